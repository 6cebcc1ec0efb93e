package udpmedium

import (
	"errors"
	"fmt"
	"slices"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// foresight is the plans that a distant station has made for turns ahead. Each
// answers a report that is [attachment.AsForeseen], whether it comes before that
// report or after. Any other report voids them, and those still on their way.
type foresight struct {
	line       []foreseen
	asForeseen bool // the last report was
	sent       int  // the frames that it was done with
	period     int  // of the current plan
	full       int  // reports in a row that have seen a whole period of busy slots
	answer     air.Answer
}

// fullReports covers the periods that a MAC may take to judge a schedule full.
const fullReports = 3

// noteCrowding reports whether the schedule has just filled up. A MAC may then double
// it. If that waited for the turns ahead, newcomers would double it again meanwhile.
func (f *foresight) noteCrowding(seen macimpl.Slots) bool {
	run := 0
	for i := 0; i < seen.Len && run < f.period; i++ {
		if run++; !seen.Busy(i) {
			run = 0
		}
	}
	if f.full++; run == 0 || run < f.period {
		f.full = 0
	}
	return f.full > 0 && f.full <= fullReports
}

type foreseen struct {
	plan       macimpl.Plan
	saturation int
}

// followForesight returns the answer to a report, if that is here already.
func (q *queue) followForesight(r *radio.Report, voids bool) *air.Answer {
	if q.asForeseen, q.sent = attachment.AsForeseen(r) && !voids, r.Sent; !q.asForeseen || len(q.line) == 0 {
		q.line = nil
		return nil
	}
	next := q.line[0]
	q.line = q.line[1:]
	return q.begin(next)
}

func (q *queue) begin(f foreseen) *air.Answer {
	q.frames = slices.Delete(q.frames, 0, q.sent)
	attachment.Arrive(q.frames, f.saturation, q.reportedAt)
	q.answer, q.period = air.Answer{Plan: f.plan, Frames: q.frames}, f.plan.Period
	return &q.answer
}

func (m *member) takeForeseen(body []byte) error {
	plan, revision, err := wire.ParsePlan(body)
	if err != nil {
		return err
	}
	q, c, err := m.queueOf(revision.Priority)
	switch next := (foreseen{plan, revision.Saturation}); {
	case err != nil:
		return err
	case len(q.line) == attachment.MaxHeld:
		return fmt.Errorf("more than %d plans ahead of the air", attachment.MaxHeld)
	case m.session.conn.Backlog() > 2*maxBacklog:
		return errors.New("plans, while it acknowledges no report")
	case !c.Planning():
		q.line = append(q.line, next)
	case q.asForeseen:
		c.Submit(*q.begin(next))
		m.server.pacer.Answered(&m.Guest)
	}
	return nil
}
