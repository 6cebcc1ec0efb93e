package paper

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/learning-mac/lmac/internal/study/theory"
)

func eigenvaluesExperiment() experiment {
	const stations = 16
	x, y := quantity{"colliding_stations", "Colliding stations"}, quantity{"eigenvalue", "Largest eigenvalue"}
	e := experiment{
		title:  "Eigenvalues of the L-ZC chain",
		method: "The chain for 16 stations, split into blocks by the number of colliding stations. These are computed, so they have no confidence intervals.",
		figures: []figure{
			{name: "eigenvalues", title: "Largest eigenvalue of each block, C = N = 16", x: x, y: y},
			{name: "eigenvalues-spare", title: "Largest eigenvalue of each block, C = N + 2 = 18", x: x, y: y},
		},
	}
	lengths, gammas := []int{stations, stations + 2}, []float64{0.1, 0.25, 0.4, 0.5, 0.7, 0.9}
	at := func(gamma float64) series { return series{name: fmt.Sprint("γ = ", gamma)} }
	for i, length := range lengths {
		for _, gamma := range gammas {
			e.tasks = append(e.tasks, computed(func() (all []reading, err error) {
				chain, err := theory.NewChain(stations, length, theory.LZC(gamma))
				if err != nil {
					return nil, err
				}
				largest, err := chain.Eigenvalues()
				for n := 2; n < len(largest); n++ {
					all = append(all, reading{e.figures[i].name, at(gamma), float64(n), largest[n]})
				}
				return all, err
			}))
		}
	}
	e.claims = []claim{{
		says:      "The second eigenvalue comes from two colliding stations, and is γ² + (1−γ)²/(C−N+1).",
		criterion: "the largest of all blocks is within 10⁻⁹ of that, for each γ and both C",
		judge: func(d *evidence) (bool, string) {
			worst := 0.0
			for i, length := range lengths {
				for _, gamma := range gammas {
					worst = max(worst, math.Abs(d.curve(e.figures[i].name, at(gamma)).max()-theory.PairEigenvalue(stations, length, gamma)))
				}
			}
			return worst <= 1e-9, fmt.Sprintf("%.2g apart at most", worst)
		},
	}, {
		says:      "It is least at γ = 1/(C−N+2).",
		criterion: "the best γ tried is 0.5 for C = N, and 0.25 for C = N + 2",
		judge: func(d *evidence) (bool, string) {
			best, holds := make([]float64, len(lengths)), true
			for i, length := range lengths {
				second := func(gamma float64) float64 { return d.curve(e.figures[i].name, at(gamma)).max() }
				best[i] = slices.MinFunc(gammas, func(a, b float64) int { return cmp.Compare(second(a), second(b)) })
				holds = holds && best[i] == theory.BestGamma(stations, length)
			}
			return holds, fmt.Sprintf("%g and %g", best[0], best[1])
		},
	}}
	return e
}
