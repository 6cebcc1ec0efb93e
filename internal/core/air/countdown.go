package air

import "github.com/learning-mac/lmac/macimpl"

// This file takes a contender from a new plan to its slot, with a frame or without.

// adopt starts on a plan.
func (c *Contender) adopt(answer *Answer) move {
	m := &c.marks
	c.plan, c.frames, c.alike = answer.Plan, answer.Frames, answer.Alike
	c.releaseParked() // the station may have given up on what they waited for
	m.due += c.slotsOf(&c.plan, c.plan.Backoff)
	if allowed := max(m.promised, m.earliestAllowed()); m.due < allowed {
		c.station.Counts.Throttled++
		c.postpone(allowed)
	}
	if now := c.air.now; m.due < c.cell.usableSlot(now) {
		c.postpone(c.cell.nextSlot(now))
	}
	if c.plan.Frames == 0 && c.plan.Announce == 0 {
		return untilSlot(listening, m.due+1)
	}
	return untilSlot(counting, m.due)
}

// slotsOf turns a backoff into slots. EDCA counts one off at the end of AIFS, where
// DCF may only send, so its clock starts a slot sooner and nobody sends in that one.
func (c *Contender) slotsOf(plan *macimpl.Plan, backoff int) int64 {
	if c.edca && (plan.Period == 0 || backoff == 0) {
		backoff++
	}
	return int64(backoff)
}

// postpone moves the plan to a slot no earlier than first, keeping its phase,
// and returns the number of periods that took.
func (c *Contender) postpone(first int64) int {
	period := int64(c.plan.Period)
	if period == 0 {
		c.marks.due = first + int64(c.plan.Backoff)
		return 0
	}
	rounds := max(0, (first-c.marks.due+period-1)/period)
	c.marks.due += rounds * period
	return int(min(rounds, maxCount))
}

// hasReady reports whether the ith frame has arrived.
func (c *Contender) hasReady(i int) bool { return i < len(c.frames) && c.frames[i].Ready <= c.air.now }

func (c *Contender) hasSomethingToSend() bool {
	return c.plan.Announce > 0 || c.plan.Frames > 0 && c.hasReady(0)
}

// reachSlot ends the countdown.
func (c *Contender) reachSlot() move {
	switch {
	case !c.hasSomethingToSend():
		return c.passEmptySlot()
	case c.outranked:
		return c.conclude(macimpl.Unacked) // as after a collision, though nothing was sent
	}
	return c.beginExchange()
}

// passEmptySlot applies the plan's rule when its slot comes and no frame has.
func (c *Contender) passEmptySlot() move {
	switch {
	case c.plan.IfEmpty == macimpl.Wait:
		return c.untilArrival(waiting)
	case c.plan.IfEmpty == macimpl.Stand && c.marks.due > c.cell.slot:
		return c.untilArrival(standing)
	}
	return untilSlot(listening, c.marks.due+1)
}

// untilArrival lasts until the first frame is ready, if there is one to come.
func (c *Contender) untilArrival(next state) move {
	if len(c.frames) == 0 {
		return untilTold(next)
	}
	return untilTime(next, max(c.frames[0].Ready, c.air.now))
}

// takeArrival gives the frame that has just arrived a slot.
func (c *Contender) takeArrival() move {
	switch now := c.air.now; {
	case c.state == standing:
		c.news.idleRounds += c.postpone(c.cell.nextSlot(now))
	case now < c.cell.resume:
		c.marks.due = c.cell.slot + c.slotsOf(&c.plan, c.plan.Defer)
	default:
		c.marks.due = c.cell.nextSlot(now)
	}
	return untilSlot(counting, c.marks.due)
}

// findSlotBusy ends a standing plan, in whose slot someone else is sending.
func (c *Contender) findSlotBusy(slot int64) move {
	c.news.idleRounds += c.postpone(slot)
	return c.conclude(macimpl.Busy)
}

func (c *Contender) endListening() move {
	if c.cell.history.Busy(c.marks.due) {
		return c.conclude(macimpl.Busy)
	}
	return c.conclude(macimpl.Idle)
}
