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
	inRange      int         // how many of those can detect them
	listeners    int         // the other stations there
	squaredRange float64
	nearPower    float64 // at the sink, in mW
	last         bearing // the one last asked about
}

type neighbour struct {
	site  *site
	power float64 // mW
}

// A bearing is how strongly a station's waves arrive at another.
type bearing struct {
	station       *Station
	power, signal float64 // in mW and dBm
}

func (s *Station) neighbourhood() []neighbour {
	if !s.neighbours.known {
		s.findNeighbours()
	}
	return s.neighbours.all
}

func (s *Station) sitesInRange() []neighbour {
	all := s.neighbourhood()
	return all[:s.neighbours.inRange]
}

func (s *Station) findNeighbours() {
	a, n := s.air, &s.neighbours
	*n = neighbours{known: true, all: n.all[:0], squaredRange: a.Propagation.squaredRange(s.Setup.Power), nearPower: phy.FromDB(s.strengthAt(nil))}
	for o := range s.reached() {
		if !a.topology.byHand && s.position.squaredDistance(o.position) > n.squaredRange || o.ear.site == nil || o != o.ear.site.stations[0] {
			continue
		}
		p, power := o.ear.site, s.bearing(o).power
		others := len(p.stations)
		if p == s.ear.site {
			others--
		}
		if others > 0 && power >= faintest {
			n.all = append(n.all, neighbour{p, power})
		}
		if others > 0 && power >= sensitivity {
			n.inRange, n.listeners = n.inRange+1, n.listeners+others
		}
	}
	slices.SortFunc(n.all, func(x, y neighbour) int { return cmp.Compare(y.power, x.power) })
}

func (s *Station) bearing(o *Station) bearing {
	b := bearing{station: o, signal: s.strengthAt(o)}
	if o.hears(s) {
		b.power = phy.FromDB(b.signal)
	}
	return b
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
func (s *Station) towards(to *Station) *bearing {
	s.neighbourhood()
	if s.neighbours.last.station != to {
		s.neighbours.last = s.bearing(to)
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

// InRange lists up to so many of the stations that can detect this one's frames,
// the strongest first. It is nil on the simple air.
func (s *Station) InRange(most int) (stations []*Station) {
	if !s.Present() || !s.air.Signals {
		return nil
	}
	for _, n := range s.sitesInRange() {
		for _, o := range n.site.stations {
			if len(stations) == most {
				return stations
			}
			if o != s {
				stations = append(stations, o)
			}
		}
	}
	return stations
}
