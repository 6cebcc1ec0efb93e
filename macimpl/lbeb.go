package macimpl

import "math/rand/v2"

// lbeb is Learning BEB: a backoff of C after a success, and one uniform over
// 1..C after a failure.
type lbeb struct {
	rng    *rand.Rand
	length int
}

func newLBEB(c Config, rng *rand.Rand) MAC { return &lbeb{rng: rng, length: c.Schedule} }

func (l *lbeb) Next(r Result) Plan {
	backoff := l.length
	if r.Outcome == Started || r.failed() {
		backoff = 1 + l.rng.IntN(l.length)
	}
	return keepSlot(backoff, l.length, 1)
}
