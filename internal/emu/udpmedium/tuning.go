package udpmedium

import (
	"maps"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/internal/scenario"
)

// This file settles each station's radio between what it asks for and the scenario.

// tune refuses a station whose radio cannot be had on this air.
func (s *Server) tune(j *wire.Join) (scenario.Tuning, error) {
	t, err := s.config.Spec.Tune(j.Name, j.Radio, s.placed)
	switch {
	case err != nil:
		return t, refusal(badJoin, "%v", err)
	case j.Features.Has(wire.WiFi):
	case t.Setup.Best.Format() >= phy.HT:
		return t, refusal(badJoin, "the PHY is %s, and this station is of a release without aggregates or block acknowledgements: "+
			"upgrade it, or give its name phy: 11a in the medium's scenario", s.air.PHY.Name)
	default:
		t.Setup.Auto, t.Setup.Priority = false, phy.BestEffort
	}
	return t, nil
}

// adopt gives a member the radio that it joins with. One that has been moved
// meanwhile stays where it is, unless it now asks for something else.
func (m *member) adopt(t scenario.Tuning, j *wire.Join) {
	a := m.server.air
	if a.Retune(&m.Station, t.Setup); !m.Present() || !maps.Equal(j.Radio, m.join.Radio) && len(t.Route) > 0 {
		a.Move(&m.Station, t.Route)
	}
	if len(t.Route) > 0 && !j.Features.Has(wire.WiFi) {
		m.server.log.Warn("a station of an older release has no rate control, and sends at one rate", zap.String("name", m.Name), zap.Stringer("rate", t.Setup.Vector))
	}
}

func (m *member) tuning() wire.Tuning {
	if !m.join.Features.Has(wire.WiFi) {
		return wire.Tuning{}
	}
	return wire.Tuning{PHY: m.server.air.PHY.Name, Setup: m.Setup}
}

// followPositions gives the stations the defaults that hold once any has a position.
func (s *Server) followPositions() {
	if s.placed || !s.air.Placed() {
		return
	}
	s.placed = true
	for _, m := range s.members {
		if t, err := s.tune(&m.join); err == nil && m.session != nil && t.Setup != m.Setup {
			if s.air.Retune(&m.Station, t.Setup); m.join.Features.Has(wire.WiFi) {
				m.session.conn.WriteJSON(wire.TypeTuning, m.tuning())
				s.outbox.add(m.session, urgent)
			}
		}
	}
}
