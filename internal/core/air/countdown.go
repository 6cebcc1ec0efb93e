package air

import "github.com/learning-mac/lmac/macimpl"

// This file takes a station from a new plan to its slot, with a frame or without.

// adopt starts on a plan.
func (s *Station) adopt(answer *Answer) move {
	m := &s.marks
	s.plan, s.frames = answer.Plan, answer.Frames
	m.due += int64(s.plan.Backoff)
	if allowed := max(m.promised, m.earliestAllowed()); m.due < allowed {
		s.Counts.Throttled++
		s.postpone(allowed)
	}
	if c, now := s.cell, s.air.now; m.due < c.usableSlot(now) {
		s.postpone(c.nextSlot(now))
	}
	if s.plan.Frames == 0 && s.plan.Announce == 0 {
		return untilSlot(listening, m.due+1)
	}
	return untilSlot(counting, m.due)
}

// postpone moves the plan to a slot no earlier than first, keeping its phase,
// and returns the number of periods that took.
func (s *Station) postpone(first int64) int {
	period := int64(s.plan.Period)
	if period == 0 {
		s.marks.due = first + int64(s.plan.Backoff)
		return 0
	}
	rounds := max(0, (first-s.marks.due+period-1)/period)
	s.marks.due += rounds * period
	return int(min(rounds, maxCount))
}

// hasReady reports whether the plan's ith frame may be sent now.
func (s *Station) hasReady(i int) bool {
	return i < s.plan.Frames && i < len(s.frames) && s.frames[i].Ready <= s.air.now
}

func (s *Station) hasSomethingToSend() bool { return s.plan.Announce > 0 || s.hasReady(0) }

// passEmptySlot applies the plan's rule when its slot comes and no frame has.
func (s *Station) passEmptySlot() move {
	switch {
	case s.plan.IfEmpty == macimpl.Wait:
		return s.untilArrival(waiting)
	case s.plan.IfEmpty == macimpl.Stand && s.marks.due > s.cell.slot:
		return s.untilArrival(standing)
	}
	return untilSlot(listening, s.marks.due+1)
}

// untilArrival lasts until the first frame is ready, if there is one to come.
func (s *Station) untilArrival(next state) move {
	if len(s.frames) == 0 {
		return untilTold(next)
	}
	return untilTime(next, max(s.frames[0].Ready, s.air.now))
}

// takeArrival gives the frame that has just arrived a slot.
func (s *Station) takeArrival() move {
	switch c, now := s.cell, s.air.now; {
	case s.state == standing:
		s.news.idleRounds += s.postpone(c.nextSlot(now))
	case now < c.resume:
		s.marks.due = c.slot + int64(s.plan.Defer)
	default:
		s.marks.due = c.nextSlot(now)
	}
	return untilSlot(counting, s.marks.due)
}

// findSlotBusy ends a standing plan, in whose slot someone else is sending.
func (s *Station) findSlotBusy(slot int64) move {
	s.news.idleRounds += s.postpone(slot)
	return s.conclude(macimpl.Busy)
}

func (s *Station) endListening() move {
	if s.cell.history.Busy(s.marks.due) {
		return s.conclude(macimpl.Busy)
	}
	return s.conclude(macimpl.Idle)
}
