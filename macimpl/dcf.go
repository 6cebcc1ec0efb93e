package macimpl

import (
	"cmp"
	"math/rand/v2"
)

const maxWindow = 1024

// dcf is 802.11's binary exponential backoff.
type dcf struct {
	rng       *rand.Rand
	minWindow int
	window    int
	limit     int // of the window; 0 for maxWindow
}

func newDCF(c Config, rng *rand.Rand) MAC {
	return &dcf{rng: rng, minWindow: c.MinWindow, window: c.MinWindow, limit: c.MaxWindow}
}

func (d *dcf) Next(r Result) Plan {
	switch {
	case r.Outcome == Acked || r.Outcome == Broadcast || r.GaveUp:
		d.window = d.minWindow
	case r.Outcome == Unacked:
		d.window = min(2*d.window, cmp.Or(d.limit, maxWindow))
	}
	backoff := d.rng.IntN(d.window)
	if r.Outcome == Started {
		backoff++ // there is no slot of its own yet to send in again
	}
	return Plan{Backoff: backoff, Frames: 1, IfEmpty: Wait, Defer: d.rng.IntN(d.window)}
}
