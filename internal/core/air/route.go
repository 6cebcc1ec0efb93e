package air

import (
	"slices"
	"time"
)

// stride is how often a station that is under way takes a step.
const stride = 50 * time.Millisecond

// A Waypoint is where a station is at an air time.
type Waypoint struct {
	At       time.Duration
	Position Position
}

// A Route is waypoints in order of time. A station goes straight from each to
// the next, and stays at the first before it and at the last after it.
type Route []Waypoint

// At is where the route, which is not empty, is at a time.
func (r Route) At(t time.Duration) Position {
	next := slices.IndexFunc(r, func(w Waypoint) bool { return w.At > t })
	switch next {
	case -1:
		return r[len(r)-1].Position
	case 0:
		return r[0].Position
	}
	from, to := r[next-1], r[next]
	for i := range from.Position {
		from.Position[i] += (to.Position[i] - from.Position[i]) * float64(t-from.At) / float64(to.At-from.At)
	}
	return from.Position
}

// Position is where the station is, and whether it was given a place at all.
func (s *Station) Position() (p Position, placed bool) {
	if !s.Present() && len(s.Route) > 0 {
		return s.Route.At(0), true
	}
	return s.position, len(s.Route) > 0
}

// Move gives a station, present or not, a new route. One waypoint puts it there at once.
func (a *Air) Move(s *Station, r Route) {
	if s.Route = r; s.Present() {
		a.useSignals()
		a.setOut(s)
		a.regroup()
	}
}

// Placed reports whether any station so far has had a position.
func (a *Air) Placed() bool { return a.placed }

// setOut puts a station on its route.
func (a *Air) setOut(s *Station) {
	if len(s.Route) == 0 {
		a.place(s, Position{})
		return
	}
	a.placed = true
	a.place(s, s.Route.At(a.now))
	if !s.underWay() || slices.Contains(a.walkers, s) {
		return
	}
	if a.walkers = append(a.walkers, s); len(a.walkers) == 1 {
		a.At(a.now.Truncate(stride)+stride, a.walk)
	}
}

func (s *Station) underWay() bool {
	return s.air.byName[s.Name] == s && len(s.Route) > 1 && s.Route[len(s.Route)-1].At > s.air.now
}

func (a *Air) walk() {
	for _, s := range a.walkers {
		if len(s.Route) > 0 && s.Route.At(a.now) != s.position {
			a.place(s, s.Route.At(a.now))
		}
	}
	if a.walkers = slices.DeleteFunc(a.walkers, func(s *Station) bool { return !s.underWay() }); len(a.walkers) > 0 {
		a.At(a.now+stride, a.walk)
	}
}

// place outdates the neighbours of all who reached the station, or now do.
func (a *Air) place(s *Station, p Position) {
	s.moveOut()
	for _, o := range a.stations {
		n := &o.neighbours
		if n.last.station = nil; a.topology.byHand || min(o.position.squaredDistance(s.position), o.position.squaredDistance(p)) <= n.squaredRange {
			n.known = false
		}
	}
	s.position, s.neighbours.known = p, false
}
