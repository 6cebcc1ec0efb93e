package paper

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/study/theory"
)

func mustResolve(t rapid.TB, s settings) *scenario.Spec {
	t.Helper()
	spec, err := s.resolve()
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// convergesForGood is the property that both theorems state: stations that fit
// find a collision-free schedule, in whatever phase they start. They must then
// keep it, at the throughput of the paper's formula.
func convergesForGood(t *testing.T, mac, parameter string, longest int) {
	rapid.Check(t, func(r *rapid.T) {
		length := rapid.IntRange(2, longest).Draw(r, "C")
		n := length - rapid.IntRange(0, length-1).Draw(r, "C−N")
		spec := mustResolve(r, settings{
			"mac", mac, "stations", n, "schedule", length, "duration", "1s", "to", parse.ToSink,
			parameter, rapid.Float64Range(0.05, 0.95).Draw(r, parameter), "seed", rapid.Uint64().Draw(r, "seed"),
			"payload", rapid.IntRange(500, 1500).Draw(r, "payload"),
		})
		for i := range spec.Members {
			spec.Members[i].Join = time.Duration(rapid.IntRange(0, 20_000).Draw(r, "join")) * time.Microsecond
		}
		found, err := untilConverged(t.Context(), spec)
		if err != nil {
			r.Fatal(err)
		}
		spec.Warmup = seconds(found.AirSeconds)
		spec.Duration += spec.Warmup
		after, err := plainly(t.Context(), spec)
		if err != nil {
			r.Fatal(err)
		}
		want := theory.TimingOf(spec.Air.PHY, spec.Members[0].Payload).ScheduleThroughput(n, length)
		if after.FailedAccesses > 0 || math.Abs(after.Throughput/want-1) > 0.003 { // a frame at either end of 1 s
			r.Fatalf("after converging: %v failures and throughput %v, want none and %v", after.FailedAccesses, after.Throughput, want)
		}
	})
}

func TestTheorem1LZCConverges(t *testing.T)  { convergesForGood(t, lzc, "gamma", 24) }
func TestTheorem2LMACConverges(t *testing.T) { convergesForGood(t, lmac, "beta", 8) }

func TestOneStationTooManyNeverConverges(t *testing.T) {
	for _, mac := range fixedMACs {
		r, err := plainly(t.Context(), mustResolve(t, settings{"mac", mac, "stations", 5, "schedule", 4, "warmup", "2s", "duration", "3s"}))
		if err != nil || r.ConvergenceSeconds != nil || r.FailureRate < 2.0/5-0.01 {
			t.Errorf("%s: converged at %v with failure rate %v (%v)", mac, r.ConvergenceSeconds, r.FailureRate, err)
		}
	}
}
