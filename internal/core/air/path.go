package air

import (
	"math/rand/v2"

	"github.com/learning-mac/lmac/internal/core/seed"
)

// reach is what the topology means for one station, mostly as caches.
type reach struct {
	unheard    int                // the stations present that it cannot hear
	paths      map[*Station]*path // nil stands for the sink
	cells      []*cell
	cellsAsOf  uint64
	lookup     lookup
	neighbours neighbours
}

// A path is a link in use, with its own random stream.
type path struct {
	Link
	asOf     uint64
	rng      *rand.Rand
	bad      bool
	drawnFor uint64 // the latest signal
	drawn    Fate
}

var perfectPath path

func (s *Station) pathTo(to *Station) *path {
	if s.air.topology.perfect {
		return &perfectPath
	}
	return s.findPath(to)
}

func (s *Station) findPath(to *Station) *path {
	a := s.air
	p := s.paths[to]
	if p != nil && p.asOf == a.topology.version {
		return p
	}
	name := SinkName
	if to != nil {
		name = to.Name
	}
	if p == nil {
		if s.paths == nil {
			s.paths = map[*Station]*path{}
		}
		p = &path{rng: seed.Stream(a.Seed, "link", s.Name, name)}
		s.paths[to] = p
	}
	p.Link, p.asOf = a.Link(s.Name, name), a.topology.version
	return p
}

// drawFrame decides, once for each signal, whether the link's loss takes it.
func (p *path) drawFrame(signal uint64) Fate {
	if p == &perfectPath { // which all airs share, and so none may write
		return Delivered
	}
	return p.step(signal)
}

func (p *path) step(signal uint64) Fate {
	if p.drawnFor == signal {
		return p.drawn
	}
	loss := p.Loss
	if b := p.Burst; b.Enter > 0 {
		if p.bad {
			p.bad = !p.draw(b.Leave)
		} else {
			p.bad = p.draw(b.Enter)
		}
		if p.bad {
			loss = b.Loss
		}
	}
	p.drawnFor, p.drawn = signal, p.drawFate(loss)
	return p.drawn
}

func (p *path) drawAck() Fate {
	if p.AckLoss == 0 {
		return Delivered
	}
	return p.drawFate(p.AckLoss)
}

func (p *path) drawFate(loss float64) Fate {
	lost := p.draw(loss)
	if lost {
		return FrameError
	}
	return Delivered
}

func (p *path) draw(chance float64) bool { return chance > 0 && p.rng.Float64() < chance }
