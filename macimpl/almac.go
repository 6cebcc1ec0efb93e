package macimpl

import "math/rand/v2"

// checksPerProbe spaces the halving probes. A probe is one extra transmission,
// so even if each failed and took a neighbour's with it, they would cost far
// less than the tenth of the throughput that the paper allows. The margin pays
// for the neighbour, which may go looking for another slot.
const checksPerProbe = 2

// adaptiveLMAC is A-L-MAC. Every f(C) schedules it doubles its length if that
// schedule's transmission failed. Now and then it probes the slot half a
// schedule away, and halves its length if that is free too.
type adaptiveLMAC struct {
	lmac
	config     Config
	untilCheck int // schedules
	untilProbe int // schedules
	probing    bool
}

func newALMAC(c Config, rng *rand.Rand) MAC {
	return &adaptiveLMAC{lmac: makeLMAC(c, rng), config: c}
}

func (a *adaptiveLMAC) Next(r Result) Plan {
	if a.probing {
		return a.endProbe(&r)
	}
	last, length := a.slot, len(a.chances)
	backoff := a.learn(&r)
	if r.Outcome == Started {
		a.arrive()
		return a.plan(backoff)
	}
	a.untilProbe -= 1 + r.IdleRounds
	if a.checkDue(r.IdleRounds) && r.failed() && a.config.canDouble(length) {
		a.double()
		return a.plan(length - last + a.slot)
	}
	if a.untilProbe <= 0 && a.certain && length > a.config.Schedule {
		a.probing = true
		p := a.plan(length / 2)
		p.Frames, p.IfEmpty = 1, Listen
		return p
	}
	return a.plan(backoff)
}

// checkDue counts this schedule, and reports whether it is an f(C)th one.
func (a *adaptiveLMAC) checkDue(idleRounds int) bool {
	if a.untilCheck -= 1 + idleRounds; a.untilCheck > 0 {
		return false
	}
	every := settlingSchedules(len(a.chances))
	overdue := -a.untilCheck % every
	a.untilCheck = every - overdue
	return overdue == 0
}

// double splits each slot's probability between its two heirs.
func (a *adaptiveLMAC) double() {
	for i := range a.chances {
		a.chances[i] /= 2
	}
	a.chances = append(a.chances, a.chances...)
	a.draw()
	a.arrive()
}

// endProbe returns to the station's own slot, which is half a schedule on
// whether or not the length halves.
func (a *adaptiveLMAC) endProbe(r *Result) Plan {
	a.probing = false
	half := len(a.chances) / 2
	switch r.Outcome {
	case Acked, Idle:
		a.chances, a.slot = a.chances[:half], a.slot%half
		a.arrive()
	default:
		a.scheduleProbe()
	}
	return a.plan(half)
}

// arrive restarts both counts at a new length.
func (a *adaptiveLMAC) arrive() {
	a.untilCheck = settlingSchedules(len(a.chances))
	a.scheduleProbe()
}

// scheduleProbe draws the gap, so that stations do not all probe together.
func (a *adaptiveLMAC) scheduleProbe() {
	mean := checksPerProbe * settlingSchedules(len(a.chances))
	a.untilProbe = mean/2 + a.rng.IntN(mean+1)
}

func (a *adaptiveLMAC) plan(backoff int) Plan {
	length, base := len(a.chances), a.config.Schedule
	p := keepSlot(backoff, length, length/base)
	if length > base {
		p.NextIfAcked = length / 2
	}
	return p
}
