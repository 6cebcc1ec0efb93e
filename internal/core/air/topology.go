package air

import (
	"cmp"
	"fmt"
	"slices"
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
	// Signal, unless 0, is the strength in dBm with which it arrives, wherever the stations are.
	Signal float64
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
	Signal        *float64 // 0 leaves it to the positions again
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
	perfect bool   // every link is
	byHand  bool   // some link has been given a strength
	version uint64 // changes with any link or station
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
		t.links, t.perfect = map[route]Link{}, false
	}
	affected := make([]*Station, 0, len(changes))
	for _, c := range changes {
		l := a.Link(c.From, c.To)
		wasDown := l.Down
		l.Down, l.Burst = *cmp.Or(c.Down, &l.Down), *cmp.Or(c.Burst, &l.Burst)
		l.Loss, l.AckLoss = *cmp.Or(c.Loss, &l.Loss), *cmp.Or(c.AckLoss, &l.AckLoss)
		if l.Signal = *cmp.Or(c.Signal, &l.Signal); l.Signal != 0 {
			a.useSignals()
			t.byHand = true
		}
		t.links[route{c.From, c.To}] = l
		if from := a.byName[c.From]; from != nil {
			from.neighbours.known = false
		}
		if from := a.byName[c.From]; from != nil && l.Down != wasDown {
			a.switchLink(from, c.To, l.Down)
			affected = append(affected, a.byName[c.To])
		}
	}
	a.regroup()
	for _, s := range affected {
		if s != nil {
			s.senseAfresh()
		}
	}
	a.sendReports()
	return nil
}

// switchLink follows a link from a station that is present going down or up.
func (a *Air) switchLink(from *Station, to string, down bool) {
	for sig := range a.onAir() {
		if sig.from == from {
			sig.noteMiss(to, OutOfRange)
		}
	}
	switch s := a.byName[to]; {
	case s == nil || s == from:
	case down:
		s.unheard++
	default:
		s.unheard--
	}
}
