package air

import "slices"

// standingPlans holds the reservations of contenders with nothing to send. They
// cost nothing until someone transmits in one's slot.
type standingPlans struct {
	periods []periodUse
	lists   []*Contender // by a phase's last bits; each goes on through Contender.nextStanding
	size    int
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

func (p *standingPlans) listOf(r reservation) **Contender {
	return &p.lists[int(r.phase)&(len(p.lists)-1)]
}

func (p *standingPlans) add(c *Contender) {
	if p.size++; p.size > len(p.lists) {
		p.grow()
	}
	c.reserved = reservationOf(c.marks.due, c.plan.Period)
	p.link(c)
	p.count(c.plan.Period, +1)
}

func (p *standingPlans) link(c *Contender) {
	list := p.listOf(c.reserved)
	c.nextStanding, *list = *list, c
}

func (p *standingPlans) grow() {
	old := p.lists
	p.lists = make([]*Contender, max(1, 4*len(old)))
	for _, c := range old {
		for c != nil {
			next := c.nextStanding
			p.link(c)
			c = next
		}
	}
}

func (p *standingPlans) remove(c *Contender) {
	at := p.listOf(c.reserved)
	for *at != c {
		at = &(*at).nextStanding
	}
	*at, c.nextStanding, p.size = c.nextStanding, nil, p.size-1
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
		r := reservationOf(slot, use.period)
		for c := *p.listOf(r); c != nil; c = c.nextStanding {
			if c.reserved == r {
				return c
			}
		}
	}
	return nil
}
