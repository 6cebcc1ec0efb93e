package air

import "slices"

// On the simple air, this file keeps the stations that hear everybody in the shared cell, and each
// other one in a cell of its own.

// regroup follows a change in who is there or who hears whom.
func (a *Air) regroup() {
	a.outdateAudiences()
	a.calm.since, a.calm.longest = a.now, 0
	if a.Signals {
		return
	}
	a.sharing = a.sharing[:0]
	anyReturns := false
	for _, s := range a.stations {
		switch {
		case !s.hearsEveryone():
			s.setApart()
		case s.cell == a.cells[0]:
			a.sharing = append(a.sharing, s)
		default:
			anyReturns = true
		}
	}
	if anyReturns {
		a.reunite()
	}
}

// setApart gives a contender a cell of its own, if it has none.
func (c *Contender) setApart() {
	if a, shared := c.air, c.cell; shared == a.cells[0] {
		own := newCell(shared.sense, c.station)
		own.history, a.cells = shared.history.Clone(), append(a.cells, own)
		c.moveTo(own, 0)
		a.windClock(shared)
	}
}

// reunite returns to the shared cell those who hear everybody again. It waits
// for a moment without a signal, when no frame's fate depends on the cell.
func (a *Air) reunite() {
	shared := a.cells[0]
	returning := func(c *cell) bool { return c.owner != nil && c.owner.hearsEveryone() }
	if a.Signals || a.reuniting || !slices.ContainsFunc(a.cells, returning) {
		return
	}
	if a.signals > 0 && a.now <= shared.signalEnd {
		a.reuniting = true
		a.At(shared.signalEnd+1, func() {
			a.reuniting = false
			a.reunite()
		})
		return
	}
	for _, c := range a.cells {
		if returning(c) {
			c.owner.moveTo(shared, shared.usableSlot(a.now)-c.usableSlot(a.now))
			a.sharing = append(a.sharing, c.owner)
		}
	}
	a.cells = slices.DeleteFunc(a.cells, returning)
	a.outdateAudiences()
}

func (a *Air) outdateAudiences() {
	a.topology.version++
	a.crowds = nil
}

// moveTo carries the contender's countdown over to a cell whose slot numbers are
// greater by ahead.
func (c *Contender) moveTo(to *cell, ahead int64) {
	same := move{c.state, c.until}
	if machine[c.state].ends.clock == bySlot {
		same.until += ahead
	}
	if c.state == standing {
		c.cell.standing.remove(c)
	}
	c.cell = to
	c.marks.renumber(ahead)
	if c.state == standing {
		to.standing.add(c)
	} else if c.state != reporting && c.Present() {
		c.make(same)
	}
}

// audience lists the cells that hear the station.
func (s *Station) audience() []*cell {
	if len(s.air.cells) == 1 {
		return s.air.cells
	}
	return s.audienceAmongMany()
}

func (s *Station) audienceAmongMany() []*cell {
	a := s.air
	if s.cellsAsOf == a.topology.version {
		return s.cells
	}
	s.cells, s.cellsAsOf = []*cell{a.cells[0]}, a.topology.version
	for o := range s.reached() {
		if o.cell != a.cells[0] {
			s.cells = append(s.cells, o.cell)
		}
	}
	s.joinCrowd()
	return s.cells
}
