package paper

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/study/sim"
)

func stableRateExperiment() experiment {
	const name = "stable-rate"
	e := experiment{
		title: "The largest stable arrival rate",
		method: "L-MAC with Poisson arrivals, C = 16. A station's load ρ is its arrival rate times its mean service time over 20 s. " +
			"A run finds the largest rate with ρ < 1 at every station, by 7 bisections of 0.15 to 0.45 Mb/s. Each point is 12 runs.",
		figures: []figure{{name: name, title: "Largest stable arrival rate of L-MAC, C = 16", x: betaAxis, y: quantity{"rate_mbps", "Arrival rate per station (Mb/s)"}}},
	}
	of := func(stations int) series { return series{name: fmt.Sprint("N = ", stations)} }
	for _, n := range []int{20, 24} {
		for _, beta := range []float64{0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 1} {
			s := settings{"mac", lmac, "stations", n, "beta", beta, "traffic", "poisson", "rate", "1Mb/s", "duration", "20s"}
			e.tasks = append(e.tasks, observe(12, s, func(ctx context.Context, spec *scenario.Spec) ([]reading, error) {
				rate, err := largestStableRate(ctx, spec, 0.15e6, 0.45e6)
				return []reading{{name, of(n), beta, rate / 1e6}}, err
			}))
		}
	}
	// shortfall is how far the worst β in a range falls below the best of all.
	shortfall := func(from, to, allowed float64) func(*evidence) (bool, string) {
		return func(d *evidence) (bool, string) {
			var short [2]float64
			for i, n := range []int{20, 24} {
				c := d.curve(name, of(n))
				short[i] = 1 - c.between(from, to).min()/c.max()
			}
			return max(short[0], short[1]) <= allowed, fmt.Sprintf("%s below it at N = 20, %s at 24", percent(short[0]), percent(short[1]))
		}
	}
	e.claims = []claim{{
		says:      "With more stations than slots, β = 0.95 carries close to the most traffic.",
		criterion: "within 3% of the best β, at N = 20 and 24",
		judge:     shortfall(0.95, 0.95, 0.03),
		why: "The best β falls as the schedule grows more crowded, since stations that share a slot must then part sooner. " +
			"At N = 24 the curve is nearly flat below 0.9 and has begun to drop by 0.95.",
	}, {
		says:      "The stable rate changes little between β = 0.9 and 1.",
		criterion: "all within 5% of the best β",
		judge:     shortfall(0.9, 1, 0.05),
		why: "At β = 1 the paper's update changes nothing after a failure. A station that has once found its slot free never leaves it, " +
			"so two that settle in the same slot stay there, and collide whenever both have a frame. Values just below 1 part them only slowly.",
	}}
	return e
}

// largestStableRate bisects for the arrival rate, in bits a second, at which
// the busiest station's load reaches 1.
func largestStableRate(ctx context.Context, spec *scenario.Spec, low, high float64) (float64, error) {
	stable, unstable := low, high
	for range 7 {
		rate := (stable + unstable) / 2
		load, err := heaviestLoad(ctx, spec, rate)
		switch {
		case err != nil:
			return 0, err
		case load < 1:
			stable = rate
		default:
			unstable = rate
		}
	}
	if stable == low || unstable == high {
		return 0, fmt.Errorf("the largest stable rate is not between %g and %g b/s", low, high)
	}
	return (stable + unstable) / 2, nil
}

// heaviestLoad is the greatest ρ of any station when each is offered this rate.
// A frame is in service from reaching the head of its queue until it is
// acknowledged or dropped.
func heaviestLoad(ctx context.Context, spec *scenario.Spec, rate float64) (float64, error) {
	for i := range spec.Members {
		spec.Members[i].Rate = rate
	}
	type server struct {
		frames     int
		busy, last time.Duration
	}
	servers := make([]server, len(spec.Members))
	_, err := sim.Run(ctx, spec, sim.Options{Attach: func(a *air.Air) {
		a.Observe(func(t *air.Transmission) {
			s := &servers[slices.Index(a.Stations(), t.Station)]
			if t.Kind == air.Data && !t.Retry {
				s.frames, s.last = s.frames+1, max(s.last, t.Frame.Ready)
			}
			s.busy, s.last = s.busy+t.End-s.last, t.End
		})
	}})
	heaviest, arrivals := 0.0, rate/float64(8*spec.Members[0].Payload)
	for _, s := range servers {
		heaviest = max(heaviest, arrivals*s.busy.Seconds()/float64(max(s.frames, 1)))
	}
	return heaviest, err
}
