package emulated

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// card mirrors what the medium holds for the station: for each priority, one plan
// and the head of the queue. Each frame crosses once, however often it is retried.
type card struct {
	host    radio.Host
	main    queue // of the setup's priority, which the medium opens by itself
	others  [phy.Priorities]queue
	ended   bool
	inBatch bool // the host has frames whose batch has not ended
	changed bool // since the last tally

	link      radio.Link // of this session
	abilities attachment.Abilities
	features  wire.Features
	addr      radio.Addr // as the medium knows it
	note      wire.Note  // for the next frame received

	// The host's clock runs on across restarts of the medium, offset from the air's.
	now, offset time.Duration

	report radio.Report
	frame  radio.Frame
	peeked [attachment.MaxHeld]radio.Frame
	runs   []wire.Run
}

var errEnded = errors.New("the scenario is over")

// take handles one message from the medium.
func (r *udpRadio) take(kind wire.Type, body []byte) (err error) {
	c := &r.card
	c.changed = true
	switch kind {
	case wire.TypeFrame:
		err = c.deliver(wire.ParseFrame(body))
	case wire.TypeBlank:
		err = c.deliver(wire.ParseBlank(body))
	case wire.TypeNote:
		c.note, err = wire.ParseNote(body)
	case wire.TypeAddress:
		err = r.takeAddress(body)
	case wire.TypeTuning:
		err = r.takeTuning(body)
	case wire.TypeReport:
		var timing wire.Timing
		if timing, err = wire.ParseReport(body, &c.report); err == nil {
			r.status.Lag, err = timing.Lag, c.answer(r.session.conn, timing)
		}
	case wire.TypeEnd:
		var end wire.End
		if err = wire.ParseJSON(body, &end); err == nil {
			c.now, c.ended = max(c.now, end.Now+c.offset), true
			err = errEnded
		}
	}
	return err
}

func (c *card) deliver(f radio.Frame, err error) error {
	if err == nil {
		f.Via, c.note, c.inBatch = c.note.Via, wire.Note{}, true
		c.frame = f
		c.host.Receive(&c.frame)
	}
	return err
}

// answer sends the plan that follows the report, unless it was foreseen, and any for turns ahead.
func (c *card) answer(conn *wire.Conn, t wire.Timing) error {
	r := &c.report
	q, revision := c.queueOf(r.Priority), wire.Revision{Priority: r.Priority}
	starting := r.Outcome == macimpl.Started
	if starting == q.planned || !starting && (r.Seen.Len != q.plan.Watch || r.Sent+r.Tried > len(q.held)) || q != &c.main && !q.asked {
		return wire.ErrMalformed
	}
	if starting {
		q.held = q.held[:0]
	}
	if t.Voids && q == &c.main {
		c.forgetForeseen()
	}
	switch {
	case q.foreseen > 0 && attachment.AsForeseen(r):
		q.plan, q.held, q.foreseen = c.nextPlan(), slices.Delete(q.held, 0, r.Sent), q.foreseen-1
		c.planAhead(conn, t.RoundTrip)
		return nil
	case !starting || !q.started:
		q.plan, q.foreseen = c.nextPlan(), 0
		c.revise(q, &revision)
	case q == &c.main: // a new session takes up the old plan
		c.offset = c.now - r.Now
	}
	if !q.plan.Valid() {
		return &wire.Refusal{Message: fmt.Sprintf("the MAC made a plan beyond macimpl's limits, or one that stands without a period: %+v", q.plan)}
	}
	q.started, q.planned = true, true
	c.load(conn, r.Priority)
	planner, plansAhead := c.planner()
	if plansAhead = plansAhead && q == &c.main; plansAhead {
		revision.Saturation = planner.Saturation(&q.plan)
	}
	conn.WritePlan(&q.plan, revision)
	if starting {
		c.loadAll(conn)
	} else if plansAhead {
		c.planAhead(conn, t.RoundTrip)
	}
	return nil
}

// nextPlan gives the host the report, on its own clock.
func (c *card) nextPlan() macimpl.Plan {
	c.now = max(c.now, c.report.Now+c.offset)
	c.report.Now = c.now
	return c.host.Next(&c.report)
}

func (c *card) planner() (attachment.Planner, bool) {
	p, ok := c.host.(attachment.Planner)
	return p, ok && c.features.Has(wire.Foresight)
}

func (c *card) forgetForeseen() {
	if planner, ok := c.planner(); ok {
		planner.ForgetForeseen()
	}
	c.main.foreseen = 0
}

// planAhead sends the plans that the host foresees, each behind its frames.
func (c *card) planAhead(conn *wire.Conn, roundTrip time.Duration) {
	planner, _ := c.planner()
	for priority := c.abilities.Setup.Priority; ; c.main.foreseen++ {
		plan, ok := planner.Foresee(roundTrip)
		if c.load(conn, priority); !ok {
			return
		}
		conn.WriteForeseen(&plan, priority, planner.Saturation(&plan))
	}
}
