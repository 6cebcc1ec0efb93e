package macimpl

// With aggregates one is burst enough, and a call could not wait for more. So auto
// sends one in a turn, and takes its share by the period alone: it goes to and fro
// between the two that lie on either side of its price.
//
// A hidden sender spoils only part of an aggregate, which counts as a success. So
// whoever has the air notices nothing, and a schedule would never let the other
// side back in. A station that has been shut out therefore stays DCF for a while.

const (
	// leeway is how many turns it may be ahead or behind before it changes its period.
	leeway = 4
	// markup is the slot that EDCA adds to a neighbour's every backoff, and
	// one for the collisions that single turns cost it.
	markup = 2
)

// holdSingly is [auto.hold] for aggregates.
func (a *auto) holdSingly(r *Result, p Plan) Plan {
	s := &a.slot
	a.share.price += markup
	a.credit = min(max(a.credit, -leeway), leeway)
	switch period, between := float64(s.period), r.Seen.Len-1-s.period/2; {
	case s.period < MaxSchedule && (2*period < a.share.price || period < a.share.price && a.credit == -leeway) && s.rng.IntN(2) == 0:
		s.period *= 2
	case s.period > shortestPeriod(s.minWindow) && period > a.share.price && (a.credit == leeway || period > 2*a.share.price) && s.rng.IntN(2) == 0:
		if free := !r.Seen.Busy(between) && !r.Seen.Busy(between-s.period); free || s.rng.IntN(leeway*leeway) == 0 {
			s.period, s.held = s.period/2, s.held && free
		}
	}
	if p.Backoff, p.Period = s.period, s.period; !s.held {
		p.Backoff = s.draw(r.Seen, 0, max(a.dcf.window, s.period))
	} else {
		p.NextIfAcked = s.period / 2
	}
	return p
}
