package macimpl

import "math/rand/v2"

// adaptiveZC is A-ZC and A-L-ZC. The schedule doubles when it has no idle slot,
// and halves when two in a row are equally busy and more than half idle.
type adaptiveZC struct {
	zc
	config Config
	age    int // schedules seen at this length
}

func newAZC(c Config, rng *rand.Rand) MAC {
	return &adaptiveZC{zc: zc{rng: rng, stay: stayUniformly, length: c.Schedule}, config: c}
}

func newALZC(c Config, rng *rand.Rand) MAC {
	return &adaptiveZC{zc: zc{rng: rng, stay: stayByGamma(c), length: c.Schedule}, config: c}
}

func (a *adaptiveZC) Next(r Result) Plan {
	p := a.adapt(&r)
	base := a.config.Schedule
	p.Frames *= a.length / base
	if a.length > base {
		p.Watch, p.NextIfAcked = 2*a.length, a.length/2
	}
	return p
}

// adapt judges the length once a schedule: in the station's own slot after a
// success, and at the schedule's end after a failure.
func (a *adaptiveZC) adapt(r *Result) Plan {
	unsettled := a.unsettled(r)
	if r.Outcome == Started || unsettled && a.position < a.length-1 {
		return a.zc.Next(*r)
	}
	a.age += 1 + r.IdleRounds
	start := r.Seen.Len - a.length
	idle := r.Seen.idleBetween(start, r.Seen.Len)
	switch {
	case idle == 0 && a.config.canDouble(a.length):
		a.length, a.age = 2*a.length, 0
		return a.send(a.length - a.position + a.slot)
	case !unsettled && a.length > a.config.Schedule && a.age >= 2 &&
		2*idle > a.length && idle == r.Seen.idleBetween(0, start):
		a.length, a.age = a.length/2, 0
		a.slot %= a.length
		return a.send(a.length)
	}
	return a.zc.Next(*r)
}
