package air

import (
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/core/slotlog"
)

// A cell is the air as heard from one place: a carrier sense and the slot clock
// that follows from it. All stations that hear everybody share one, so one
// collision domain costs the same for any number of them. Any other station
// has its own, and so has each contender on an air with signal strengths.
type cell struct {
	owner *Station // nil for the shared cell
	// hearsAnswerTo is the latest frame whose receiver can be heard here.
	hearsAnswerTo uint64
	sense
	standing standingPlans
	due      heap[Contender]     // by slot
	firstDue [1]entry[Contender] // keeps an own cell's beside the rest
	alarm    node[cell]          // see [Air.windClock]
}

// sense is what a cell has heard.
type sense struct {
	slotTime  time.Duration
	wait      time.Duration // DIFS, or a slot less than AIFS
	slot      int64         // the latest busy slot
	resume    time.Duration // wait after it, when counting down resumes
	signalEnd time.Duration // when the last audible signal ends
	sole      uint64        // the latest signal, or 0 if it overlapped another
	quietFrom int64         // the slot of the last collision or disturbance
	quietAsOf time.Duration
	history   slotlog.History
}

func newSharedCell(p *phy.PHY) *cell {
	return newCell(sense{slotTime: p.Slot, wait: p.DIFS, slot: -1, resume: -p.Slot}, nil) // slot 0 starts at time 0
}

func newCell(s sense, owner *Station) *cell {
	c := &cell{sense: s, owner: owner}
	c.alarm.owner, c.due = c, c.firstDue[:0]
	return c
}

// boundary is when a slot starts, if the air stays idle until then. For the
// latest busy slot, it is when a backoff of 0 sends in it again.
func (c *sense) boundary(slot int64) time.Duration {
	return c.resume + time.Duration(slot-c.slot)*c.slotTime
}

func (c *sense) slotAt(t time.Duration) int64 {
	if t <= c.resume {
		return c.slot
	}
	return c.slot + int64((t-c.resume)/c.slotTime)
}

// nextSlot is the first unused slot that starts at or after t.
func (c *sense) nextSlot(t time.Duration) int64 {
	return c.slot + max(1, int64((t-c.resume+c.slotTime-1)/c.slotTime))
}

// usableSlot is the first slot that can still be sent in at t.
func (c *sense) usableSlot(t time.Duration) int64 {
	if t <= c.resume {
		return c.slot
	}
	return c.nextSlot(t)
}

// occupy makes the cell busy from now until end.
func (c *cell) occupy(a *Air, end time.Duration) {
	c.freeze(a)
	c.signalEnd = max(c.signalEnd, end)
	c.holdUntil(end)
}

// freeze stops the slot clock for a signal that starts now.
func (c *cell) freeze(a *Air) {
	if a.now > c.resume {
		c.openSlot(a)
	}
}

// openSlot marks the slot in which a signal starts.
func (c *cell) openSlot(a *Air) {
	c.noteCalm(a.calm.since)
	if idle := a.now - c.resume; idle >= c.slotTime {
		c.slot += int64(idle / c.slotTime)
		if c.history.Mark(c.slot); c.standing.size > 0 {
			c.rouseStanding()
		}
	}
}

// rouseStanding ends the plans that stand on the slot in which a signal has started.
func (c *cell) rouseStanding() {
	for s := c.standing.on(c.slot); s != nil; s = c.standing.on(c.slot) {
		s.make(s.findSlotBusy(c.slot))
	}
}

// holdUntil freezes the countdown until its wait after end.
func (c *sense) holdUntil(end time.Duration) { c.resume = max(c.resume, end+c.wait) }
