package station

import (
	"math"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
)

// This file is rate control, in the manner of Linux's Minstrel: for each receiver
// it keeps each rate's chance of success, from acknowledgements alone, sends at
// the rate that promises the most, and now and then samples its neighbours.

const (
	// A sample needs both of these since the last, or one transmission and sampleOverdue.
	sampleEvery   = 8
	sampleGap     = 50 * time.Millisecond
	sampleOverdue = 500 * time.Millisecond
	// memory is how many transmissions a chance covers. An answered A-MPDU counts
	// for up to heaviest: unlike silence, which may be a collision, it tells of the rate.
	memory, heaviest = 64, 24
	// grudge is how many transmissions the record of a rate that was left still counts for.
	grudge     = 2
	longestRun = 4 * MaxAttempts // of misses that is ever taken for collisions
	// A run of misses that is less likely than surprise means that the link has
	// changed. Any one miss has at least leastMiss for its chance.
	surprise, leastMiss = 0.002, 0.12
)

// A chance is a share of frames that arrived, and how much it is based on.
type chance struct{ share, weight float64 }

func (c *chance) add(share, weight float64) {
	c.weight = min(c.weight+weight, memory)
	c.share += (share - c.share) * weight / c.weight
}

// doubt is one and a half standard errors. A few results that agree leave plenty.
func (c chance) doubt() float64 {
	share := (c.share*c.weight + 1) / (c.weight + 2)
	return 1.5 * math.Sqrt(share*(1-share)/max(c.weight, 1))
}

// A rateControl chooses the rung of a ladder for one receiver.
type rateControl struct {
	ladder  []phy.Rung
	chances []chance
	at      int

	answered   chance  // whole transmissions, up to the last that was
	misses     int     // in a row since then
	likelihood float64 // of those
	fall       int     // rungs, at the next surprise
	// Hidden senders cause long runs of misses too, so a rung that has worked since
	// the last fall gets another try once the run is over. It is 0 if there is none.
	worked int
	// If it then works, the run was a false alarm, and one twice as long is tolerated.
	alarm, tolerated int

	sample      int // the rung that the next transmission tries: at, or one beside it
	sinceSample int
	sampledAt   time.Duration
	climbing    bool // the link seems to be improving, so samples do not wait
	lookedDown  bool // with the last sample
}

// newRateControl starts at the top, from which a few attempts find the way down.
func newRateControl(ladder []phy.Rung) *rateControl {
	top := len(ladder) - 1
	return &rateControl{ladder: ladder, chances: make([]chance, len(ladder)), at: top, sample: top, answered: chance{1, sampleEvery}}
}

func (r *rateControl) vector() phy.Vector { return r.ladder[r.at].Vector }

func (r *rateControl) sampleVector() phy.Vector { return r.ladder[r.sample].Vector }

// isSteady reports whether no number of successes would change its vectors.
func (r *rateControl) isSteady() bool {
	return r.at == len(r.ladder)-1 && r.sample == r.at && !r.slowerCouldBeBetter()
}

// observe takes the result of one transmission.
func (r *rateControl) observe(v phy.Vector, frames, acked int, now time.Duration) {
	share, weight := float64(acked)/float64(frames), 1.0
	if acked > 0 {
		weight = min(float64(frames), heaviest)
	}
	switch v {
	case r.vector():
		r.chances[r.at].add(share, weight)
		r.sinceSample++
		r.followMisses(acked == 0)
	case r.sampleVector():
		r.takeSample(share, weight, now)
	default: // it was chosen before a change
		return
	}
	if r.slowerIsBetter() {
		r.at, r.climbing = r.at-1, false
	}
	r.sample = r.nextSample(now)
}

func (r *rateControl) followMisses(missed bool) {
	if !missed {
		for ; r.misses > 0 && r.likelihood >= surprise; r.misses-- {
			r.answered.add(0, 1)
		}
		r.answered.add(1, 1)
		if r.misses > 0 && r.worked > r.at {
			r.at, r.worked, r.alarm, r.climbing = r.worked, 0, r.misses, false
		} else {
			if r.misses <= r.tolerated || r.likelihood >= surprise {
				r.tolerated = min(max(r.tolerated, 2*r.alarm), longestRun)
			}
			r.worked, r.alarm = r.at, 0
		}
		r.misses = 0
		return
	}
	if r.misses++; r.misses == 1 {
		r.likelihood, r.fall = 1, max(1, len(r.ladder)/8)
	}
	if r.likelihood *= max(leastMiss, 1-r.answered.share); r.likelihood < surprise && r.misses > r.tolerated || r.misses > longestRun {
		r.answered.add(0, 1)
		r.at, r.fall, r.climbing = max(0, r.at-r.fall), min(2*r.fall, len(r.ladder)), true
		r.chances[r.at] = chance{}
	}
}

// takeSample gives a faster rate a trial once a few successes have made up for its
// last one. A failed sample may be a collision, and is not held against it.
func (r *rateControl) takeSample(share, weight float64, now time.Duration) {
	r.sinceSample, r.sampledAt, r.lookedDown = 0, now, r.sample < r.at
	switch {
	case r.lookedDown:
		r.chances[r.sample].add(share, weight)
	case share == 1:
		faster := &r.chances[r.sample]
		faster.weight, r.climbing = min(faster.weight, grudge), true
		if faster.add(1, 1); faster.share*r.ladder[r.sample].Goodput >= r.chances[r.at].share*r.ladder[r.at].Goodput {
			r.at, *faster = r.sample, chance{1, 1}
		}
	default:
		r.climbing = false
	}
}

// slowerIsBetter asks for evidence, since collisions make every rate look bad at times.
func (r *rateControl) slowerIsBetter() bool {
	if !r.slowerCouldBeBetter() {
		return false
	}
	here, slower := r.chances[r.at], r.chances[r.at-1]
	if slower.weight == 0 {
		return false
	}
	slower.add(here.share, 2)
	return (slower.share-slower.doubt())*r.ladder[r.at-1].Goodput > (here.share+here.doubt())*r.ladder[r.at].Goodput
}

func (r *rateControl) slowerCouldBeBetter() bool {
	here := r.chances[r.at]
	return r.at > 0 && here.weight > 0 && here.share*r.ladder[r.at].Goodput < r.ladder[r.at-1].Goodput
}

func (r *rateControl) nextSample(now time.Duration) int {
	waited, canClimb := now-r.sampledAt, r.at < len(r.ladder)-1
	switch {
	case r.sinceSample == 0 || r.misses > 0:
	case r.slowerCouldBeBetter() && r.chances[r.at].weight >= sampleEvery && r.chances[r.at-1].weight < sampleEvery:
		return r.at - 1
	case canClimb && r.climbing:
		return r.at + 1
	case r.sinceSample < sampleEvery && waited < sampleOverdue:
	case canClimb && waited >= sampleGap && (r.lookedDown || !r.slowerCouldBeBetter()):
		return r.at + 1
	case r.slowerCouldBeBetter() && waited >= sampleGap:
		return r.at - 1
	}
	return r.at
}
