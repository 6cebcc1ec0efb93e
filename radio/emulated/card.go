package emulated

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// card mirrors what the medium holds for the station: one plan, and the head of
// the queue. Each frame crosses once, however often it is retried.
type card struct {
	host    radio.Host
	plan    macimpl.Plan
	started bool // the host has had its first report
	planned bool // the medium has had a plan in this session
	ended   bool
	changed bool // since the last tally

	features wire.Features // of this session
	addr     radio.Addr    // as the medium knows it
	held     []uint32      // the frames' sequence numbers
	note     wire.Note     // for the next frame received

	// The host's clock runs on across restarts of the medium, offset from the air's.
	now, offset time.Duration

	report radio.Report
	frame  radio.Frame
	peeked [macimpl.MaxBurst]radio.Frame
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
	r, done := &c.report, 0
	starting := r.Outcome == macimpl.Started
	if starting == c.planned || !starting && (r.Seen.Len != c.plan.Watch || r.Sent > len(c.held)) {
		return wire.ErrMalformed
	}
	if starting {
		c.held = c.held[:0]
	}
	if starting && c.started {
		c.offset = c.now - r.Now // a new session takes up the old plan
	} else {
		r.Now = max(c.now, r.Now+c.offset)
		c.now, c.plan = r.Now, c.host.Next(r)
		done = c.outdated()
	}
	if !c.plan.Valid() {
		return &wire.Refusal{Message: fmt.Sprintf("the MAC made a plan beyond macimpl's limits, or one that stands without a period: %+v", c.plan)}
	}
	c.started, c.planned = true, true
	c.held = slices.Delete(c.held, 0, done)
	c.load(conn)
	conn.WritePlan(&c.plan, done)
	return nil
}

// outdated counts the held frames that the medium must drop for the rest to be
// the head of the queue again: those done with, or all if one has been overtaken.
func (c *card) outdated() int {
	if n := c.host.Peek(c.peeked[:1], 0); n == 0 || !slices.Contains(c.held, c.peeked[0].Seq) {
		return len(c.held)
	}
	rest := c.held[slices.Index(c.held, c.peeked[0].Seq):]
	head := c.peeked[:c.host.Peek(c.peeked[:len(rest)], 0)]
	if !slices.EqualFunc(rest, head, func(seq uint32, f radio.Frame) bool { return f.Seq == seq }) {
		return len(c.held)
	}
	return len(c.held) - len(rest)
}

// load tops the medium up to a whole burst. Even a plan that only listens gets
// one frame, which tells the medium that the next plan matters.
func (c *card) load(conn *wire.Conn) {
	c.changed = true
	wanted := max(c.plan.Frames, 1) - len(c.held)
	if wanted <= 0 {
		return
	}
	frames := c.peeked[:c.host.Peek(c.peeked[:wanted], len(c.held))]
	for i := range frames {
		c.held = append(c.held, frames[i].Seq)
		c.write(conn, &frames[i])
	}
}

func (c *card) write(conn *wire.Conn, f *radio.Frame) {
	if f.Src != c.addr && !c.features.Has(wire.Interface) {
		// It was queued for a newer medium than this one, which would end the
		// session for it. Sent to nobody, it is counted as dropped.
		f.Src, f.Dst = c.addr, radio.Addr{}
	}
	if f.Waited > 0 && c.features.Has(wire.Notes) {
		conn.WriteNote(wire.Note{Waited: f.Waited})
	}
	ready := time.Duration(0)
	if f.Ready > 0 {
		ready = max(0, f.Ready-c.offset)
	}
	conn.WriteFrame(f, ready)
}
