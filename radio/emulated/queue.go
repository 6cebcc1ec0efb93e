package emulated

import (
	"time"

	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A queue is what the medium holds of one priority.
type queue struct {
	plan     macimpl.Plan
	held     []heldFrame
	foreseen int  // plans that it has for the turns after this one
	started  bool // the host has had its first report
	asked    bool // for one, in this session
	planned  bool // the medium has had a plan in this session
}

type heldFrame struct {
	seq    uint32
	vector radio.Vector
}

func (c *card) queueOf(p radio.Priority) *queue {
	if p == c.abilities.Setup.Priority {
		return &c.main
	}
	return &c.others[p]
}

// forgetSession leaves the medium holding nothing.
func (c *card) forgetSession() {
	c.forgetForeseen()
	c.main.planned = false
	for i := range c.others {
		c.others[i].asked, c.others[i].planned = false, false
	}
}

// peek returns the host's frames from one on, up to the most that the medium should
// hold. Even a plan that only listens gets one, which tells it that the next plan matters.
func (c *card) peek(p radio.Priority, from int) []radio.Frame {
	if host, ok := c.host.(attachment.Host); ok && c.abilities.PHY != nil {
		return c.peeked[:host.PeekQueue(p, c.peeked[:attachment.MaxHeld-from], from)]
	}
	if wanted := max(c.main.plan.Frames, 1) - from; wanted > 0 && c.queueOf(p) == &c.main {
		return c.peeked[:c.host.Peek(c.peeked[:wanted], from)]
	}
	return nil
}

// revise works out what the medium must change for the frames that it holds to
// be the head of the queue again: drop those done with or overtaken, and take new vectors.
func (c *card) revise(q *queue, r *wire.Revision) {
	if len(q.held) == 0 {
		return
	}
	head, kept, changed := c.peek(r.Priority, 0), 0, false
	for i, h := range q.held {
		switch after := i - r.Done; {
		case kept < len(head) && head[kept].Seq == h.seq:
			q.held[kept], changed = heldFrame{h.seq, head[kept].Vector}, changed || head[kept].Vector != h.vector
			kept++
		case kept == 0:
			r.Done++
		case after < 64 && c.features.Has(wire.WiFi):
			r.Dropped |= 1 << after
		default:
			r.Done, r.Dropped, q.held = len(q.held), 0, q.held[:0]
			return
		}
	}
	if q.held = q.held[:kept]; changed && c.features.Has(wire.WiFi) {
		r.Vectors = c.runsOf(q.held)
	}
}

func (c *card) runsOf(held []heldFrame) []wire.Run {
	c.runs = c.runs[:0]
	for i, h := range held {
		if i == 0 || h.vector != held[i-1].vector {
			c.runs = append(c.runs, wire.Run{Vector: h.vector})
		}
		c.runs[len(c.runs)-1].Frames++
	}
	return c.runs
}

// loadAll tops up each queue, and asks the medium to open those that have their first frame.
func (c *card) loadAll(conn *wire.Conn) {
	for i := range c.others {
		switch p, q := radio.Priority(i), c.queueOf(radio.Priority(i)); {
		case q.planned:
			c.load(conn, p)
		case c.abilities.Setup.QoS && q != &c.main && !q.asked && len(c.peek(p, 0)) > 0:
			conn.WriteJSON(wire.TypeOpen, p)
			q.asked = true
		}
	}
}

func (c *card) load(conn *wire.Conn, p radio.Priority) {
	q := c.queueOf(p)
	c.changed = true
	frames := c.peek(p, len(q.held))
	for i := range frames {
		q.held = append(q.held, heldFrame{frames[i].Seq, frames[i].Vector})
		c.write(conn, p, &frames[i])
	}
}

func (c *card) write(conn *wire.Conn, p radio.Priority, f *radio.Frame) {
	if f.Src != c.addr && !c.features.Has(wire.Interface) {
		// It was queued for a newer medium than this one, which would end the
		// session for it. Sent to nobody, it is counted as dropped.
		f.Src, f.Dst = c.addr, radio.Addr{}
	}
	if note := (wire.Note{Waited: max(f.Waited, 0), Priority: p, Vector: f.Vector}); note != (wire.Note{}) && c.features.Has(wire.Notes) {
		conn.WriteNote(note)
	}
	ready := time.Duration(0)
	if f.Ready > 0 {
		ready = max(0, f.Ready-c.offset)
	}
	conn.WriteFrame(f, ready)
}
