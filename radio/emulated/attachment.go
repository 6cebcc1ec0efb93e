package emulated

import (
	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/radio"
)

// This file makes the radio an [attachment.Radio].

func linkOf(w *wire.Welcome) radio.Link {
	return radio.Link{MTU: w.MTU, MinWindow: w.MinWindow, IP: w.IP}
}

func abilitiesOf(features wire.Features) attachment.Abilities {
	return attachment.Abilities{Interface: features.Has(wire.Interface), Overtaking: true}
}

func (r *udpRadio) Abilities() attachment.Abilities {
	r.mu.Lock()
	defer r.mu.Unlock()
	return abilitiesOf(r.card.features)
}

func (r *udpRadio) SetInterface(i attachment.Interface) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.iface = &i; r.session != nil && !r.session.leaving {
		r.describeInterface()
		r.session.flush(r.now())
	}
}

func (r *udpRadio) describeInterface() {
	if r.iface != nil && r.card.features.Has(wire.Interface) {
		r.session.conn.WriteJSON(wire.TypeInterface, r.iface)
	}
}

func (r *udpRadio) takeAddress(body []byte) error {
	var answer wire.Address
	if err := wire.ParseJSON(body, &answer); err != nil {
		return err
	}
	r.join.Addr, r.card.addr = answer.Addr, answer.Addr
	if host, ok := r.card.host.(attachment.Host); ok && answer.Refusal != "" {
		host.AddrRefused(answer.Addr, answer.Refusal)
	}
	return nil
}

// begin makes s the radio's session, on the terms of its welcome.
func (r *udpRadio) begin(s *session, w *wire.Welcome) {
	c := &r.card
	r.session, s.patient, r.status.Up, r.status.Detail = s, w.Lockstep || s.line.Remote().IsLoopback(), true, ""
	c.features, c.addr, c.note = w.Features.Shared(), r.join.Addr, wire.Note{}
	if r.join.Rejoining {
		r.status.Counters[rejoins]++
	}
	if host, ok := c.host.(attachment.Host); ok {
		host.LinkUp(linkOf(w), abilitiesOf(c.features))
	}
	r.join.IP, r.join.Rejoining = w.IP, true
	r.describeInterface()
}
