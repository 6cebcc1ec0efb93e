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
	if r.Outcome != Started && !a.listening {
		a.adapt(&r)
	}
	p := a.zc.Next(r)
	if a.listening {
		return p
	}
	p.Frames, p.Watch = a.length/a.config.Schedule, a.length+a.slot+1
	if a.length > a.config.Schedule {
		p.Watch, p.NextIfAcked = p.Watch+a.length, a.length/2
	}
	return p
}

// adapt runs in the station's own slot. It judges the last whole schedule, and
// applies the new length to the one under way. Stations in phase thus change
// together, and none has to wake at the end of each schedule.
func (a *adaptiveZC) adapt(r *Result) {
	a.age += 1 + r.IdleRounds
	end := r.Seen.Len - a.slot - 1
	start := end - a.length
	idle := r.Seen.idleBetween(start, end)
	switch {
	case idle == 0 && a.config.canDouble(a.length):
		a.length, a.age = 2*a.length, 0
	case a.length > a.config.Schedule && a.age >= 2 && 2*idle > a.length && idle == r.Seen.idleBetween(0, start):
		a.length, a.age = a.length/2, 0
		a.slot %= a.length
		a.position = a.slot
	}
}
