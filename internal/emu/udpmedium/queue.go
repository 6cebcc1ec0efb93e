package udpmedium

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A queue is the frames that the medium holds for one of a member's contenders.
type queue struct {
	open       bool // it has had a report in this session
	frames     []radio.Frame
	reportedAt time.Duration   // air time
	outcome    macimpl.Outcome // in that report
	resuming   bool            // the next plan is to take up the old phase
	foresight
}

func (q *queue) justSent() bool {
	return q.outcome == macimpl.Acked || q.outcome == macimpl.Unacked || q.outcome == macimpl.Broadcast
}

// maxHeld is the frames that have just been sent, and the next.
func (m *member) maxHeld() int {
	if m.Setup.QoS || m.join.Features.Has(wire.Foresight) {
		return 2 * attachment.MaxHeld
	}
	return 2 * macimpl.MaxBurst
}

// queueOf returns a priority's, with its contender unless the member is off the air.
func (m *member) queueOf(p radio.Priority) (*queue, *air.Contender, error) {
	switch q := &m.queues[p]; {
	case p == m.Setup.Priority:
		return q, &m.Contender, nil
	case q.open:
		return q, m.ContenderFor(p), nil
	}
	return nil, nil, fmt.Errorf("a frame or plan of the priority %s, which it has not opened", phy.PriorityNames[p])
}

// takeOpen gives the member a contender for another priority.
func (m *member) takeOpen(body []byte) error {
	var p radio.Priority
	switch err := wire.ParseJSON(body, &p); {
	case err != nil:
		return err
	case p >= phy.Priorities || !m.Setup.QoS || p == m.Setup.Priority || m.queues[p].open:
		return fmt.Errorf("a wish for the priority %d, which it has already or cannot have", p)
	case !m.Present():
	case m.ContenderFor(p) == nil:
		m.server.air.AddContender(&m.Station, p)
	default:
		m.resume(p)
	}
	return nil
}

// resume asks a new session for the plan of a contender that is still on the air.
func (m *member) resume(p radio.Priority) {
	m.queues[p].resuming = true
	m.Report(&radio.Report{Result: macimpl.Result{Outcome: macimpl.Started}, Now: m.server.air.Now(), Priority: p})
}

func (m *member) checkVector(code radio.Vector) error {
	if v := phy.Vector(code); v != 0 && (!m.server.air.PHY.Has(v) || v.Within(m.Setup.Best) != v) {
		return fmt.Errorf("the vector %d, which its radio does not have", code)
	}
	return nil
}

// ownFrame reads a frame that outlasts its message.
func ownFrame(kind wire.Type, body []byte) (radio.Frame, error) {
	if kind == wire.TypeBlank {
		return wire.ParseBlank(body)
	}
	return wire.ParseFrame(slices.Clone(body))
}

func (m *member) takeFrame(kind wire.Type, body []byte, note wire.Note) error {
	s := m.server
	f, err := ownFrame(kind, body)
	q, c, notOpen := m.queueOf(note.Priority)
	switch err = errors.Join(err, notOpen, m.checkVector(note.Vector)); {
	case err != nil:
		return err
	case f.Src != m.Addr && !m.join.Features.Has(wire.Interface):
		return fmt.Errorf("a frame from %v, which is not its address", f.Src)
	case len(q.frames) == m.maxHeld():
		return fmt.Errorf("more than %d frames ahead of the air", m.maxHeld())
	case f.Src != m.Addr:
		m.checkSource(&f)
	}
	switch {
	case f.Ready > 0:
	case c.Planning() && q.justSent() && !m.Late():
		f.Ready = q.reportedAt // it was queued behind the last one
	case f.Synthetic || len(q.frames) > 0:
		f.Ready = s.air.Now()
	default:
		f.Ready = s.pacer.Arrive()
	}
	f.Waited, f.Priority, f.Vector = s.pacer.OnAir(note.Waited), note.Priority, note.Vector
	if q.frames = append(q.frames, f); c.Present() && !c.Planning() {
		c.Supply(q.frames)
	}
	return nil
}

func (m *member) takePlan(body []byte) error {
	plan, revision, err := wire.ParsePlan(body)
	if err != nil {
		return err
	}
	q, c, err := m.queueOf(revision.Priority)
	switch {
	case err != nil:
		return err
	case c.Present() && !c.Planning():
		return errors.New("a plan that was not asked for")
	case m.session.conn.Backlog() > 2*maxBacklog:
		return errors.New("plans, while it acknowledges no report")
	}
	if err := m.revise(q, &revision); err != nil {
		return err
	}
	attachment.Arrive(q.frames, revision.Saturation, q.reportedAt)
	if answer := (air.Answer{Plan: plan, Frames: q.frames}); q.resuming {
		c.Resume(answer)
	} else {
		c.Submit(answer)
	}
	q.resuming, q.period = false, plan.Period
	m.server.pacer.Answered(&m.Guest)
	return nil
}

func (m *member) revise(q *queue, r *wire.Revision) error {
	if r.Done > len(q.frames) || r.Dropped>>(len(q.frames)-r.Done) != 0 {
		return errors.New("a plan that is done with frames it never sent")
	}
	kept := q.frames[:0]
	for i := range q.frames[r.Done:] {
		if r.Dropped>>i&1 == 0 {
			kept = append(kept, q.frames[r.Done+i])
		}
	}
	clear(q.frames[len(kept):])
	q.frames = kept
	for _, run := range r.Vectors {
		if run.Frames > len(kept) {
			return errors.New("a plan with vectors for frames it never sent")
		}
		if err := m.checkVector(run.Vector); err != nil {
			return err
		}
		for i := range run.Frames {
			kept[i].Vector = run.Vector
		}
		kept = kept[run.Frames:]
	}
	return nil
}
