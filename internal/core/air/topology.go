package air

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
)

// MaxLinks is the most links, counting each direction, that may be set by name:
// enough for each of [MaxStations] to have one to every other, and to the sink.
const MaxLinks = MaxStations * MaxStations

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

// AppliedTo returns what the change makes of a link.
func (c LinkChange) AppliedTo(l Link) Link {
	return Link{
		Down: *cmp.Or(c.Down, &l.Down), Loss: *cmp.Or(c.Loss, &l.Loss), AckLoss: *cmp.Or(c.AckLoss, &l.AckLoss),
		Burst: *cmp.Or(c.Burst, &l.Burst), Signal: *cmp.Or(c.Signal, &l.Signal),
	}
}

// A NamedLink is a link that was set by name.
type NamedLink struct {
	From, To string
	Link
}

type topology struct {
	linkTable
	toSink   Link // the default, but never down
	lossless bool // every link that is up is perfect, and that to the sink is up
	perfect  bool // every link is
	byHand   bool // some link has been given a strength
	changes  uint64
	searches uint64 // see [Station.visitUncut]
	version  uint64 // changes with any link or station
}

func newTopology(usual Link) topology {
	t := topology{linkTable: linkTable{byName: map[string]*terminal{}}, toSink: usual, perfect: usual == Link{}}
	t.toSink.Down = false
	t.lossless = t.toSink == Link{}
	return t
}

// Link returns the link between two names, present or not.
func (a *Air) Link(from, to string) Link {
	t := &a.topology
	return *cmp.Or(t.byName[from].linkTo(t.byName[to]), a.usualLinkTo(to))
}

func (a *Air) usualLinkTo(name string) *Link {
	if name == SinkName {
		return &a.topology.toSink
	}
	return &a.Default
}

// linkTo returns the link to another station, or to the sink if that is nil.
func (s *Station) linkTo(to *Station) *Link {
	if s.air.topology.perfect {
		return &s.air.Default
	}
	return s.findLink(to)
}

func (s *Station) findLink(to *Station) *Link {
	t := &s.air.topology
	usual, end := &t.toSink, t.sink
	if to != nil {
		usual, end = &s.air.Default, to.terminal
	}
	if l := s.terminal.linkTo(end); l != nil {
		return l
	}
	return usual
}

// Links lists the links that were set by name.
func (a *Air) Links() []NamedLink { return a.topology.list() }

// LinkChanges counts the times that links have been changed.
func (a *Air) LinkChanges() uint64 { return a.topology.changes }

// ChangeLinks applies all of the changes, or none if they would exceed [MaxLinks].
func (a *Air) ChangeLinks(changes ...LinkChange) error { return a.ChangeEach(slices.Values(changes)) }

// ChangeEach is [Air.ChangeLinks] for more changes than are worth listing.
func (a *Air) ChangeEach(changes iter.Seq[LinkChange]) error {
	if !a.topology.hasRoomFor(changes) {
		return fmt.Errorf("more than %d links would be set by name", MaxLinks)
	}
	a.topology.perfect = false
	a.topology.changes++
	var from *terminal
	var before, after *Link // the last change's, which a rule repeats for link after link
	var last LinkChange
	affected := map[*Station]bool{}
	for c := range changes {
		if from == nil || from.name != c.From {
			from = a.terminal(c.From)
		}
		to := a.terminal(c.To)
		link := a.topology.entry(from, to, a.usualLinkTo(c.To))
		if c.From, c.To = "", ""; c != last || *link != before {
			last, before, after = c, *link, new(c.AppliedTo(**link))
		}
		if after.losesFrames() || after.AckLoss > 0 || to == a.topology.sink {
			a.topology.lossless = false
		}
		if after.Signal != 0 {
			a.useSignals()
			a.topology.byHand = true
		}
		if *link = after; from.station == nil {
			continue
		}
		if from.station.neighbours.known = false; after.Down != before.Down {
			a.switchLink(from, to, after.Down)
			affected[to.station] = true
		}
	}
	a.regroup()
	for _, s := range a.stations {
		if affected[s] {
			s.senseAfresh()
		}
	}
	a.sendReports()
	return nil
}

// terminal returns that of a name, which it adds if there is none.
func (a *Air) terminal(name string) *terminal {
	t := a.topology.byName[name]
	if t == nil {
		if t = a.topology.add(name); a.byName[name] != nil {
			t.station = a.byName[name]
			t.station.terminal = t
			t.station.moveOut()
		}
	}
	return t
}

// switchLink follows a link from a station that is present going down or up.
func (a *Air) switchLink(from, to *terminal, down bool) {
	for sig := range a.onAir() {
		if sig.from == from.station {
			sig.noteMiss(to.name, OutOfRange)
		}
	}
	switch {
	case from == to:
	case down != a.Default.Down:
		to.exceptions++
	default:
		to.exceptions--
	}
}

// plugIn ties a station that has come to its links.
func (a *Air) plugIn(s *Station) {
	if s.terminal = a.topology.byName[s.Name]; s.terminal != nil {
		s.terminal.station = s
		a.countExceptions(s.terminal, +1)
	}
}

// unplug undoes [Air.plugIn]. The station can still look its links up.
func (a *Air) unplug(s *Station) {
	if s.terminal != nil {
		s.terminal.station = nil
		a.countExceptions(s.terminal, -1)
	}
}

func (a *Air) countExceptions(from *terminal, change int) {
	for _, l := range from.links {
		if l.Down != a.Default.Down && l.to != from.number {
			a.topology.terminals[l.to].exceptions += change
		}
	}
}

func (s *Station) hears(other *Station) bool { return other == s || !other.linkTo(s).Down }

func (s *Station) hearsEveryone() bool {
	exceptions := 0
	if s.terminal != nil {
		exceptions = s.terminal.exceptions
	}
	if s.air.Default.Down {
		return exceptions == len(s.air.stations)-1
	}
	return exceptions == 0
}

// reached visits the stations that hear this one, which it is among. Where most
// links are down, that takes no look at the rest.
func (s *Station) reached() iter.Seq[*Station] {
	if s.air.Default.Down {
		return s.visitLinked
	}
	return s.visitUncut
}

func (s *Station) visitLinked(yield func(*Station) bool) {
	if !yield(s) || s.terminal == nil {
		return
	}
	for _, l := range s.terminal.links {
		if o := s.air.topology.terminals[l.to].station; o != nil && o != s && !l.Down && !yield(o) {
			return
		}
	}
}

func (s *Station) visitUncut(yield func(*Station) bool) {
	t := &s.air.topology
	t.searches++
	if s.terminal != nil {
		for _, l := range s.terminal.links {
			if l.Down {
				t.terminals[l.to].cutIn = t.searches
			}
		}
	}
	for _, o := range s.air.stations {
		if (o == s || o.terminal == nil || o.terminal.cutIn != t.searches) && !yield(o) {
			return
		}
	}
}
