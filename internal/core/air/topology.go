package air

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/learning-mac/lmac/internal/core/seed"
	"github.com/learning-mac/lmac/radio"
)

// MaxLinks is the most links, counting each direction, that may be set by name.
const MaxLinks = 1 << 16

// A Link is the way from one station to another. The zero value is perfect.
type Link struct {
	// Down means that the far end neither receives nor senses anything.
	Down bool
	// Loss is the chance that a frame is sensed but not decoded.
	Loss float64
	// AckLoss is the chance that a frame's acknowledgement does not come back.
	AckLoss float64
	Burst   Burst
}

// Burst is Gilbert-Elliott loss. At each frame a good link turns bad with
// chance Enter and a bad one recovers with chance Leave. A bad link loses
// frames with chance Loss, in place of its usual one.
type Burst struct{ Enter, Leave, Loss float64 }

// A LinkChange sets those parts of a link that are not nil.
type LinkChange struct {
	From, To      string
	Down          *bool
	Loss, AckLoss *float64
	Burst         *Burst
}

// A NamedLink is a link that was set by name.
type NamedLink struct {
	From, To string
	Link
}

type route struct{ from, to string }

type topology struct {
	links   map[route]Link
	cutTo   map[string]int // named links that are down, by receiver
	version uint64         // changes with any link or station
}

// Link returns the link between two names, present or not.
func (a *Air) Link(from, to string) Link {
	if l, ok := a.topology.links[route{from, to}]; ok {
		return l
	}
	l := a.Default
	l.Down = l.Down && to != SinkName
	return l
}

// Links lists the links that were set by name.
func (a *Air) Links() []NamedLink {
	links := make([]NamedLink, 0, len(a.topology.links))
	for r, l := range a.topology.links {
		links = append(links, NamedLink{r.from, r.to, l})
	}
	slices.SortFunc(links, func(x, y NamedLink) int { return cmp.Or(cmp.Compare(x.From, y.From), cmp.Compare(x.To, y.To)) })
	return links
}

// ChangeLinks applies all of the changes, or none if they would exceed [MaxLinks].
func (a *Air) ChangeLinks(changes ...LinkChange) error {
	t := &a.topology
	added := map[route]bool{}
	for _, c := range changes {
		if _, ok := t.links[route{c.From, c.To}]; !ok {
			added[route{c.From, c.To}] = true
		}
	}
	if len(t.links)+len(added) > MaxLinks {
		return fmt.Errorf("more than %d links would be set by name", MaxLinks)
	}
	if t.links == nil {
		t.links, t.cutTo = map[route]Link{}, map[string]int{}
	}
	for _, c := range changes {
		r, l := route{c.From, c.To}, a.Link(c.From, c.To)
		if t.links[r].Down {
			t.cutTo[c.To]--
		}
		l.Down, l.Burst = *cmp.Or(c.Down, &l.Down), *cmp.Or(c.Burst, &l.Burst)
		l.Loss, l.AckLoss = *cmp.Or(c.Loss, &l.Loss), *cmp.Or(c.AckLoss, &l.AckLoss)
		if t.links[r] = l; l.Down {
			t.cutTo[c.To]++
		}
	}
	a.disturb()
	for _, s := range a.stations {
		a.isolate(s)
	}
	return nil
}

// isolate gives a station its own cell if there may be someone that it cannot hear.
func (a *Air) isolate(s *Station) {
	shared := s.cell
	if shared.owner != nil || !a.Default.Down && a.topology.cutTo[s.Name] == 0 {
		return
	}
	s.cell = &cell{sense: shared.sense, owner: s}
	a.cells = append(a.cells, s.cell)
	switch s.state {
	case listening, planning, counting:
		slot := shared.due[s.heapIndex].key >> rankBits
		shared.due.remove(s)
		s.enter(s.state, slot)
	case standing:
		shared.standing.remove(s)
		s.cell.standing.add(s)
	}
}

// reach caches what the topology means for one sender.
type reach struct {
	paths       map[*Station]*path // nil stands for the sink
	cells       []*cell
	cellsAsOf   uint64
	lastDst     radio.Addr
	lastStation *Station
	lastAsOf    uint64
}

// A path is a link in use, with its own random stream.
type path struct {
	Link
	asOf uint64
	rng  *rand.Rand
	bad  bool
}

var perfectPath path

func (s *Station) pathTo(to *Station) *path {
	a := s.air
	if a.topology.links == nil && a.Default == (Link{}) {
		return &perfectPath
	}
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

func (p *path) losesFrame() bool {
	if p.Burst.Enter == 0 {
		return p.happens(p.Loss)
	}
	if p.bad {
		p.bad = !p.happens(p.Burst.Leave)
	} else {
		p.bad = p.happens(p.Burst.Enter)
	}
	if p.bad {
		return p.happens(p.Burst.Loss)
	}
	return p.happens(p.Loss)
}

func (p *path) losesAck() bool { return p.happens(p.AckLoss) }

func (p *path) happens(chance float64) bool { return chance > 0 && p.rng.Float64() < chance }

// audience lists the cells that hear the station.
func (s *Station) audience() []*cell {
	a := s.air
	if len(a.cells) == 1 {
		return a.cells
	}
	if s.cellsAsOf != a.topology.version {
		s.cells, s.cellsAsOf = s.cells[:0], a.topology.version
		for _, c := range a.cells {
			if c.owner == nil || c.owner == s || !a.Link(s.Name, c.owner.Name).Down {
				s.cells = append(s.cells, c)
			}
		}
	}
	return s.cells
}

func (s *Station) lookUp(dst radio.Addr) *Station {
	if s.lastDst != dst || s.lastAsOf != s.air.topology.version {
		s.lastDst, s.lastStation, s.lastAsOf = dst, s.air.byAddr[dst], s.air.topology.version
	}
	return s.lastStation
}
