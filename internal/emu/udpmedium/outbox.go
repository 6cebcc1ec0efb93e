package udpmedium

import (
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/emu/socket"
	"github.com/learning-mac/lmac/internal/emu/wire"
)

// An urgency is how soon a session's messages are to leave.
type urgency uint8

const (
	notQueued urgency = iota
	// Group frames go a few stations a turn, so that their fan-out never holds
	// up the air. Under load, several then share a datagram.
	relaxed
	urgent
)

const relaxedPerTurn = 4

// outbox lists the sessions that have something to send.
type outbox struct {
	urgent, relaxed []*session
	timersAt        time.Duration // no session's deadline is earlier
	scratch         [wire.MaxTrain]byte
}

func (o *outbox) add(c *session, u urgency) {
	switch {
	case c.queued >= u:
		return
	case u == urgent:
		o.urgent = append(o.urgent, c)
	default:
		o.relaxed = append(o.relaxed, c)
	}
	c.queued = u
}

// addBy has a session's messages leave with its next ones, or else at a time.
func (o *outbox) addBy(c *session, latest time.Duration) {
	c.conn.FlushBy(latest)
	o.timersAt = min(o.timersAt, latest)
}

// timerGrain lets the deadlines of many sessions share one scan.
const timerGrain = 5 * time.Millisecond

func (s *Server) flush() {
	o := &s.outbox
	for _, c := range o.urgent {
		s.flushSession(c)
	}
	clear(o.urgent)
	o.urgent = o.urgent[:0]

	taken := 0
	for flushed := 0; taken < len(o.relaxed) && flushed < relaxedPerTurn; taken++ {
		if c := o.relaxed[taken]; c.queued == relaxed {
			s.flushSession(c)
			flushed++
		}
	}
	o.relaxed = slices.Delete(o.relaxed, 0, taken)

	if s.now < o.timersAt {
		return
	}
	o.timersAt = wire.Never
	for _, c := range s.sessions {
		// While the air is late the host is slow, and repeating what it has yet to read would slow it more.
		if c.conn.Leniency = s.pacer.Lateness().Lag; c.conn.Deadline() <= s.now {
			s.flushSession(c)
		}
		o.timersAt = min(o.timersAt, c.conn.Deadline())
	}
	o.timersAt = max(o.timersAt, s.now+timerGrain)
}

func (s *Server) flushSession(c *session) {
	resent := c.conn.Resent
	c.conn.Flush(s.now, s.outbox.scratch[:], func(train []byte, size int) { s.send(socket.Train{Bytes: train, Size: size}, &c.peer) })
	if c.conn.Resent > resent {
		s.counters[segmentsResent] += c.conn.Resent - resent
	}
	c.queued, s.outbox.timersAt = notQueued, min(s.outbox.timersAt, c.conn.Deadline())
}
