package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
)

// This file fits what a station was told of its radio to the air's PHY.

// A Tuning is a station's radio and place, spelled out.
type Tuning struct {
	Setup phy.Setup
	Route air.Route
}

// Radios are what a scenario says of the stations that may join its medium.
type Radios struct {
	defaults Radio
	named    map[string]Radio
	// Placed means that some station has a position, which changes the defaults of all.
	Placed bool
}

// Tune lays what a station says of its radio over what the scenario says of its
// name. If placed, stations have positions even if the scenario gave none.
func (s *Spec) Tune(name string, own Radio, placed bool) (Tuning, error) {
	base, ok := s.Radios.named[name]
	if !ok {
		base = s.Radios.defaults
	}
	if own[ownPHY] != "" && base[ownPHY] == "" {
		base = base.without(keysOfAGeneration...)
	}
	return base.under(own).tune(s.Air.PHY, placed || s.Radios.Placed)
}

// keysOfAGeneration are not inherited by a station with an older PHY than the rest.
var keysOfAGeneration = []string{"width", "streams", "mcs", "broadcast-mcs", "aggregate"}

func (r Radio) tune(onAir *phy.PHY, placed bool) (t Tuning, err error) {
	w, err := r.read()
	if err != nil {
		return t, err
	}
	p := cmp.Or(w.phy, onAir)
	if !onAir.Carries(p) {
		return t, fmt.Errorf("phy: %s cannot share an air with %s, which carries %s", p.Name, onAir.Name, phyNames(onAir.Carries))
	}
	if t.Route = w.waypoints; w.position != nil && (len(t.Route) == 0 || t.Route[0].At > 0) {
		t.Route = slices.Insert(t.Route, 0, air.Waypoint{Position: *w.position})
	}
	t.Setup = p.Setup()
	t.Setup.RTSFrom, t.Setup.Power = w.rtsFrom, *cmp.Or(w.power, &t.Setup.Power)
	if w.mcs == nil && (placed || r.Placed()) {
		w.mcs = &rateWish{auto: true}
	}
	if w.mcs != nil || p != onAir { // otherwise the first PHYs keep broadcasts at the data rate
		t.Setup.Broadcast = p.Slowest()
	}
	return t, cmp.Or(w.chooseRates(p, &t.Setup), w.chooseAccess(p, &t.Setup))
}

func (w *wishes) chooseRates(p *phy.PHY, s *phy.Setup) (err error) {
	width, streams, f := cmp.Or(w.width, 20), cmp.Or(w.streams, 1), p.Format()
	if m := w.mcs; m != nil && f == phy.HT && m.index >= 8 && m.index < 32 && cmp.Or(w.streams, m.index/8+1) == m.index/8+1 {
		streams, m.index = m.index/8+1, m.index%8 // 802.11n numbers its streams into the index
	}
	switch {
	case !slices.Contains(f.Widths(), width):
		return fmt.Errorf("width: %s has no %d MHz: it has %s, and %d needs %s", p.Name, width, list(f.Widths()), width,
			phyNames(func(o *phy.PHY) bool { return len(o.Vectors(width, 1)) > 0 }))
	case streams > f.MaxStreams():
		return fmt.Errorf("streams: %s has at most %d, and %d need %s", p.Name, f.MaxStreams(), streams,
			phyNames(func(o *phy.PHY) bool { return len(o.Vectors(20, streams)) > 0 }))
	}
	s.Best = p.Fastest(width, streams)
	if s.Vector = s.Best; w.mcs != nil && !w.mcs.auto {
		if s.Vector, err = w.mcs.find(p, width, streams); err != nil {
			return fmt.Errorf("mcs: %w", err)
		}
	}
	s.Auto = w.mcs != nil && w.mcs.auto && len(p.Vectors(20, 1)) > 1
	if w.broadcast != nil {
		if s.Broadcast, err = w.broadcast.find(p, 20, 1); err != nil {
			return fmt.Errorf("broadcast_mcs: %w", err)
		}
	}
	return nil
}

// find takes a bit rate to within the rounding of the usual tables.
func (m *rateWish) find(p *phy.PHY, width, streams int) (phy.Vector, error) {
	var choices []string
	for i, v := range p.Vectors(width, streams) {
		if p.Aggregates() {
			i = v.MCS()
		}
		if m.rate == 0 && m.index == i || math.Abs(m.rate-v.Rate()) <= max(60e3, v.Rate()/500) {
			return v, nil
		}
		choices = append(choices, fmt.Sprintf("%d (%.4gMb/s)", i, v.Rate()/1e6))
	}
	if v := phy.Legacy(m.rate); p.Has(v) {
		return v, nil
	}
	where := p.Name
	if p.Aggregates() {
		where = fmt.Sprintf("%s with width %d and streams %d", p.Name, width, streams)
	}
	return 0, fmt.Errorf("%q does not exist on %s, which has %s", m.text, where, list(choices))
}

func (w *wishes) chooseAccess(p *phy.PHY, s *phy.Setup) error {
	s.Aggregate, s.QoS, s.Priority = *cmp.Or(w.aggregate, &s.Aggregate), *cmp.Or(w.qos, &s.QoS), w.priority
	switch {
	case s.Aggregate > 0 && !p.Aggregates():
		return fmt.Errorf("aggregate: %s has no A-MPDU: remove it, or use %s", p.Name, phyNames((*phy.PHY).Aggregates))
	case s.Aggregate > p.MaxAggregate():
		return fmt.Errorf("aggregate: %d must be at most %d on %s", s.Aggregate, p.MaxAggregate(), p.Name)
	case !s.QoS && p.Aggregates():
		return fmt.Errorf("qos: is always on under %s: remove it, or use 11a", p.Name)
	case !s.QoS && s.Priority != phy.BestEffort:
		return errors.New("priority: needs qos: set that to true, or use a phy from 11n on")
	}
	return nil
}

func phyNames(keep func(*phy.PHY) bool) string {
	var names []string
	for _, p := range phy.All {
		if keep(p) {
			names = append(names, p.Name)
		}
	}
	return list(names)
}

// list gives "a, b or c".
func list[T any](items []T) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = fmt.Sprint(item)
	}
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1]
}

// newSpec starts a spec with the air, which has strengths from the start if anything will need them.
func (s *Scenario) newSpec() (*Spec, error) {
	spec := &Spec{Air: s.Air, Radios: Radios{defaults: s.Defaults.Radio, named: map[string]Radio{}, Placed: s.placed()}}
	spec.Air.Signals = spec.Air.Signals || !s.Air.PHY.Simple() || spec.Radios.Placed || s.setsSignals()
	if len(s.groups) > 0 {
		return spec, nil
	}
	t, err := spec.Tune("", nil, false)
	spec.noteTuning(t)
	if err != nil {
		return nil, at(s.Defaults.Radio.where(s.origins, err, s.file), err)
	}
	return spec, nil
}

func (s *Scenario) setsSignals() bool {
	return slices.ContainsFunc(s.rules, func(r rule) bool { return r.change.Signal != nil })
}

func (s *Spec) noteTuning(t Tuning) {
	s.Air.Signals = s.Air.Signals || t.Setup != s.Air.PHY.Setup()
}

func (s *Scenario) placed() bool {
	return s.hadPositions || s.Defaults.Radio.Placed() || slices.ContainsFunc(s.groups, func(g group) bool { return g.Radio.Placed() })
}

// where is the line of the key that an error of tune's is about, or else otherwise.
func (r Radio) where(noted origins, err error, otherwise string) string {
	for key := range r {
		if strings.HasPrefix(err.Error(), fileKey(key)+":") {
			return noted.of(key)
		}
	}
	return otherwise
}

// settlePHYs follows the reading of a file whose groups may have PHYs of their
// own. The air gets the newest, and the groups with older ones say so.
func (s *Scenario) settlePHYs() {
	top, own := s.Air.PHY, make([]*phy.PHY, len(s.groups))
	for i, g := range s.groups {
		if own[i], _ = phyNamed(g.Radio[ownPHY]); g.Radio[ownPHY] == "" {
			own[i] = top
		} else if own[i].Carries(s.Air.PHY) || s.Air.PHY == top && s.origins.of("phy") == "" {
			s.Air.PHY = own[i]
		}
	}
	for i := range s.groups {
		g := &s.groups[i]
		if own[i] == s.Air.PHY || g.Radio[ownPHY] == "" && s.origins.of("phy") == "" {
			g.Radio = g.Radio.without(ownPHY)
			continue
		}
		inherited := slices.DeleteFunc(slices.Clone(keysOfAGeneration), func(key string) bool {
			return own[i] == top || g.origins.of(key) != s.origins.of(key)
		})
		g.Radio = g.Radio.without(inherited...).under(Radio{ownPHY: own[i].Name})
	}
}
