package air

import (
	"time"

	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A Port leads from the air to a station's host. What it is given is only valid
// during the call.
type Port interface {
	// Report asks for [Station.Submit], which may come during the call or later.
	Report(*radio.Report)
	Receive(*radio.Frame)
}

// A Station is a radio on the air. Set the first three fields, then [Air.Join].
type Station struct {
	Name string
	Addr radio.Addr
	Port Port
	// Deaf makes the station receive and acknowledge nothing.
	Deaf   bool
	Counts Counts

	air          *Air
	cell         *cell
	state        state
	heapIndex    int // in the cell's heap or the air's timers; never in both
	nextStanding *Station

	plan       macimpl.Plan
	frames     []radio.Frame
	due        int64 // the plan's slot, or the last plan's while planning
	promised   int64 // the earliest slot that the next plan may claim
	allowance  int64 // see slotsPerAccess
	firstSlot  int64
	idleRounds int
	heard      int // the length in the latest announcement not yet reported
	heardSlot  int64
	report     radio.Report

	exchange     exchange
	head         headFrame
	lastFrameEnd time.Duration
	reach
}

// A state is what a station is doing. At one slot boundary, listening ends
// first, then missing plans are waited for, then countdowns end.
type state uint8

const (
	absent state = iota
	listening
	planning // the air awaits its plan
	counting
	excused  // its plan is missing, and the air goes on without it
	standing // it has no frame, and keeps its slot
	waiting  // it has no frame and no slot
	sending
)

// A station gets at most one access in slotsPerAccess slots on average, the
// rate of the shortest schedule, so that one that lies cannot hold the air.
const (
	slotsPerAccess = 2
	slotsOfCredit  = 64
)

// maxCount keeps a count of slots within an int on any platform, after days of idleness.
const maxCount = 1 << 29

// Present reports whether the station has joined and not left.
func (s *Station) Present() bool { return s.state != absent }

// Planning reports whether the station owes the air a plan.
func (s *Station) Planning() bool { return s.state == planning || s.state == excused }

// Schedule returns the station's slot and schedule length, or zeros if it has none.
func (s *Station) Schedule() (slot, length int) {
	if s.plan.Period == 0 {
		return 0, 0
	}
	return int(s.due % int64(s.plan.Period)), s.plan.Period
}

// Submit answers a report with a valid plan and the head of the queue, which the
// air reads until its next report. The plan counts from the report's slot, so
// the time of the call makes no difference unless the station was excused.
func (s *Station) Submit(plan macimpl.Plan, frames []radio.Frame) {
	if !s.Planning() {
		return
	}
	s.unschedule()
	s.plan, s.frames = plan, frames
	s.due += int64(plan.Backoff)
	if allowed := max(s.promised, s.allowance-slotsOfCredit); s.due < allowed {
		s.Counts.Throttled++
		s.postpone(allowed)
	}
	if c, now := s.cell, s.air.now; s.due < c.usableSlot(now) {
		s.postpone(c.nextSlot(now))
	}
	if plan.Frames == 0 && plan.Announce == 0 {
		s.enter(listening, s.due+1)
	} else {
		s.enter(counting, s.due)
	}
}

// postpone moves the plan to a slot no earlier than first, keeping its phase,
// and returns the number of periods that took.
func (s *Station) postpone(first int64) int {
	period := int64(s.plan.Period)
	if period == 0 {
		s.due = first + int64(s.plan.Backoff)
		return 0
	}
	rounds := max(0, (first-s.due+period-1)/period)
	s.due += rounds * period
	return int(min(rounds, maxCount))
}

// Supply replaces the frames of the current plan with a longer list.
func (s *Station) Supply(frames []radio.Frame) {
	s.frames = frames
	if s.state == standing || s.state == waiting {
		s.awaitFrame()
	}
}

// Excuse lets the air go on without the station's plan.
func (s *Station) Excuse() {
	if s.state == planning {
		s.unschedule()
		s.state = excused
	}
}

// Suspend drops the station's plan and frames but remembers its phase, for a
// host that has lost touch. [Station.Resume] ends it.
func (s *Station) Suspend() {
	s.unschedule()
	s.state, s.frames, s.exchange = excused, nil, exchange{}
}

// Resume is Submit for a plan that the station may have submitted before.
func (s *Station) Resume(plan macimpl.Plan, frames []radio.Frame) {
	s.due -= int64(plan.Backoff)
	s.promised = s.due
	s.Submit(plan, frames)
}

func (s *Station) enter(next state, slot int64) {
	s.state = next
	s.cell.due.push(s, slot, uint8(next))
}

// unschedule takes the station out of whatever would wake it.
func (s *Station) unschedule() {
	if s.state == standing {
		s.cell.standing.remove(s)
	}
	switch {
	case s.heapIndex < 0:
	case s.state <= counting:
		s.cell.due.remove(s)
	default:
		s.air.timers.remove(s)
	}
}

// conclude ends the plan and asks for the next.
func (s *Station) conclude(outcome macimpl.Outcome) {
	s.promised = s.due
	if outcome == macimpl.Acked {
		s.promised += int64(s.plan.NextIfAcked)
	}
	s.state = planning
	s.tell(outcome)
	if s.state == planning {
		s.enter(planning, max(s.promised, s.cell.usableSlot(s.air.now)))
	}
}

// ageOfAnnouncement leaves out whole schedules, if there have been too many to count.
func (s *Station) ageOfAnnouncement() int64 {
	age := s.due - s.heardSlot
	if age > maxCount {
		age %= int64(s.heard)
	}
	return age
}

func (s *Station) tell(outcome macimpl.Outcome) {
	r := &s.report
	r.Outcome, r.IdleRounds, r.Heard = outcome, s.idleRounds, macimpl.Announcement{}
	r.Now, r.Slot, r.Sent, r.Failed = s.air.now, s.due, s.exchange.sent, s.exchange.failed
	if s.heard > 0 && s.heardSlot <= s.due {
		r.Heard, s.heard = macimpl.Announcement{Length: s.heard, Age: int(s.ageOfAnnouncement())}, 0
	}
	s.cell.history.Fill(&r.Seen, s.firstSlot, s.due, s.plan.Watch)
	s.idleRounds, s.exchange.sent, s.exchange.failed = 0, 0, false
	s.Port.Report(r)
}
