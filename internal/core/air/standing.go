package air

import "slices"

// standingPlans holds the reservations of contenders with nothing to send. They
// cost nothing until someone transmits in one's slot.
type standingPlans struct {
	first   map[reservation]*Contender // each heads a list through Contender.nextStanding
	periods []periodUse
}

type reservation struct{ period, phase int32 }

type periodUse struct{ period, contenders int }

func reservationOf(slot int64, period int) reservation {
	phase := slot % int64(period)
	if phase < 0 {
		phase += int64(period)
	}
	return reservation{int32(period), int32(phase)}
}

func (p *standingPlans) add(c *Contender) {
	if p.first == nil {
		p.first = map[reservation]*Contender{}
	}
	r := reservationOf(c.marks.due, c.plan.Period)
	c.reserved, c.nextStanding, p.first[r] = r, p.first[r], c
	p.count(c.plan.Period, +1)
}

func (p *standingPlans) remove(c *Contender) {
	r := c.reserved
	switch before := p.first[r]; {
	case before != c:
		for before.nextStanding != c {
			before = before.nextStanding
		}
		before.nextStanding = c.nextStanding
	case c.nextStanding != nil:
		p.first[r] = c.nextStanding
	default:
		delete(p.first, r)
	}
	c.nextStanding = nil
	p.count(c.plan.Period, -1)
}

func (p *standingPlans) count(period, change int) {
	i := slices.IndexFunc(p.periods, func(u periodUse) bool { return u.period == period })
	if i < 0 {
		i, p.periods = len(p.periods), append(p.periods, periodUse{period: period})
	}
	if p.periods[i].contenders += change; p.periods[i].contenders == 0 {
		p.periods = slices.Delete(p.periods, i, i+1)
	}
}

// on returns one of the contenders that have reserved a slot, or nil.
func (p *standingPlans) on(slot int64) *Contender {
	for _, use := range p.periods {
		if c := p.first[reservationOf(slot, use.period)]; c != nil {
			return c
		}
	}
	return nil
}
