package udpmedium

import (
	"errors"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/emu/wire"
)

// Limits on senders that have proved nothing yet.
const (
	hellosPerSecond  = 1024 // each costs a key exchange
	rejectsPerSecond = 128
	// A session that has not joined lasts this long, which bounds their number.
	strangerLifetime = 3 * time.Second
)

// gate is the medium's state for strangers.
type gate struct {
	hellos, rejects allowance
	answered        map[greeting]*session
}

// A greeting identifies a hello, so that a repeat gets the same answer.
type greeting struct {
	from  netip.AddrPort
	hello string
}

func newGate() gate {
	return gate{
		hellos:   allowance{most: time.Second, left: time.Second, refill: 1},
		rejects:  allowance{most: time.Second, left: time.Second, refill: 1},
		answered: map[greeting]*session{},
	}
}

// An allowance is a token bucket that counts in time.
type allowance struct {
	left, most time.Duration
	refill     float64 // per unit of wall time
	asOf       time.Duration
}

func (a *allowance) at(now time.Duration) time.Duration {
	a.left, a.asOf = min(a.most, a.left+time.Duration(a.refill*float64(now-a.asOf))), now
	return a.left
}

func (a *allowance) take(now, cost time.Duration) bool {
	if a.at(now) < cost {
		return false
	}
	a.left -= cost
	return true
}

// handle takes one datagram from anybody.
func (s *Server) handle(datagram []byte, from *peer) {
	kind, err := wire.Classify(datagram)
	switch {
	case err != nil:
	case kind == wire.KindHello:
		err = s.greet(datagram, from)
	case kind == wire.KindData:
		if session := s.sessions[wire.SessionOf(datagram)]; session != nil && session.peer.addr == from.addr {
			session.receive(datagram)
		} else {
			err = wire.UnknownSession
		}
	default: // only a medium sends these, and two must not reject each other for ever
		s.counters[refused+wire.Garbage.Error()]++
	}
	if err == nil {
		return
	}
	why, ok := errors.AsType[wire.Rejection](err)
	if !ok {
		why = wire.Garbage
	}
	s.counters[refused+why.Error()]++
	if reject := wire.Reject(datagram, why); reject != nil && s.gate.rejects.take(s.now, time.Second/rejectsPerSecond) {
		s.send(reject, from)
	}
}

func (s *Server) greet(hello []byte, from *peer) error {
	id := greeting{from.addr, string(hello)}
	if known := s.gate.answered[id]; known != nil {
		s.send(known.accept, from)
		return nil
	}
	g, err := wire.Greet(s.key, hello)
	if err != nil {
		return err
	}
	if !s.gate.hellos.take(s.now, time.Second/hellosPerSecond) {
		s.counters[refused+tooManyHellos]++
		return nil
	}
	c := &session{server: s, id: rand.Uint32(), peer: *from, greeting: id, expires: s.now + strangerLifetime}
	for s.sessions[c.id] != nil {
		c.id++
	}
	c.peer.control = slices.Clone(from.control)
	if c.conn, c.accept, err = g.Accept(c.id, wire.SegmentFor(from.addr.Addr()), s.now); err != nil {
		return err
	}
	s.sessions[c.id], s.gate.answered[id] = c, c
	s.send(c.accept, from)
	return nil
}

func (s *Server) send(datagram []byte, to *peer) {
	if s.socket.send(datagram, to) != nil {
		s.counters[sendErrors]++
	}
}
