package station

import (
	"math"
	"testing"
	"time"
)

// arrivals lists the first n of a pattern with a mean gap of 10 ms.
func arrivals(t *testing.T, pattern Pattern, seed uint64, n int) (times []time.Duration) {
	s := start(t, Config{Seed: seed, Traffic: Traffic{Pattern: pattern, Rate: 800e3, Payload: 1000}})
	for range n {
		r := success(0)
		r.Now = s.Queued(0)[0].Ready
		if got := s.Tally(r.Now - 1); got.Queued != 0 || got.Offered != uint64(len(times)) {
			t.Fatalf("a frame is counted before it has arrived: %+v", got)
		}
		times = append(times, r.Now)
		s.Next(r)
	}
	return times
}

func TestConstantTrafficStartsAtAPhaseOfItsOwn(t *testing.T) {
	one, other := arrivals(t, Constant, 1, 2), arrivals(t, Constant, 2, 2)
	if one[0] == other[0] || max(one[0], other[0]) > 10*time.Millisecond || one[1]-one[0] != 10*time.Millisecond {
		t.Error(one, other)
	}
}

func TestPoissonGapsAreExponential(t *testing.T) {
	times, long := arrivals(t, Poisson, 1, 4001), 0.0
	for i, at := range times[1:] {
		if at-times[i] > 10*time.Millisecond {
			long++
		}
	}
	if math.Abs(long/4000-1/math.E) > 0.03 {
		t.Errorf("%v of 4000 gaps are above the mean", long)
	}
}
