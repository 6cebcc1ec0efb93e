package macimpl

import "math/rand/v2"

// zc is ZC and L-ZC, which differ only in their chance of staying. After a
// failure the station listens to the end of its schedule, then stays or moves
// to one of the slots that were idle in it.
type zc struct {
	rng       *rand.Rand
	stay      stayRule
	length    int
	slot      int  // the slot that the station has chosen
	position  int  // the slot that the current plan ends in
	listening bool // the current plan only listens, after a failure
}

// A stayRule gives the chance of keeping a slot that failed.
type stayRule func(length, idle int) float64

func stayUniformly(_, idle int) float64 { return 1 / float64(idle+1) }

// stayByGamma is γ as given, or else 1/(C−N+2). A station that does not know N
// knows that C−N lies between 0 and one less than the idle slots, and takes
// the middle.
func stayByGamma(c Config) stayRule {
	return func(length, idle int) float64 {
		switch {
		case c.Gamma > 0:
			return c.Gamma
		case c.Stations > 0 && c.Stations <= length:
			return 1 / float64(length-c.Stations+2)
		default:
			return 1 / (float64(idle-1)/2 + 2)
		}
	}
}

func newZC(c Config, rng *rand.Rand) MAC {
	return &zc{rng: rng, stay: stayUniformly, length: c.Schedule}
}

func newLZC(c Config, rng *rand.Rand) MAC {
	return &zc{rng: rng, stay: stayByGamma(c), length: c.Schedule}
}

func (z *zc) Next(r Result) Plan {
	switch {
	case r.Outcome == Started:
		z.slot = z.rng.IntN(z.length)
		return z.send(z.slot + 1)
	case !z.unsettled(&r):
		return z.send(z.length)
	case z.position < z.length-1:
		return z.listen(z.length - 1 - z.position)
	case r.Seen.Len < z.length: // the schedule grew since the plan was made
		return z.listen(z.length)
	}
	start := r.Seen.Len - z.length
	if idle := r.Seen.idleBetween(start, r.Seen.Len); idle > 0 && z.rng.Float64() >= z.stay(z.length, idle) {
		z.slot = r.Seen.nthIdle(start, z.rng.IntN(idle))
	}
	return z.send(z.slot + 1)
}

// unsettled reports whether the station's slot failed in this schedule.
func (z *zc) unsettled(r *Result) bool { return z.listening || r.failed() }

func (z *zc) send(backoff int) Plan {
	z.position, z.listening = z.slot, false
	p := keepSlot(backoff, z.length, 1)
	p.Watch = z.length
	return p
}

func (z *zc) listen(backoff int) Plan {
	z.position, z.listening = z.length-1, true
	return Plan{Backoff: backoff, Period: z.length, Watch: z.length}
}
