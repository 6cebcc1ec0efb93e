// Package air is the shared medium as a pure event engine in virtual time. The
// simulator and the UDP server both drive it.
//
// Each station senses the carrier for itself, and a frame is judged at its
// receiver. The simplifications: a link is heard or not, with no signal
// strength and so no capture; sensing and propagation take no time; any overlap
// destroys a frame; and there is no EIFS, RTS/CTS or rate control.
package air

import (
	"slices"
	"sort"
	"time"

	"github.com/learning-mac/lmac/internal/core/histogram"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// MaxStations is the most that one medium or scenario holds.
const MaxStations = 1024

// SinkName names a receiver that is part of the air: it sits beside whoever
// sends to it, acknowledges, and throws the frame away.
const SinkName = "sink"

var sinkAddr = radio.AddrOf(SinkName)

// Config describes an air.
type Config struct {
	PHY     *phy.PHY
	Seed    uint64
	Default Link // every link that is not set by name
}

// An Air is one channel. It is not safe for concurrent use.
type Air struct {
	Config
	// Delays holds each delivered frame's access delay: from reaching the head of
	// its queue to the end of its acknowledgement.
	Delays histogram.Histogram

	now       time.Duration
	stations  []*Station // in order of joining
	byAddr    map[radio.Addr]*Station
	cells     []*cell // the first hears everyone
	timers    stationHeap
	agenda    []appointment // by time
	observers []func(*Transmission)
	observed  Transmission
	vantage   vantage
	starting  []*Station
	signals   uint64 // numbers each transmission
	topology  topology
	departed  Counts
	payload   uint64 // bytes delivered
	calm      calm
}

type appointment struct {
	at time.Duration
	do func()
}

// New returns an empty air at time 0.
func New(c Config) *Air {
	return &Air{Config: c, byAddr: map[radio.Addr]*Station{}, cells: []*cell{newCell(c.PHY)}}
}

// Now is the air time.
func (a *Air) Now() time.Duration { return a.now }

// Stations lists those present, in order of joining. The slice is the air's.
func (a *Air) Stations() []*Station { return a.stations }

// At runs do at an air time, before anything else that happens then.
func (a *Air) At(at time.Duration, do func()) {
	i := sort.Search(len(a.agenda), func(i int) bool { return a.agenda[i].at > at })
	a.agenda = slices.Insert(a.agenda, i, appointment{max(at, a.now), do})
}

// Observe calls see at the end of every frame. What it is given is only valid
// during the call.
func (a *Air) Observe(see func(*Transmission)) { a.observers = append(a.observers, see) }

// Join puts a station on the air and asks it for its first plan. Its name and
// address must differ from those of all present.
func (a *Air) Join(s *Station) {
	s.air, s.cell, s.heapIndex = a, a.cells[0], -1
	a.stations = append(a.stations, s)
	a.byAddr[s.Addr] = s
	a.disturb()
	a.isolate(s)
	s.due = s.cell.nextSlot(a.now) - 1
	s.firstSlot, s.lastFrameEnd = s.due+1, a.now
	s.conclude(macimpl.Started)
}

// Leave takes a station off the air. If it is in the middle of a burst, a last
// report tells it what got through.
func (a *Air) Leave(s *Station) {
	if !s.Present() {
		return
	}
	x := &s.exchange
	if s.state == sending && (x.phase == ackStarts || x.phase == ackEnds) {
		x.sent++
	}
	owed := s.state == sending && x.sent > 0
	s.unschedule()
	s.state = absent
	a.stations = slices.DeleteFunc(a.stations, func(o *Station) bool { return o == s })
	delete(a.byAddr, s.Addr)
	if s.cell.owner == s {
		a.cells = slices.DeleteFunc(a.cells, func(c *cell) bool { return c == s.cell })
	}
	for _, other := range a.stations {
		delete(other.paths, s)
	}
	a.departed.Add(&s.Counts)
	a.disturb()
	if owed {
		s.tell(macimpl.Broadcast) // a burst cut short teaches the MAC nothing
	}
}

// disturb notes a change in who is there or who hears whom.
func (a *Air) disturb() {
	a.topology.version++
	a.calm.since, a.calm.longest = a.now, 0
	a.restartQuietSlots()
}
