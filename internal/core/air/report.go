package air

import (
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// maxCount keeps a count of slots within an int on any platform, after days of idleness.
const maxCount = 1 << 29

// news is what a station's next report will say, beyond its exchange.
type news struct {
	outcome    macimpl.Outcome
	idleRounds int
	announced  int // the length in the latest announcement not yet reported
}

// conclude ends the plan.
func (s *Station) conclude(outcome macimpl.Outcome) move {
	s.news.outcome, s.marks.promised = outcome, s.marks.due
	if outcome == macimpl.Acked {
		s.marks.promised += int64(s.plan.NextIfAcked)
	}
	return untilTold(reporting)
}

// sendReports tells the ports of the plans that have just ended.
func (a *Air) sendReports() {
	for _, s := range a.reporting {
		if answer := s.Port.Report(s.takeReport()); answer != nil {
			s.make(s.adopt(answer))
		} else {
			s.make(untilSlot(planning, max(s.marks.promised, s.cell.usableSlot(a.now))))
		}
	}
	a.reporting = a.reporting[:0]
}

// takeReport gathers the news, and clears it.
func (s *Station) takeReport() *radio.Report {
	r, n, x := &s.report, &s.news, &s.exchange
	r.Outcome, r.IdleRounds, r.Heard = n.outcome, n.idleRounds, macimpl.Announcement{}
	r.Now, r.Slot, r.Sent, r.Failed, r.Airtime = s.air.now, s.marks.due, x.sent, x.failed, x.airtime
	if age := s.marks.due - s.marks.heard; n.announced > 0 && age >= 0 {
		if age > maxCount {
			age %= int64(n.announced) // whole schedules, too many to count
		}
		r.Heard, n.announced = macimpl.Announcement{Length: n.announced, Age: int(age)}, 0
	}
	s.cell.history.Fill(&r.Seen, s.marks.joined, s.marks.due, s.plan.Watch)
	n.idleRounds, x.sent, x.failed, x.airtime = 0, 0, false, 0
	return r
}
