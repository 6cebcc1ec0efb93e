package air

import (
	"math"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
)

// A site is a place at which waves arrive. Stations that stand together, and have
// no links of their own, share one. Any number of waves that collide there then
// cost each of them one look.
type site struct {
	heard   []arrival     // those on its air, and those that overlapped a lock
	over    int           // how many of the first are known to have ended
	lastEnd time.Duration // of those, and of its own stations' waves
	// quietAt is when the air turns quiet, as of the last look. From then on the
	// waves add up to no more than lasting.
	quietAt, lookedAt time.Duration
	lasting           float64
	stations          []*Station
	// These keep short lists beside the rest.
	firstStation [1]*Station
	firstHeard   [2]arrival
}

// An arrival is a wave at one site.
type arrival struct {
	id         uint64
	start, end time.Duration
	power      float64 // mW
}

func newSite(s *Station) *site {
	p := &site{firstStation: [1]*Station{s}}
	p.stations, p.heard = p.firstStation[:], p.firstHeard[:0]
	return p
}

func (s *Station) mayShareSite() bool { return s.terminal == nil && !s.air.Default.Down }

// moveIn gives a station that has been placed its first site.
func (s *Station) moveIn() {
	i := slices.IndexFunc(s.air.stations, func(o *Station) bool { return o.position == s.position && o.ear.site != nil && o.mayShareSite() })
	if i < 0 || !s.mayShareSite() {
		s.ear.site = newSite(s)
		return
	}
	p := s.air.stations[i].ear.site
	s.ear.site, p.stations = p, append(p.stations, s)
}

// moveOut gives a station that shares a site one of its own, where it has heard the same.
func (s *Station) moveOut() {
	shared := s.ear.site
	if shared == nil || len(shared.stations) == 1 {
		return
	}
	shared.stations = slices.DeleteFunc(shared.stations, func(o *Station) bool { return o == s })
	s.ear.site = newSite(s)
	for _, a := range shared.heard {
		s.ear.site.keep(a)
	}
	for _, o := range s.air.stations {
		o.neighbours.known = false
	}
}

// arriveAt puts a wave that starts now on the air of its sender's neighbours.
func (w *wave) arriveAt(neighbours []neighbour) {
	id, start, end := w.id, w.start, w.end
	for _, n := range neighbours {
		p := n.site
		if p.lastEnd < start {
			p.heard = p.heard[:1]
			p.heard[0], p.over, p.lastEnd, p.lasting = arrival{id, start, end, n.power}, 0, end, n.power
			continue
		}
		if len(p.heard) == cap(p.heard) {
			p.prune(start)
		}
		p.keep(arrival{id, start, end, n.power})
	}
}

func (p *site) keep(a arrival) {
	p.heard, p.lastEnd = append(p.heard, a), max(p.lastEnd, a.end)
	p.lasting += a.powerAt(p.quietAt)
}

// prune forgets the arrivals that can no longer matter, and leaves room for half as many again.
func (p *site) prune(now time.Duration) {
	from := now
	for _, s := range p.stations {
		if s.ear.lock.end >= now {
			from = min(from, s.ear.lock.start)
		}
	}
	heard, kept := p.heard, 0
	for _, a := range heard {
		if heard[kept] = a; a.end > from {
			kept++
		}
	}
	p.heard, p.over = slices.Grow(heard[:kept], kept/2+1), 0
}

// onAir lists the arrivals that have not ended, by moving the others to the front.
func (p *site) onAir(now time.Duration) []arrival {
	heard := p.heard
	for i := p.over; i < len(heard); i++ {
		if heard[i].end <= now {
			heard[i], heard[p.over] = heard[p.over], heard[i]
			p.over++
		}
	}
	return heard[p.over:]
}

// powerAt has no branch, which no processor could predict.
func (a *arrival) powerAt(at time.Duration) float64 {
	return math.Float64frombits(math.Float64bits(a.power) & uint64((at-a.end)>>63))
}

// look finds when the waves no longer add up to a busy air, if that is after a time.
func (p *site) look(now, after time.Duration) {
	waves := p.onAir(now)
	for p.quietAt = max(p.quietAt, after); ; {
		at, level, wait := p.quietAt, 0.0, uint64(math.MaxUint64)
		for i := range waves {
			level, wait = level+waves[i].powerAt(at), min(wait, uint64(waves[i].end-at-1)) // one that is over wraps around
		}
		if p.lasting = level; level < sensitivity {
			return
		}
		p.quietAt += 1 + time.Duration(wait)
	}
}

// detectable is the least power, with the antennas' gain, at which a wave's preamble stands out.
func (p *site) detectable(w *wave, now time.Duration) float64 {
	level := w.noise
	for _, a := range p.onAir(now) {
		if a.id != w.id {
			level += a.power
		}
	}
	return detectSINR * level
}

// noticeAt follows a wave's first detectTime. Mostly it is alone on the air, and plain to all.
func (w *wave) noticeAt(neighbours []neighbour, now time.Duration) {
	plain := max(sensitivity, detectSINR*w.noise)
	for _, n := range neighbours {
		if n.power < noticeable {
			break
		}
		if p, s := n.site, n.site.stations[0]; n.power >= plain && p.hasOnly(w) && len(p.stations) == 1 && s.ear.lock.end <= w.start {
			p.quietAt, p.lasting, w.receivers = w.end, 0, append(w.receivers, s)
			s.ear.lockOn(w, n.power, now)
		} else {
			p.notice(w, n.power, now)
		}
	}
	w.freezeReceivers()
}

func (p *site) hasOnly(w *wave) bool { return len(p.heard) == 1 && p.heard[0].id == w.id }

func (p *site) notice(w *wave, power float64, now time.Duration) {
	needed := math.Inf(1)
	if power >= sensitivity && (len(p.stations) > 1 || p.stations[0].ear.lock.end <= w.start) {
		needed = p.detectable(w, now)
	}
	if p.lookedAt == now && power*phy.MaxStreams < needed {
		return // it began with another, whose look took in its energy
	}
	switch p.lookedAt = now; {
	case p.lasting < sensitivity: // all that has come since cannot make it last longer
	case power < sensitivity:
		p.look(now, now)
	case p.lastEnd == w.end:
		p.quietAt, p.lasting = w.end, 0
	default:
		p.look(now, w.end)
	}
	for _, s := range p.stations {
		if e := &s.ear; e.lock.end <= w.start && power*e.headerGain() >= needed {
			w.receivers = append(w.receivers, s)
			e.lockOn(w, power, now)
		}
		s.senseEnergy(p.quietAt)
	}
}
