package macimpl

import "math/rand/v2"

// lmac is L-MAC. It learns a probability for each slot from the fate of its
// own slot alone, and never asks to watch another.
type lmac struct {
	rng     *rand.Rand
	beta    float64
	chances []float64 // the paper's p; stale while certain
	slot    int
	certain bool // p is 1 for slot and 0 elsewhere
}

func newLMAC(c Config, rng *rand.Rand) MAC {
	l := makeLMAC(c, rng)
	return &l
}

func makeLMAC(c Config, rng *rand.Rand) lmac {
	chances := make([]float64, c.Schedule)
	for i := range chances {
		chances[i] = 1 / float64(c.Schedule)
	}
	return lmac{rng: rng, beta: c.Beta, chances: chances}
}

func (l *lmac) Next(r Result) Plan { return keepSlot(l.learn(&r), len(l.chances), 1) }

// learn updates the probabilities and returns the backoff to the next slot.
func (l *lmac) learn(r *Result) int {
	if r.Outcome == Started {
		l.draw()
		return l.slot + 1
	}
	if r.IdleRounds > 0 || r.Outcome == Acked || r.Outcome == Idle {
		l.certain = true
	}
	last := l.slot
	if r.failed() {
		l.doubt()
		l.draw()
	}
	return len(l.chances) - last + l.slot
}

// doubt is the paper's update after a failure.
func (l *lmac) doubt() {
	if l.certain {
		clear(l.chances)
		l.chances[l.slot], l.certain = 1, false
	}
	own := l.beta * l.chances[l.slot]
	share := (1 - l.beta) / float64(len(l.chances)-1)
	for i, p := range l.chances {
		l.chances[i] = l.beta*p + share
	}
	l.chances[l.slot] = own
}

func (l *lmac) draw() {
	u := l.rng.Float64()
	for i, p := range l.chances {
		if p > 0 {
			l.slot = i // the last possible slot absorbs any rounding error
		}
		if u -= p; u < 0 {
			return
		}
	}
}
