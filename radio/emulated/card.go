package emulated

import (
	"errors"
	"fmt"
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
		if c.frame, err = wire.ParseFrame(body); err == nil {
			c.frame.Via, c.note = c.note.Via, wire.Note{}
			c.host.Receive(&c.frame)
		}
	case wire.TypeNote:
		c.note, err = wire.ParseNote(body)
	case wire.TypeAddress:
		err = r.takeAddress(body)
	case wire.TypeTuning:
		err = c.takeTuning(body)
	case wire.TypeReport:
		if r.status.Lag, err = wire.ParseReport(body, &c.report); err == nil {
			err = c.answer(r.session.conn)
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

// answer sends the plan that follows the report.
func (c *card) answer(conn *wire.Conn) error {
	r := &c.report
	q, revision := c.queueOf(r.Priority), wire.Revision{Priority: r.Priority}
	starting := r.Outcome == macimpl.Started
	if starting == q.planned || !starting && (r.Seen.Len != q.plan.Watch || r.Sent+r.Tried > len(q.held)) || q != &c.main && !q.asked {
		return wire.ErrMalformed
	}
	if starting {
		q.held = q.held[:0]
	}
	switch {
	case !starting || !q.started:
		r.Now = max(c.now, r.Now+c.offset)
		c.now, q.plan = r.Now, c.host.Next(r)
		c.revise(q, &revision)
	case q == &c.main: // a new session takes up the old plan
		c.offset = c.now - r.Now
	}
	if !q.plan.Valid() {
		return &wire.Refusal{Message: fmt.Sprintf("the MAC made a plan beyond macimpl's limits, or one that stands without a period: %+v", q.plan)}
	}
	q.started, q.planned = true, true
	c.load(conn, r.Priority)
	conn.WritePlan(&q.plan, revision)
	if starting {
		c.loadAll(conn)
	}
	return nil
}
