package air

import "slices"

// standingPlans holds the reservations of stations with nothing to send. They
// cost nothing until someone transmits in one's slot.
type standingPlans struct {
	first   map[reservation]*Station // each heads a list through Station.nextStanding
	periods []periodUse
}

type reservation struct{ period, phase int32 }

type periodUse struct{ period, stations int }

func reservationOf(slot int64, period int) reservation {
	phase := slot % int64(period)
	if phase < 0 {
		phase += int64(period)
	}
	return reservation{int32(period), int32(phase)}
}

func (p *standingPlans) add(s *Station) {
	if p.first == nil {
		p.first = map[reservation]*Station{}
	}
	r := reservationOf(s.marks.due, s.plan.Period)
	s.reserved, s.nextStanding, p.first[r] = r, p.first[r], s
	p.count(s.plan.Period, +1)
}

func (p *standingPlans) remove(s *Station) {
	r := s.reserved
	switch before := p.first[r]; {
	case before != s:
		for before.nextStanding != s {
			before = before.nextStanding
		}
		before.nextStanding = s.nextStanding
	case s.nextStanding != nil:
		p.first[r] = s.nextStanding
	default:
		delete(p.first, r)
	}
	s.nextStanding = nil
	p.count(s.plan.Period, -1)
}

func (p *standingPlans) count(period, change int) {
	i := slices.IndexFunc(p.periods, func(u periodUse) bool { return u.period == period })
	if i < 0 {
		i, p.periods = len(p.periods), append(p.periods, periodUse{period: period})
	}
	if p.periods[i].stations += change; p.periods[i].stations == 0 {
		p.periods = slices.Delete(p.periods, i, i+1)
	}
}

// on returns one of the stations that have reserved a slot, or nil.
func (p *standingPlans) on(slot int64) *Station {
	for _, use := range p.periods {
		if s := p.first[reservationOf(slot, use.period)]; s != nil {
			return s
		}
	}
	return nil
}
