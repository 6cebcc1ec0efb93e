package air

import (
	"cmp"
	"math"
	"slices"

	"github.com/learning-mac/lmac/internal/core/phy"
)

// A Position is x, y and z in metres.
type Position [3]float64

func (p Position) squaredDistance(q Position) float64 {
	x, y, z := p[0]-q[0], p[1]-q[1], p[2]-q[2]
	return x*x + y*y + z*z
}

// Propagation is log-distance path loss.
type Propagation struct {
	Exponent      float64
	ReferenceLoss float64 // dB, at 1 m and nearer
}

// DefaultPropagation is free space to 1 m at 5.15 GHz, and a building beyond.
var DefaultPropagation = Propagation{Exponent: 3, ReferenceLoss: 46.6777}

func (p Propagation) loss(squaredDistance float64) float64 {
	return p.ReferenceLoss + p.Exponent/2*phy.ToDB(max(squaredDistance, 1))
}

// squaredRange is how far a wave of this power in dBm matters.
func (p Propagation) squaredRange(power float64) float64 {
	return phy.FromDB((power - p.ReferenceLoss - phy.ToDB(faintest)) * 2 / p.Exponent)
}

// neighbours are those that a station's waves reach. The list is made when it is needed.
type neighbours struct {
	known        bool
	all          []neighbour // the strongest first
	inRange      []*Station  // those that can detect them
	squaredRange float64
	nearPower    float64   // at the sink, in mW
	last         neighbour // the one last asked about
}

type neighbour struct {
	station       *Station
	power, signal float64 // in mW and dBm
}

func (s *Station) neighbourhood() []neighbour {
	if !s.neighbours.known {
		s.findNeighbours()
	}
	return s.neighbours.all
}

func (s *Station) audienceInRange() []*Station {
	s.neighbourhood()
	return s.neighbours.inRange
}

func (s *Station) findNeighbours() {
	a, n := s.air, &s.neighbours
	*n = neighbours{
		known: true, all: n.all[:0], inRange: n.inRange[:0],
		squaredRange: a.Propagation.squaredRange(s.Setup.Power), nearPower: phy.FromDB(s.strengthAt(nil)),
	}
	for o := range s.reached() {
		if o != s && (a.topology.byHand || s.position.squaredDistance(o.position) <= n.squaredRange) {
			if found := s.neighbour(o); found.power >= faintest {
				n.all = append(n.all, found)
			}
		}
	}
	slices.SortStableFunc(n.all, func(x, y neighbour) int { return cmp.Compare(y.power, x.power) })
	for _, o := range n.all {
		if o.power >= sensitivity {
			n.inRange = append(n.inRange, o.station)
		}
	}
}

func (s *Station) neighbour(o *Station) neighbour {
	n := neighbour{station: o, signal: s.strengthAt(o)}
	if o.hears(s) {
		n.power = phy.FromDB(n.signal)
	}
	return n
}

// strengthAt is that of the station's waves in dBm at another, or at the sink,
// whether or not the link is down.
func (s *Station) strengthAt(to *Station) float64 {
	a, place := s.air, s.position
	if to != nil {
		place = to.position
	}
	if a.topology.byHand && s.linkTo(to).Signal != 0 {
		return s.linkTo(to).Signal
	}
	return s.Setup.Power - a.Propagation.loss(s.position.squaredDistance(place))
}

// towards remembers its last answer, since a station mostly has one receiver at a time.
func (s *Station) towards(to *Station) *neighbour {
	s.neighbourhood()
	if s.neighbours.last.station != to {
		s.neighbours.last = s.neighbour(to)
	}
	return &s.neighbours.last
}

// powerAt is in mW, and 0 on a link that is down.
func (s *Station) powerAt(to *Station) float64 {
	if to == nil {
		s.neighbourhood()
		return s.neighbours.nearPower
	}
	return s.towards(to).power
}

func (s *Station) signalAt(to *Station) float64 {
	if to == nil {
		return s.strengthAt(nil)
	}
	return s.towards(to).signal
}

// SignalAt is the strength in dBm with which the station reaches another, or the
// sink if that is nil. It is 0 on the simple air.
func (s *Station) SignalAt(to *Station) float64 {
	if !s.Present() || !s.air.Signals {
		return 0
	}
	return math.Round(100*s.strengthAt(to)) / 100
}

// InRange lists the stations that can detect this one's frames, the strongest
// first. The slice is the air's, and nil on the simple air.
func (s *Station) InRange() []*Station {
	if !s.Present() || !s.air.Signals {
		return nil
	}
	return s.audienceInRange()
}
