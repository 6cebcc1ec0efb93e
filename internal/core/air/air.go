// Package air is the shared medium as a pure event engine in virtual time. The
// simulator and the UDP medium both drive it. state.go shows what a station does.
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
	// AccessDelays holds each delivered frame's time from reaching the head of its
	// queue to the end of its acknowledgement, and Delays all the stations' Delays.
	AccessDelays, Delays histogram.Histogram

	now         time.Duration
	stations    []*Station // in order of joining
	byName      map[string]*Station
	directory   directory
	promiscuous []*Station
	cells       []*cell // the first hears everyone
	timers      stationHeap
	agenda      []appointment // by time
	observers   []func(*Transmission)
	observed    Transmission
	vantage     vantage
	starting    []*Station
	reporting   []*Station
	reuniting   bool        // see [Air.reunite]
	carried     radio.Frame // see [Station.handOver]
	signals     uint64      // numbers each transmission
	topology    topology
	departed    Counts
	payload     uint64 // bytes delivered
	calm        calm
}

type appointment struct {
	at time.Duration
	do func()
}

// New returns an empty air at time 0.
func New(c Config) *Air {
	return &Air{Config: c, byName: map[string]*Station{}, directory: newDirectory(), cells: []*cell{newCell(c.PHY)}}
}

// Now is the air time.
func (a *Air) Now() time.Duration { return a.now }

// Stations lists those present, in order of joining. The slice is the air's.
func (a *Air) Stations() []*Station { return a.stations }

// At runs do at an air time, before anything else that happens then. It runs
// between events, so it may change the air.
func (a *Air) At(at time.Duration, do func()) {
	i := sort.Search(len(a.agenda), func(i int) bool { return a.agenda[i].at > at })
	a.agenda = slices.Insert(a.agenda, i, appointment{max(at, a.now), do})
}

// Observe calls see at the end of every frame. It must not change the air, and
// what it is given is only valid during the call.
func (a *Air) Observe(see func(*Transmission)) { a.observers = append(a.observers, see) }

// Join puts a station on the air and asks it for its first plan. Its name and
// address must differ from those of all present.
func (a *Air) Join(s *Station) {
	s.air, s.cell, s.heapIndex, s.until = a, a.cells[0], -1, indefinitely
	a.countUnheard(s, +1)
	a.stations, a.byName[s.Name] = append(a.stations, s), s
	a.directory.add(s)
	for sig := range a.onAir() {
		sig.noteMiss(s.Name, NoReceiver)
	}
	a.regroup()
	s.senseAfresh()
	s.marks.joined, s.lastFrameEnd = s.cell.nextSlot(a.now), a.now
	s.marks.due = s.marks.joined - 1
	s.make(s.conclude(macimpl.Started))
	a.SetPromiscuous(s, s.promiscuous)
	a.sendReports()
}

// Leave takes a station off the air. If it is in the middle of a burst, a last
// report tells it what got through.
func (a *Air) Leave(s *Station) {
	if !s.Present() {
		return
	}
	if s.state == ackDue || s.state == ackOnAir {
		s.exchange.sent++
	}
	s.make(untilTold(absent))
	a.stations = slices.DeleteFunc(a.stations, func(o *Station) bool { return o == s })
	a.cells = slices.DeleteFunc(a.cells, func(c *cell) bool { return c.owner == s })
	delete(a.byName, s.Name)
	a.directory.remove(s)
	a.SetPromiscuous(s, false)
	a.countUnheard(s, -1)
	for _, other := range a.stations {
		delete(other.paths, s)
	}
	a.departed.Add(&s.Counts)
	a.regroup()
	if s.exchange.sent > 0 {
		s.news.outcome = macimpl.Broadcast // a burst cut short teaches the MAC nothing
		s.Port.Report(s.takeReport())
	}
}
