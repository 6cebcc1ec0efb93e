package air

import (
	"cmp"
	"slices"

	"github.com/learning-mac/lmac/internal/core/histogram"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A Port leads from the air to a station's host. It must not call the air, and
// what it is given is only valid during the call.
type Port interface {
	// Report tells how a contender's last plan went. It returns the answer, or nil if that
	// will come through [Contender.Submit].
	Report(*radio.Report) *Answer
	Receive(*radio.Frame)
}

// A Counter is a [Port] that only counts what it receives. In place of Receive,
// it is given one sender's frames many at a time, as they were queued.
type Counter interface{ Count([]radio.Frame) }

// An Answer is a valid plan and the head of the queue, which the air reads until
// its next report.
type Answer struct {
	Plan   macimpl.Plan
	Frames []radio.Frame
	// Alike saves the air a look at each frame. It promises that they, and any that are
	// supplied later, differ only in Seq and Ready, which rise, and in the first one's Vector.
	Alike bool
}

// A Station is a radio on the air. Set Name, Addr and Port, and Setup and Route if
// need be, then [Air.Join]. What each frame needs stands together, since a
// thousand stations do not fit a processor's cache.
type Station struct {
	Name string
	// Setup must be one that the PHY allows, or zero. See [Air.Retune].
	Setup phy.Setup
	// Route is where it is and goes. Without one it is at the origin. See [Air.Move].
	Route      Route
	position   Position
	paths      paths
	usage      usage
	neighbours neighbours
	ear        ear

	Port       Port
	contenders []*Contender // the main one, and then the others in use
	cells      []*cell      // see [Station.audience]
	crowd      *crowd       // of those, or nil
	cellsAsOf  uint64
	lookup     lookup
	terminal   *terminal  // nil if no link was ever set for its name
	serial     uint32     // counts the air's joins, from 1
	Addr       radio.Addr // see [Air.Readdress]
	// Deaf makes the station receive and acknowledge nothing.
	Deaf        bool
	promiscuous bool
	counter     Counter // its port, if that is one
	// Contender is that of the setup's priority.
	Contender
	Counts Counts
	// Delays holds how long its delivered frames took from their arrival in its queue.
	Delays histogram.Histogram
}

// Join puts a station on the air and asks it for its first plan. Its name and
// address must differ from those of all present.
func (a *Air) Join(s *Station) {
	s.ear = ear{salt: saltOf(a.Seed, s.Name)}
	s.counter, _ = s.Port.(Counter)
	a.adoptSetup(s, s.Setup)
	s.contenders = s.contenders[:0]
	s.enlist(a, s, s.Setup.Priority)
	a.joins++
	s.serial = a.joins
	a.plugIn(s)
	a.stations, a.byName[s.Name] = append(a.stations, s), s
	a.directory.add(s)
	for sig := range a.onAir() {
		sig.noteMiss(s.Name, NoReceiver)
	}
	a.regroup()
	s.senseAfresh()
	if a.Signals {
		s.separate()
		a.setOut(s)
		s.moveIn()
		s.hearWavesUnderWay()
	}
	s.start()
	a.SetPromiscuous(s, s.promiscuous)
	a.sendReports()
}

func (a *Air) adoptSetup(s *Station, setup phy.Setup) {
	if s.Setup = cmp.Or(setup, a.plain); s.Setup != a.plain || len(s.Route) > 0 {
		a.useSignals()
	}
	s.ear.antennas, s.neighbours.known = s.Setup.Best.Streams(), false
	a.fastest = max(a.fastest, s.Setup.Vector.Rate())
}

// Retune gives a station, present or not, another setup. One that is present
// keeps its QoS and priority.
func (a *Air) Retune(s *Station, setup phy.Setup) {
	if !s.Present() {
		s.Setup = setup
		return
	}
	setup = cmp.Or(setup, a.plain)
	setup.QoS, setup.Priority = s.Setup.QoS, s.Setup.Priority
	a.adoptSetup(s, setup)
}

// ContenderFor returns the contender of a priority, or nil if there is none yet.
func (s *Station) ContenderFor(p radio.Priority) *Contender {
	for _, c := range s.contenders {
		if c.priority == p {
			return c
		}
	}
	return nil
}

// AddContender gives a station that is present, and has QoS, a contender for a
// priority that had none, and asks for its first plan.
func (a *Air) AddContender(s *Station, p radio.Priority) {
	c := &Contender{}
	c.enlist(a, s, p)
	c.separate()
	c.cell.resume = s.cell.resume - s.cell.wait + c.cell.wait
	c.start()
	a.sendReports()
}

// Leave takes a station off the air. If it is in the middle of a burst, a last
// report tells it what got through.
func (a *Air) Leave(s *Station) {
	if !s.Present() {
		return
	}
	for _, c := range s.contenders {
		c.withdraw()
	}
	a.stations = slices.DeleteFunc(a.stations, func(o *Station) bool { return o == s })
	a.cells = slices.DeleteFunc(a.cells, func(c *cell) bool { return c.owner == s })
	delete(a.byName, s.Name)
	a.directory.remove(s)
	a.SetPromiscuous(s, false)
	a.unplug(s)
	s.moveOut()
	s.ear.lock.id = 0
	for _, other := range a.stations {
		other.forget(s)
	}
	a.departed.Add(&s.Counts)
	a.regroup()
	for _, c := range s.contenders {
		if c.exchange.sent > 0 || c.exchange.acked != 0 {
			c.news.outcome = macimpl.Broadcast // a burst cut short teaches the MAC nothing
			s.Port.Report(c.takeReport())
		}
	}
}

// forget drops what the station knows of one that has left.
func (s *Station) forget(gone *Station) {
	delete(s.usage.vectors, gone)
	if s.neighbours.known = false; s.usage.receiver == gone {
		s.usage = usage{vectors: s.usage.vectors}
	}
}

// Excuse lets the air go on without the plans that the station owes.
func (s *Station) Excuse() {
	for _, c := range s.contenders {
		if c.state == planning {
			c.make(untilTold(excused))
		}
	}
}

// Suspend drops the station's plans and frames but remembers their phases, for a
// host that has lost touch. [Contender.Resume] ends it.
func (s *Station) Suspend() {
	if !s.Present() {
		return
	}
	for _, c := range s.contenders {
		c.make(untilTold(excused))
		c.frames, c.exchange, c.unanswered = nil, exchange{}, seqRange{}
		c.releaseParked()
	}
}
