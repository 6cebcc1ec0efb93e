package air

import "slices"

// vantage is where pictures of the slots are drawn from: the station that hears
// the most others. Stations out of each other's range count slots differently.
type vantage struct {
	cell   *cell
	asOf   uint64
	offset int64 // keeps the count running on when the cell changes
}

// Slot is the current MAC slot at the vantage point.
func (a *Air) Slot() int64 { return a.vantageCell().slotAt(a.now) + a.vantage.offset }

// Vantage names the station that [Air.Slot] follows, or is empty if it hears everyone.
func (a *Air) Vantage() string {
	owner := a.vantageCell().owner
	if owner == nil || a.Signals && !slices.ContainsFunc(a.stations, func(s *Station) bool { return !s.reaches(owner.cell) }) {
		return ""
	}
	return owner.Name
}

func (a *Air) vantageCell() *cell {
	v := &a.vantage
	if v.cell != nil && v.asOf == a.topology.version {
		return v.cell
	}
	best := a.cells[0]
	if len(a.cells) > len(a.stations) { // nobody is in the shared cell
		heard := map[*cell]int{}
		for _, s := range a.stations {
			for _, c := range s.hearers() {
				if heard[c]++; c.owner != nil && heard[c] > heard[best] {
					best = c
				}
			}
		}
	}
	if v.cell != nil {
		v.offset += v.cell.slotAt(a.now) - best.slotAt(a.now)
	}
	v.cell, v.asOf = best, a.topology.version
	return best
}

// hearers lists the cells that notice what the station sends, on either kind of air.
func (s *Station) hearers() []*cell {
	if !s.air.Signals {
		return s.audience()
	}
	cells := []*cell{s.ear.site.stations[0].cell} // the first at a site stands for all
	for _, n := range s.sitesInRange() {
		if n.site != s.ear.site {
			cells = append(cells, n.site.stations[0].cell)
		}
	}
	return cells
}

// reaches reports whether a cell is among the station's hearers.
func (s *Station) reaches(c *cell) bool {
	if !s.air.Signals {
		return slices.Contains(s.audience(), c)
	}
	return c.owner == s || c.owner != nil && slices.ContainsFunc(s.sitesInRange(), func(n neighbour) bool { return n.site == c.owner.ear.site })
}
