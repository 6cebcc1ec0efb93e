package air

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/learning-mac/lmac/internal/core/seed"
)

// This file draws the losses that links were given.

// paths are a station's lossy links that have been used.
type paths struct {
	all  []path // by their receivers' serials, which is the order in which a broadcast needs them
	last int
}

// A path is a link's own random stream, and what it has drawn.
type path struct {
	stream   rand.PCG
	drawnFor uint64 // the latest signal
	drawn    Fate
	bad      bool
	to       uint32 // the receiver's serial, or 0 for the sink
}

func (p *paths) search(serial uint32) (at int, found bool) {
	for at := p.last; at < min(p.last+2, len(p.all)); at++ {
		if p.all[at].to == serial {
			return at, true
		}
	}
	if end := len(p.all); end == 0 || p.all[end-1].to < serial {
		return end, false
	}
	return slices.BinarySearchFunc(p.all, serial, func(p path, serial uint32) int { return cmp.Compare(p.to, serial) })
}

// dropDeparted forgets the paths to stations that are not among those present.
func (p *paths) dropDeparted(present []*Station) {
	p.all = slices.DeleteFunc(p.all, func(old path) bool {
		for len(present) > 0 && present[0].serial < old.to {
			present = present[1:]
		}
		return old.to != 0 && (len(present) == 0 || present[0].serial != old.to)
	})
}

// pathTo returns that to another station or the sink, valid until the next call.
func (s *Station) pathTo(to *Station) *path {
	p, serial, name := &s.paths, uint32(0), SinkName
	if to != nil {
		serial, name = to.serial, to.Name
	}
	at, found := p.search(serial)
	if !found && len(p.all) > 2*len(s.air.stations) {
		p.dropDeparted(s.air.stations)
		at, _ = p.search(serial)
	}
	if !found {
		p.all = slices.Insert(p.all, at, path{stream: seed.Source(s.air.Seed, "link", s.Name, name), to: serial})
	}
	p.last = at
	return &p.all[at]
}

func (l *Link) losesFrames() bool { return l.Loss > 0 || l.Burst.Enter > 0 }

// drawFrame decides, once for each signal, whether the loss of the link to a receiver takes it.
func (s *Station) drawFrame(to *Station, l *Link, signal uint64) Fate {
	if !l.losesFrames() {
		return Delivered
	}
	return s.pathTo(to).step(l, signal)
}

func (p *path) step(l *Link, signal uint64) Fate {
	if p.drawnFor == signal {
		return p.drawn
	}
	loss := l.Loss
	if b := &l.Burst; b.Enter > 0 {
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

// drawAck decides whether the acknowledgement of a frame to a receiver comes back.
func (s *Station) drawAck(receiver *Station) Fate {
	if loss := s.linkTo(receiver).AckLoss; loss > 0 {
		return s.pathTo(receiver).drawFate(loss)
	}
	return Delivered
}

func (p *path) drawFate(loss float64) Fate {
	lost := p.draw(loss)
	if lost {
		return FrameError
	}
	return Delivered
}

// draw takes the same number from the stream as [rand.Rand.Float64] would.
func (p *path) draw(chance float64) bool {
	return chance > 0 && float64(p.stream.Uint64()<<11>>11)/(1<<53) < chance
}
