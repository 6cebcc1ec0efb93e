package macimpl

import "math/rand/v2"

func newAPLZC(c Config, rng *rand.Rand) MAC {
	if c.AccessPoint {
		return &accessPoint{length: c.Schedule, limit: c.MaxSchedule}
	}
	return &follower{zc{rng: rng, stay: stayByGamma(c), length: c.Schedule}}
}

// accessPoint owns slot 0 and opens every schedule by announcing its length,
// so a late joiner or a station that missed one is put right by the next.
type accessPoint struct {
	length, limit int
	age           int  // schedules seen at this length
	correcting    bool // the current plan announces a change
}

func (a *accessPoint) Next(r Result) Plan {
	switch {
	case r.Outcome == Started || r.Outcome == Busy: // woken from keeping quiet
		a.age = 0
		return a.open(1)
	case a.correcting:
		a.correcting = false
		return a.open(a.length)
	}
	a.age++
	idle := r.Seen.idleBetween(a.length, r.Seen.Len)
	switch {
	case idle == 0 && a.length < a.limit:
		return a.change(+1)
	case a.age >= 2 && a.idleTwice(r.Seen) >= 2:
		return a.change(-1)
	case a.length == minSchedule && idle == 1 && r.Outcome == Broadcast:
		// Nobody is sending. Keep quiet until someone is, in any slot.
		p := a.open(a.length)
		p.Announce, p.IfEmpty, p.Period = 0, Stand, 1
		return p
	}
	return a.open(a.length)
}

// idleTwice counts the slots that were idle in both of the last two schedules.
// One that was idle only once may just have been left by stations on the move.
func (a *accessPoint) idleTwice(seen Slots) (n int) {
	for i := range a.length {
		if !seen.Busy(i) && !seen.Busy(i+a.length) {
			n++
		}
	}
	return n
}

func (a *accessPoint) open(backoff int) Plan {
	return Plan{Backoff: backoff, Frames: 1, Period: a.length, Watch: 2 * a.length, Announce: a.length}
}

// change announces a new length with a backoff of 0. In a full schedule the
// opening announcement may collide for ever; this one goes ahead of everybody.
func (a *accessPoint) change(by int) Plan {
	a.length += by
	a.age, a.correcting = 0, true
	return Plan{Period: a.length, Announce: a.length}
}

// follower is L-ZC on the length and phase that the access point announces.
type follower struct{ zc }

func (f *follower) Next(r Result) Plan {
	if heard := r.Heard; heard.Length >= minSchedule {
		slotsSinceOwn := f.position - f.slot
		f.length = heard.Length
		f.position = heard.Age % f.length
		f.slot = ((f.position-slotsSinceOwn)%f.length + f.length) % f.length
	}
	p := f.zc.Next(r)
	p.Watch++ // enough for a schedule that grows meanwhile
	p.NextIfAcked = minSchedule
	return p
}
