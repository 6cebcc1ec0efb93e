package air

import (
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// maxCount keeps a count of slots within an int on any platform, after days of idleness.
const maxCount = 1 << 29

// news is what a contender's next report will say, beyond its exchange.
type news struct {
	outcome    macimpl.Outcome
	idleRounds int
	announced  int // the length in the latest announcement not yet reported
}

// conclude ends the plan.
func (c *Contender) conclude(outcome macimpl.Outcome) move {
	c.news.outcome, c.marks.promised = outcome, c.marks.due
	if c.air.Signals && c == &c.station.Contender {
		c.station.ear.keepsSchedule = c.plan.Period > 0
	}
	if outcome == macimpl.Acked {
		c.marks.promised += int64(c.plan.NextIfAcked)
	}
	return untilTold(reporting)
}

// sendReports tells the ports of the plans that have just ended.
func (a *Air) sendReports() {
	for _, c := range a.reporting {
		if answer := c.station.Port.Report(c.takeReport()); answer != nil {
			c.make(c.adopt(answer))
		} else {
			c.make(untilSlot(planning, max(c.marks.promised, c.cell.usableSlot(a.now))))
		}
	}
	a.reporting = a.reporting[:0]
}

// takeReport gathers the news, and clears it.
func (c *Contender) takeReport() *radio.Report {
	r, n, x := &c.air.report, &c.news, &c.exchange
	r.Outcome, r.IdleRounds, r.Heard = n.outcome, n.idleRounds, macimpl.Announcement{}
	r.Now, r.Slot, r.Sent, r.Failed, r.Airtime = c.air.now, c.marks.due, x.sent, x.failed, x.airtime
	if age := c.marks.due - c.marks.heard; n.announced > 0 && age >= 0 {
		if age > maxCount {
			age %= int64(n.announced) // whole schedules, too many to count
		}
		r.Heard, n.announced = macimpl.Announcement{Length: n.announced, Age: int(age)}, 0
	}
	if c.plan.Watch > 0 || r.Seen.Len > 0 {
		c.cell.history.Fill(&r.Seen, c.marks.joined, c.marks.due, c.plan.Watch)
	}
	r.Priority, r.Transmissions, r.Tried, r.Acked, r.Vector = c.priority, x.transmissions, x.tried, x.acked, radio.Vector(x.sentWith)
	n.idleRounds, x.progress = 0, progress{}
	return r
}
