package air

import (
	"time"

	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A Contender carries out a station's plans for one priority.
type Contender struct {
	air       *Air
	station   *Station
	cell      *cell
	priority  radio.Priority
	edca      bool
	outranked bool // in this slot, by another of its station's
	alike     bool // see [Answer]

	state        state
	until        int64           // the slot or time at which the state ends
	alarm        node[Contender] // in the cell's heap or the air's timers; never in both
	reserved     reservation     // while standing
	nextStanding *Contender

	plan   macimpl.Plan
	frames []radio.Frame
	marks  slotMarks
	news   news

	exchange exchange
	wave     *wave  // the latest that it sent or was answered with
	timing   timing // of its batch's vector
	agreement
	access       phy.Access // zero without QoS
	head         headFrame
	delivered    dot11.SeqWindow
	lastFrameEnd time.Duration
}

// slotMarks are the slots that a contender remembers, as its cell numbers them.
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
func (c *Contender) Present() bool { return c.state != absent }

// Planning reports whether the contender owes the air a plan.
func (c *Contender) Planning() bool { return c.state == planning || c.state == excused }

// Schedule returns the station's slot and schedule length, or zeros if it has none.
func (c *Contender) Schedule() (slot, length int) {
	if c.plan.Period == 0 {
		return 0, 0
	}
	return int(reservationOf(c.marks.due, c.plan.Period).phase), c.plan.Period
}

// Submit answers a report later. The plan counts from the report's slot, so the
// time of the call makes no difference unless the station was excused.
func (c *Contender) Submit(answer Answer) {
	if c.Planning() {
		c.make(c.adopt(&answer))
	}
}

// Supply replaces the frames of the current plan with a longer list.
func (c *Contender) Supply(frames []radio.Frame) {
	if c.frames = frames; c.until == indefinitely && (c.state == standing || c.state == waiting) {
		c.make(c.untilArrival(c.state))
	}
}

// Resume is Submit for a plan that the station may have submitted before.
func (c *Contender) Resume(answer Answer) {
	if c.Planning() {
		c.marks.due -= c.slotsOf(&answer.Plan, answer.Plan.Backoff)
		c.marks.promised = c.marks.due
		c.Submit(answer)
	}
}

// enlist makes c one of a station's contenders, in the shared cell.
func (c *Contender) enlist(a *Air, s *Station, p radio.Priority) {
	c.air, c.station, c.priority, c.cell, c.until, c.alarm.owner = a, s, p, a.cells[0], indefinitely, c
	if c.edca, c.access = s.Setup.QoS, (phy.Access{}); c.edca {
		c.access = a.PHY.Access(p)
	}
	s.contenders = append(s.contenders, c)
}

// separate gives it the slot clock of its own that it needs where signals have strengths.
func (c *Contender) separate() {
	if c.setApart(); c.edca {
		c.cell.wait = c.access.AIFS - c.cell.slotTime
	}
}

// start calls for the first plan.
func (c *Contender) start() {
	now := c.air.now
	c.marks.joined, c.lastFrameEnd = c.cell.nextSlot(now), now
	c.marks.due = c.marks.joined - 1
	c.make(c.conclude(macimpl.Started))
}

// withdraw takes it off the air. What has arrived counts as acknowledged.
func (c *Contender) withdraw() {
	if x := &c.exchange; (c.state == answerDue || c.state == answerOnAir) && x.kind != RTS {
		c.head.delivered = false // its access delay has no end
		c.takeAcknowledgement()
	}
	c.make(untilTold(absent))
	c.frames = nil
	c.releaseParked()
}
