package emulated

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/radio"
)

// This file makes the radio an [attachment.Radio].

func linkOf(w *wire.Welcome) radio.Link {
	return radio.Link{MTU: w.MTU, MinWindow: w.MinWindow, IP: w.IP}
}

func abilitiesOf(features wire.Features, t wire.Tuning) (attachment.Abilities, error) {
	a := attachment.Abilities{Interface: features.Has(wire.Interface), Overtaking: true, Batches: true}
	if !features.Has(wire.WiFi) {
		return a, nil
	}
	if a.PHY, a.Setup = phy.Named(t.PHY), t.Setup; a.PHY == nil || !a.PHY.Allows(a.Setup) {
		return a, &wire.Refusal{Message: fmt.Sprintf("its PHY is %.16q, with a setup that this station does not know: upgrade the station", t.PHY)}
	}
	return a, nil
}

func (r *udpRadio) takeTuning(body []byte) error {
	c := &r.card
	var t wire.Tuning
	if err := wire.ParseJSON(body, &t); err != nil {
		return err
	}
	abilities, err := abilitiesOf(c.features, t)
	if was := c.abilities.Setup; err != nil || abilities.Setup.QoS != was.QoS || abilities.Setup.Priority != was.Priority {
		return cmp.Or(err, wire.ErrMalformed)
	}
	r.linkUp(abilities)
	return nil
}

func (r *udpRadio) linkUp(abilities attachment.Abilities) {
	r.card.abilities, r.status.Up, r.status.Detail = abilities, true, ""
	if host, ok := r.card.host.(attachment.Host); ok {
		host.LinkUp(r.card.link, abilities)
	}
}

func (r *udpRadio) linkDown(why error) {
	if host, ok := r.card.host.(attachment.Host); ok && r.status.Up {
		host.LinkDown()
	}
	r.status.Up, r.status.Detail = false, fmt.Sprintf("not joined to the medium at %s: %v", r.medium, why)
}

func (c *card) endBatch() {
	if host, ok := c.host.(attachment.Host); ok && c.inBatch {
		host.EndBatch()
	}
	c.inBatch = false
}

func (r *udpRadio) Abilities() attachment.Abilities {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.card.abilities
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
func (r *udpRadio) begin(s *session, w *wire.Welcome) error {
	c := &r.card
	abilities, err := abilitiesOf(w.Features, w.Tuning)
	if err != nil {
		return err
	}
	if abilities.PHY == nil && len(r.join.Radio) > 0 {
		s.conn.WriteJSON(wire.TypeBye, nil)
		s.flush(r.now())
		return &wire.Refusal{Message: fmt.Sprintf("it is of a release that knows no %s: upgrade it, or leave that out",
			strings.Join(slices.Sorted(maps.Keys(r.join.Radio)), " or "))}
	}
	s.conn.Agree(min(w.Window, r.join.Window), w.Features)
	s.conn.AckNow() // rather than wake again for it
	r.session, s.slack, s.distant = s, min(max(w.Slack, 0), time.Minute), !w.Lockstep && !s.line.Ends().Remote.IsLoopback()
	c.link, c.features, c.addr, c.note = linkOf(w), w.Features.Shared(), r.join.Addr, wire.Note{}
	if r.join.Rejoining {
		r.status.Counters[rejoins]++
	}
	r.linkUp(abilities)
	r.join.IP, r.join.Rejoining = w.IP, true
	r.describeInterface()
	return nil
}
