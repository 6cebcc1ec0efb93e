package udpmedium

import (
	"fmt"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/radio"
)

// This file follows a station's interface, and keeps it from another's address.

func (m *member) takeInterface(body []byte) error {
	s := m.server
	if err := wire.ParseJSON(body, &m.iface); err != nil {
		return err
	}
	s.air.SetPromiscuous(&m.Station, m.iface.Promiscuous)
	if m.iface.Addr == m.Addr {
		return nil
	}
	if m.session.conn.Backlog() > 2*maxBacklog {
		return fmt.Errorf("changes of address, while it acknowledges no answer")
	}
	var answer wire.Address
	if err := s.checkFree(m.iface.Addr); err != nil {
		answer.Refusal = err.Error()
		s.counters[refused+address]++
	} else {
		s.air.Readdress(&m.Station, m.iface.Addr)
	}
	answer.Addr = m.Addr
	m.session.conn.WriteJSON(wire.TypeAddress, answer)
	s.outbox.add(m.session, urgent)
	return nil
}

// checkFree refuses an address that is no station's to have, or that one has.
func (s *Server) checkFree(addr radio.Addr) error {
	for _, m := range s.members {
		if m.Addr == addr {
			return fmt.Errorf("the hardware address %v is taken by station %q", addr, m.Name)
		}
	}
	return air.CheckAddr(addr)
}

// checkSource lets a frame from a host behind the member pass. One from another
// station's address goes to nobody, so that its sender counts it as dropped.
func (m *member) checkSource(f *radio.Frame) {
	s := m.server
	if s.air.Owner(f.Src) == nil && air.CheckAddr(f.Src) == nil {
		return
	}
	if s.counters[framesSpoofed]++; !m.spoofed {
		s.log.Warn("a station sends from an address that it may not use, and those frames reach nobody: give its hosts addresses of their own, and look for a bridging loop",
			zap.String("name", m.Name), zap.Stringer("source", f.Src))
	}
	m.spoofed, f.Src, f.Dst = true, m.Addr, radio.Addr{}
}
