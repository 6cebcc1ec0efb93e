package air

import "time"

// quietSchedules is how many schedules without a collision count as converged.
// A station picks its slot up to two schedules ahead, so two are not enough.
const quietSchedules = 3

// calm follows the gaps between collisions.
type calm struct {
	collided bool
	lastEnd  time.Duration // of the last collision
	lastSlot int64
	payload  uint64        // bytes delivered before it
	since    time.Duration // it, or a later disturbance
	longest  time.Duration // gap between collisions since the last disturbance
}

func (c *Contender) noteCollision() {
	a := c.air
	a.calm = calm{
		collided: true, lastEnd: a.now, lastSlot: c.marks.due, payload: a.payload,
		since: a.now, longest: max(a.calm.longest, a.now-a.calm.since),
	}
}

// noteCalm brings quietFrom up to date. It must come before any change to the
// slot clock, so that a collision need not visit every cell.
func (c *sense) noteCalm(since time.Duration) {
	if c.quietAsOf != since {
		c.quietFrom, c.quietAsOf = c.slotAt(since), since
	}
}

// Convergence describes the time since the last collision.
type Convergence struct {
	// Reached means that every sender keeps a schedule, and that none has met a
	// collision, a newcomer or a changed link for three of the longest.
	Reached bool
	// Lasting adds that this calm is over twice as long as any before it, which
	// tells convergence from a lull between collisions that errors keep causing.
	Lasting  bool
	Collided bool
	End      time.Duration // of the last collision
	Slot     int64         // of the last collision
	Bytes    uint64        // payload delivered since
}

// Convergence says whether the stations have found a collision-free schedule.
func (a *Air) Convergence() Convergence {
	senders, unscheduled, longest, quiet := 0, false, 0, int64(Never)
	for _, s := range a.stations {
		if s.Counts.Accesses == 0 && len(s.frames) == 0 {
			continue
		}
		senders++
		unscheduled = unscheduled || s.plan.Period == 0
		longest = max(longest, s.plan.Period)
		s.cell.noteCalm(a.calm.since)
		quiet = min(quiet, s.cell.slotAt(a.now)-s.cell.quietFrom)
	}
	reached := (!unscheduled || senders <= 1) && quiet > int64(quietSchedules*longest)
	return Convergence{
		Reached: reached, Lasting: reached && a.now-a.calm.lastEnd > 2*a.calm.longest,
		Collided: a.calm.collided, End: a.calm.lastEnd, Slot: a.calm.lastSlot, Bytes: a.payload - a.calm.payload,
	}
}
