package macimpl

import (
	"math/bits"
	"math/rand/v2"
)

// A slot is auto's place in the schedule. Its period is a power of two, so that
// stations with different periods fit together.
type slot struct {
	rng       *rand.Rand
	minWindow int
	period    int
	held      bool // a frame has got through in it
}

// mostFailures is how many in a row a slot can survive. Noise of 30% causes more once in 400 turns.
const mostFailures = 4

// longestPeriod has two slots for each station of the fullest medium. With a longer
// one, a crowd's periods swing to and fro for minutes.
const longestPeriod = 2048

func makeSlot(minWindow int, rng *rand.Rand) slot {
	return slot{rng: rng, minWindow: minWindow, period: shortestPeriod(minWindow)}
}

// shortestPeriod is a lone DCF station's mean backoff, rounded up.
func shortestPeriod(minWindow int) int { return 1 << bits.Len(uint(max(minWindow/2, minSchedule)-1)) }

// judge keeps a slot through a few failures, so that noise unsettles no schedule.
// Where there is none, it retries no sooner than DCF, which leaves a hidden sender gaps.
func (s *slot) judge(succeeded bool, failures int, noisy bool) {
	tooSoon := !noisy && failures > 0 && s.minWindow<<failures > 2*s.period
	s.held = (s.held || succeeded) && !tooSoon && failures <= mostFailures
}

// fit brings the period within a factor of about two of the share's. Each step
// changes what everyone sees, so a station takes it only by chance.
func (s *slot) fit(seen Slots, sh share) {
	period := float64(s.period)
	short, long := period < max(0.7*sh.period, sh.price), period > 2.2*sh.period && !sh.dense
	switch {
	case short && s.period < longestPeriod && (4*period < sh.period || s.rng.IntN(2) == 0):
		s.period *= 2
	case long && s.period > shortestPeriod(s.minWindow) && s.rng.IntN(4) == 0:
		s.period /= 2
		between := seen.Len - 1 - s.period
		s.held = s.held && !seen.Busy(between) && !seen.Busy(between-2*s.period)
	}
}

// draw picks one of the window slots that follow the next skip: a free one, unless they are rare.
func (s *slot) draw(seen Slots, skip, window int) (ahead int) {
	for range 16 {
		if ahead = skip + 1 + s.rng.IntN(window); s.free(seen, ahead) {
			break
		}
	}
	return ahead
}

// free reports whether the slot this far ahead was idle in the last two periods,
// and a lag ago, which a neighbour's longer period divides.
func (s *slot) free(seen Slots, ahead int) bool {
	latest := func(period int) int { return seen.Len - period + (ahead-1)%period }
	return !seen.Busy(latest(s.period)) && !seen.Busy(latest(s.period)-s.period) && !seen.Busy(latest(lagOf(seen)))
}
