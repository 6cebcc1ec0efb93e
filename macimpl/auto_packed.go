package macimpl

import (
	"math/bits"
	"math/rand/v2"
)

const (
	// spareBelow is the crowd from which no slot is kept spare for a newcomer, whose
	// first claim then collides and is counted: the spare one would double the schedule.
	spareBelow = 8
	// trusted is how many failures in a row a slot that has worked survives.
	trusted = 2
	// firstRetreat is about a lone sender's turn, in slots.
	firstRetreat = 32
	maxRetreat   = 256
)

// packed is auto on a radio that gives [Result.Active]. There an idle slot is
// dear, and the radio sizes the turns, so all that is left to choose is a slot in
// the shortest schedule that holds everyone.
type packed struct {
	rng      *rand.Rand
	period   int
	trust    int
	failures int // in a row
}

func (p *packed) Next(r Result) Plan {
	last := p.period
	p.period = packedLength(r.Active)
	switch r.Outcome {
	case Acked, Broadcast:
		p.trust, p.failures = min(p.trust+1, trusted), 0
	case Unacked:
		p.trust, p.failures = p.trust-1, p.failures+1
	case Busy:
		p.trust--
	}
	if r.GaveUp {
		p.failures = 0
	}
	backoff := p.period
	if moves := p.trust < 0 || p.trust == 0 && p.rng.IntN(2) == 0; moves || p.period < last && !p.free(r.Seen, backoff, last) {
		p.trust, backoff = 0, p.choose(r.Seen, max(last, p.period))
	}
	plan := keepSlot(backoff+p.retreat(&r), p.period, 1)
	plan.Watch, plan.NextIfAcked = 2*p.period, 0
	return plan
}

// packedLength is a power of two, so that stations whose counts differ still fit together.
func packedLength(active int) int {
	if active < spareBelow {
		active++
	}
	return min(1<<bits.Len(uint(active-1)), MaxSchedule)
}

// free reports whether the slot this far ahead was idle one schedule of this length before.
func (p *packed) free(seen Slots, ahead, length int) bool {
	i := seen.Len - 1 + ahead - length
	return i < 0 || !seen.Busy(i)
}

// choose draws one of the slots that seem free, or any if none does.
func (p *packed) choose(seen Slots, length int) int {
	choice, found := 1+p.rng.IntN(p.period), 0
	for ahead := 1; ahead <= p.period; ahead++ {
		if !p.free(seen, ahead, length) {
			continue
		}
		if found++; p.rng.IntN(found) == 0 {
			choice = ahead
		}
	}
	return choice
}

// retreat is whole schedules to sit out after failures that moving has not cured:
// a sender out of range may be in the way, whose turn is as long as many slots.
func (p *packed) retreat(r *Result) int {
	if r.Outcome != Unacked || p.failures < 2 {
		return 0
	}
	window := min(firstRetreat<<min(p.failures-2, 8), maxRetreat)
	if others := r.Seen.Len - r.Seen.idleBetween(0, r.Seen.Len) - 2; others > 0 { // their turns are waiting time too
		window = window * r.Seen.Len / (r.Seen.Len + others*firstRetreat/2)
	}
	return p.rng.IntN(window+1) / p.period * p.period
}
