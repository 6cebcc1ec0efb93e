package udpmedium

import (
	"errors"
	"time"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/emu/socket"
	"github.com/learning-mac/lmac/internal/emu/wire"
)

// A session is one connection. It has a member from its join until its end.
type session struct {
	server   *Server
	id       uint32
	peer     socket.Peer
	conn     *wire.Conn
	greeting greeting
	accept   []byte
	member   *member
	ended    bool          // it is only kept to finish its last exchange
	expires  time.Duration // while it has no member
	silence  time.Duration
	queued   urgency
	note     wire.Note // for the next frame
	// frameEnds holds the stream offset of each frame not yet acknowledged.
	frameEnds []uint64
}

func (c *session) receive(datagram []byte) {
	s := c.server
	switch err := c.conn.Receive(s.now, datagram); {
	case errors.Is(err, wire.ErrReplayed):
		s.counters[datagramsRepeated]++
		return
	case err != nil:
		s.counters[refused+forged]++
		return
	}
	c.silence = 0
	for {
		kind, body, err := c.conn.Read()
		if kind == 0 && err == nil {
			break
		}
		if err == nil && !c.ended {
			err = c.dispatch(kind, body)
		}
		if err != nil {
			c.refuse(err)
		}
		if kind == 0 { // the stream cannot be followed any further
			s.flushSession(c)
			s.forget(c)
			return
		}
	}
	if c.member != nil {
		c.member.heard()
	}
	if c.conn.Urgent() {
		s.outbox.add(c, urgent)
	}
	s.outbox.timersAt = min(s.outbox.timersAt, c.conn.Deadline())
}

func (c *session) dispatch(kind wire.Type, body []byte) (err error) {
	m := c.member
	if (m == nil) != (kind == wire.TypeJoin) {
		return errors.New("a session must start with one join")
	}
	switch kind {
	case wire.TypeJoin:
		return c.server.admit(c, body)
	case wire.TypeFrame, wire.TypeBlank:
		err, c.note = m.takeFrame(kind, body, c.note), wire.Note{}
	case wire.TypeNote:
		c.note, err = wire.ParseNote(body)
	case wire.TypeInterface:
		return m.takeInterface(body)
	case wire.TypeOpen:
		return m.takeOpen(body)
	case wire.TypePlan:
		return m.takePlan(body)
	case wire.TypeForeseen:
		return m.takeForeseen(body)
	case wire.TypeTally:
		return m.takeTally(body)
	case wire.TypeBye:
		c.conn.AckNow()
		c.ended = true
		c.server.dismiss(m, leaves)
	}
	return err
}

// refuse ends the session and tells the station why.
func (c *session) refuse(err error) {
	s := c.server
	refusal, ok := errors.AsType[*wire.Refusal](err)
	if !ok {
		refusal = &wire.Refusal{Reason: protocolViolation, Message: "this station broke the protocol: " + err.Error()}
	}
	if !refusal.Retry {
		s.counters[refused+refusal.Reason]++
		s.log.Warn("refused a station", zap.Stringer("from", c.peer.Addr), zap.String("why", refusal.Message))
	}
	c.conn.WriteJSON(wire.TypeRefusal, refusal)
	s.outbox.add(c, urgent)
	if c.ended = true; c.member != nil {
		s.dismiss(c.member, evictions)
	}
}

// end parts the session from its member.
func (c *session) end() {
	c.dropAcked()
	c.server.counters[framesUndelivered] += uint64(len(c.frameEnds))
	c.member.session = nil
	c.member, c.frameEnds, c.ended, c.expires = nil, nil, true, c.server.now+strangerLifetime
}

func (c *session) dropAcked() {
	acked := 0
	for acked < len(c.frameEnds) && c.frameEnds[acked] <= c.conn.Acked() {
		acked++
	}
	c.frameEnds = c.frameEnds[:copy(c.frameEnds, c.frameEnds[acked:])]
}

func (s *Server) forget(c *session) {
	delete(s.sessions, c.id)
	delete(s.gate.answered, c.greeting)
}

// A station pings each second that it hears nothing. Its silence is counted in
// sweeps, so that a medium that was itself paused does not blame it.
const (
	sweepEvery    = 500 * time.Millisecond
	silentAfter   = 2500 * time.Millisecond // it stops acknowledging frames
	evictAfter    = 10 * time.Second
	lockstepLimit = 60 * time.Second // stands for all such limits at maximum speed
)

// slack spares the host the pings of a scenario's crowd: it gets no more than 200 a second.
// Its daemons need no quick news of their medium, which they do not outlive.
func (s *Server) slack() time.Duration {
	const each, most = 10 * time.Millisecond, 4 * time.Second
	return min(max(time.Duration(len(s.config.Spec.Members))*each-time.Second, 0), most)
}

// sweep deals with those that have gone quiet.
func (s *Server) sweep() {
	s.sweepAt = s.now + sweepEvery
	for _, c := range s.sessions {
		silence := c.silence - s.slack()
		c.silence += sweepEvery
		switch {
		case c.member == nil:
			if s.now > c.expires {
				s.forget(c)
			}
		case s.pacer.Lockstep():
			if silence > lockstepLimit {
				s.dismiss(c.member, evictions)
			}
		case silence >= evictAfter:
			s.dismiss(c.member, evictions)
		case silence >= silentAfter:
			c.member.Deaf = true
		}
	}
	s.sampleRates()
}
