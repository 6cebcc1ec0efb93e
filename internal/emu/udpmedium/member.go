package udpmedium

import (
	"maps"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/emu/control"
	"github.com/learning-mac/lmac/internal/emu/pacer"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

const (
	// The air waits for a station that has this many bytes still to take.
	maxBacklog = 512 << 10
	// Built-in frames wait this long for something else to wake their receiver.
	builtInDelay = 100 * time.Millisecond
	// maxReasons bounds the names in a station's tally, which become metrics.
	maxReasons = 16
)

// A member is a station on the air, seen from the medium: its radio's buffer
// and its connection. It outlives a session, so that it keeps its slot. It is a
// [pacer.Host].
type member struct {
	pacer.Guest
	server  *Server
	session *session // nil while there is none
	join    wire.Join
	iface   attachment.Interface // as it last said
	tally   *radio.Tally

	queues [phy.Priorities]queue

	challengedAt time.Duration // when a newcomer last claimed its name or address
	spoofed      bool          // it has sent from another's address
	goodput      control.Goodput
}

func (s *Server) newMember(name string, addr radio.Addr) *member {
	m := &member{Guest: pacer.NewGuest(), server: s}
	m.Name, m.Addr, m.Port = name, addr, m
	s.members = append(s.members, m)
	return m
}

func (m *member) Report(r *radio.Report) *air.Answer {
	q := &m.queues[r.Priority]
	q.open, q.reportedAt, q.outcome = true, r.Now, r.Outcome
	var t wire.Timing
	if c := m.session; c != nil {
		t = m.timing(q, r)
		c.conn.WriteReport(r, t)
		m.server.outbox.add(c, urgent)
	}
	return q.followForesight(r, t.Voids)
}

func (m *member) timing(q *queue, r *radio.Report) wire.Timing {
	p := m.server.pacer
	t := wire.Timing{Lag: p.Lateness().Lag}
	if m.join.Features.Has(wire.Foresight) && !p.Lockstep() {
		t.RoundTrip, t.Voids = p.OnAir(m.session.conn.RecentRTT()), q.noteCrowding(r.Seen)
	}
	return t
}

// Receive is not called on a member without a session, which is deaf.
func (m *member) Receive(f *radio.Frame) {
	s, c := m.server, m.session
	if f.Via != (radio.Addr{}) && m.join.Features.Has(wire.Notes) {
		c.conn.WriteNote(wire.Note{Via: f.Via})
	}
	c.conn.WriteFrame(f, 0)
	c.frameEnds = append(c.frameEnds, c.conn.Acked()+uint64(c.conn.Backlog()))
	switch {
	case f.Synthetic && c.conn.Unsent() < wire.LoopbackSegment: // no program waits for it
		s.outbox.addBy(c, s.now+builtInDelay)
	case f.Dst.IsGroup():
		s.outbox.add(c, relaxed)
	default:
		s.outbox.add(c, urgent)
	}
	if m.Congested() {
		s.pacer.NoteCongestion(m)
	}
}

// Expected holds if the member may have something to send, or if a scenario says when it starts.
func (m *member) Expected() bool {
	s := m.server
	for p := range m.queues {
		q, c := &m.queues[p], m.ContenderFor(radio.Priority(p))
		starting := q.outcome == macimpl.Started && (s.script != nil || c != &m.Contender)
		if m.session != nil && q.open && c.Planning() && (q.justSent() || len(q.frames) > 0 || s.pacer.Lockstep() || starting) {
			return true
		}
	}
	return false
}

func (m *member) Congested() bool {
	return m.session != nil && !m.Deaf && m.session.conn.Backlog() > maxBacklog
}

func (m *member) RoundTrip() time.Duration { return m.session.conn.RTT() }

func (m *member) Remind() {
	if c := m.session; c != nil {
		c.conn.Poll()
		m.server.outbox.add(c, urgent)
	}
}

// heard follows every authentic datagram.
func (m *member) heard() {
	if m.session.dropAcked(); m.Deaf && m.Present() { // it had not stopped, and has missed its frames
		m.server.pacer.Lateness().ChangedFigures = true
	}
	m.Deaf = m.Deaf && m.session.conn.Backlog() > maxBacklog/2
}

func (m *member) takeTally(body []byte) error {
	var t radio.Tally
	if err := wire.ParseJSON(body, &t); err != nil {
		return err
	}
	foldReasons(t.Dropped)
	foldReasons(t.Discarded)
	m.tally = &t
	return nil
}

// foldReasons counts those past maxReasons as "other".
func foldReasons(counts map[string]uint64) {
	var other uint64
	for _, reason := range slices.Sorted(maps.Keys(counts))[min(len(counts), maxReasons):] {
		other += counts[reason]
		delete(counts, reason)
	}
	if other > 0 {
		counts["other"] += other
	}
}
