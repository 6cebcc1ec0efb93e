package air

import (
	"time"

	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/histogram"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A Port leads from the air to a station's host. It must not call the air, and
// what it is given is only valid during the call.
type Port interface {
	// Report tells how the last plan went. It returns the answer, or nil if that
	// will come through [Station.Submit].
	Report(*radio.Report) *Answer
	Receive(*radio.Frame)
}

// An Answer is a valid plan and the head of the queue, which the air reads until
// its next report.
type Answer struct {
	Plan   macimpl.Plan
	Frames []radio.Frame
}

// A Station is a radio on the air. Set the first three fields, then [Air.Join].
type Station struct {
	Name string
	Addr radio.Addr // see [Air.Readdress]
	Port Port
	// Deaf makes the station receive and acknowledge nothing.
	Deaf   bool
	Counts Counts
	// Delays holds how long its delivered frames took from their arrival in its queue.
	Delays histogram.Histogram

	air          *Air
	cell         *cell
	state        state
	until        int64       // the slot or time at which the state ends
	heapIndex    int         // in the cell's heap or the air's timers; never in both
	reserved     reservation // while standing
	nextStanding *Station
	promiscuous  bool

	plan   macimpl.Plan
	frames []radio.Frame
	marks  slotMarks
	news   news
	report radio.Report

	exchange     exchange
	head         headFrame
	delivered    dot11.SeqWindow
	lastFrameEnd time.Duration
	reach
}

// slotMarks are the slots that a station remembers, as its cell numbers them.
type slotMarks struct {
	due       int64 // the plan's, or the last plan's while planning
	promised  int64 // the earliest that the next plan may claim
	allowance int64 // in quarters; see greed.go
	joined    int64
	heard     int64 // of the latest announcement
}

func (m *slotMarks) renumber(by int64) {
	*m = slotMarks{m.due + by, m.promised + by, m.allowance + by*quarters, m.joined + by, m.heard + by}
}

// Present reports whether the station has joined and not left.
func (s *Station) Present() bool { return s.state != absent }

// Planning reports whether the station owes the air a plan.
func (s *Station) Planning() bool { return s.state == planning || s.state == excused }

// Schedule returns the station's slot and schedule length, or zeros if it has none.
func (s *Station) Schedule() (slot, length int) {
	if s.plan.Period == 0 {
		return 0, 0
	}
	return int(reservationOf(s.marks.due, s.plan.Period).phase), s.plan.Period
}

// Submit answers a report later. The plan counts from the report's slot, so the
// time of the call makes no difference unless the station was excused.
func (s *Station) Submit(answer Answer) {
	if s.Planning() {
		s.make(s.adopt(&answer))
	}
}

// Supply replaces the frames of the current plan with a longer list.
func (s *Station) Supply(frames []radio.Frame) {
	if s.frames = frames; s.until == indefinitely && (s.state == standing || s.state == waiting) {
		s.make(s.untilArrival(s.state))
	}
}

// Excuse lets the air go on without the station's plan.
func (s *Station) Excuse() {
	if s.state == planning {
		s.make(untilTold(excused))
	}
}

// Suspend drops the station's plan and frames but remembers its phase, for a
// host that has lost touch. [Station.Resume] ends it.
func (s *Station) Suspend() {
	if s.Present() {
		s.make(untilTold(excused))
		s.frames, s.exchange = nil, exchange{}
	}
}

// Resume is Submit for a plan that the station may have submitted before.
func (s *Station) Resume(answer Answer) {
	s.marks.due -= int64(answer.Plan.Backoff)
	s.marks.promised = s.marks.due
	s.Submit(answer)
}
