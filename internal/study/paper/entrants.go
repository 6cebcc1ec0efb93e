package paper

import (
	"context"
	"fmt"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/scenario"
)

func entrantsExperiment() experiment {
	const name, settled, joinAt = "entrants", 8, 2.0
	e := experiment{
		title: "New entrants",
		method: "8 saturated stations converge, C = 16, and at 2 s more join all at once. The time is from then to the end of the last collision. " +
			convergenceRunsText,
		figures: []figure{{name: name, title: "Reconvergence after stations join 8 that have converged, C = 16", logY: true,
			x: quantity{"entrants", "Stations that join"}, y: quantity{"reconvergence_seconds", "Time to reconverge (s)"}}},
	}
	for _, mac := range fixedMACs {
		for _, entrants := range span(1, slots-settled, 1) {
			n := settled + entrants
			e.tasks = append(e.tasks, observe(convergenceRuns(mac, n), settings{"mac", mac, "stations", n},
				func(ctx context.Context, spec *scenario.Spec) ([]reading, error) {
					for i := range spec.Members {
						spec.Members[i].To = parse.ToSink // and not to a station that has yet to join
						if i >= settled {
							spec.Members[i].Join = seconds(joinAt)
						}
					}
					r, err := untilConverged(ctx, spec)
					if err != nil {
						return nil, err
					}
					return []reading{{name, simulated(mac), float64(entrants), max(*r.ConvergenceSeconds-joinAt, 0)}}, nil
				}))
		}
	}
	e.claims = []claim{{
		says:      "The learning MACs reconverge within about a second, even when 8 stations join at once.",
		criterion: "ZC, L-ZC and L-MAC take under 2 s for any number",
		judge: func(d *evidence) (bool, string) {
			_, slowest := extent(fixedMACs[1:], func(mac string) float64 { return d.mac(name, mac).max() })
			return slowest < 2, fmt.Sprintf("%.2f s at most (L-BEB: %.0f s)", slowest, d.mac(name, lbeb).max())
		},
	}}
	return e
}
