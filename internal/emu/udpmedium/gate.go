package udpmedium

import (
	"errors"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/learning-mac/lmac/internal/emu/socket"
	"github.com/learning-mac/lmac/internal/emu/wire"
)

// Limits on senders that have proved nothing yet.
const (
	helloCost  = time.Second / 1024 // each takes a key exchange
	rejectCost = time.Second / 128
	// A session that has not joined lasts this long, which bounds their number.
	strangerLifetime = 3 * time.Second
)

// gate is the medium's state for strangers.
type gate struct {
	hellos, rejects budget
	answered        map[greeting]*session
}

// A greeting identifies a hello, so that a repeat gets the same answer.
type greeting struct {
	from  netip.AddrPort
	hello string
}

func newGate() gate {
	return gate{answered: map[greeting]*session{}}
}

// handle takes one datagram from anybody.
func (s *Server) handle(datagram []byte, from *socket.Peer) {
	kind, err := wire.Classify(datagram)
	switch {
	case err != nil:
	case kind == wire.KindHello:
		err = s.greet(datagram, from)
	case kind == wire.KindData:
		if session := s.sessions[wire.SessionOf(datagram)]; session != nil && session.peer.Addr == from.Addr {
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
	if reject := wire.Reject(datagram, why); reject != nil && s.gate.rejects.covers(s.now, rejectCost) {
		s.gate.rejects.spend(s.now, rejectCost)
		s.send(socket.Lone(reject), from)
	}
}

func (s *Server) greet(hello []byte, from *socket.Peer) error {
	id := greeting{from.Addr, string(hello)}
	if known := s.gate.answered[id]; known != nil {
		s.send(socket.Lone(known.accept), from)
		return nil
	}
	g, err := wire.Greet(s.key, hello)
	if err != nil {
		return err
	}
	if !s.gate.hellos.covers(s.now, helloCost) {
		s.counters[refused+tooManyHellos]++
		return nil
	}
	s.gate.hellos.spend(s.now, helloCost)
	c := &session{server: s, id: rand.Uint32(), peer: from.Clone(), greeting: id, expires: s.now + strangerLifetime}
	for s.sessions[c.id] != nil {
		c.id++
	}
	if c.conn, c.accept, err = g.Accept(c.id, wire.SegmentFor(from.Addr.Addr()), s.now); err != nil {
		return err
	}
	s.sessions[c.id], s.gate.answered[id] = c, c
	s.send(socket.Lone(c.accept), from)
	return nil
}

func (s *Server) send(t socket.Train, to *socket.Peer) {
	if err := s.socket.Send(t, to); err != nil {
		s.counters[sendErrors]++
	}
}
