package air

import "github.com/learning-mac/lmac/macimpl"

// This file is what a station does while it has nothing to send.

// hasReady reports whether the plan's ith frame may be sent now.
func (s *Station) hasReady(i int) bool {
	return i < s.plan.Frames && i < len(s.frames) && s.frames[i].Ready <= s.air.now
}

// passEmptySlot applies the plan's rule when its slot comes and no frame has.
func (s *Station) passEmptySlot() {
	switch {
	case s.plan.IfEmpty == macimpl.Wait:
		s.state = waiting
		s.awaitFrame()
	case s.plan.IfEmpty == macimpl.Stand && s.due > s.cell.slot:
		s.state = standing
		s.cell.standing.add(s)
		s.awaitFrame()
	default:
		s.enter(listening, s.due+1)
	}
}

// awaitFrame sets a timer for the first frame, if there is one to come.
func (s *Station) awaitFrame() {
	if len(s.frames) > 0 && s.heapIndex < 0 {
		s.setTimer(frameArrives, max(s.frames[0].Ready, s.air.now))
	}
}

// resumeCounting gives the frame that has just arrived a slot.
func (s *Station) resumeCounting() {
	c, now := s.cell, s.air.now
	switch {
	case s.state == standing:
		c.standing.remove(s)
		s.idleRounds += s.postpone(c.nextSlot(now))
	case now < c.resume:
		s.due = c.slot + int64(s.plan.Defer)
	default:
		s.due = c.nextSlot(now)
	}
	s.enter(counting, s.due)
}

// findSlotBusy ends a standing plan, in whose slot someone else is sending.
func (s *Station) findSlotBusy(slot int64) {
	s.unschedule()
	s.idleRounds += s.postpone(slot)
	s.conclude(macimpl.Busy)
}

func (s *Station) endListening() {
	if s.cell.history.Busy(s.due) {
		s.conclude(macimpl.Busy)
	} else {
		s.conclude(macimpl.Idle)
	}
}
