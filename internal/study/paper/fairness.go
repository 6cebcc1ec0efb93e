package paper

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/study/sim"
)

func fairnessExperiment() experiment {
	const name, widest = "fairness", 16
	e := experiment{
		title: "Fairness before convergence",
		method: "16 saturated L-MAC stations start together, C = 16. The successes before the last collision are cut into windows of m·N, " +
			"and a run gives the mean of Jain's index over them. Each β has 1,000 runs, or 200 at 0.5; a run too short for a window does not count towards it.",
		figures: []figure{{name: name, title: "Short-term fairness of L-MAC before it converges, N = C = 16",
			x: quantity{"window", "Window, m (successes per station)"}, y: quantity{"jain", "Jain's index"}}},
	}
	at := func(beta float64) series { return series{name: fmt.Sprint("β = ", beta)} }
	for _, beta := range []float64{0.5, 0.7, 0.9, 0.95, 0.99, 1} {
		runs := 1000
		if beta < 0.7 {
			runs = 200
		}
		e.tasks = append(e.tasks, observe(runs, settings{"mac", lmac, "stations", slots, "beta", beta},
			func(ctx context.Context, spec *scenario.Spec) (all []reading, err error) {
				winners, err := winnersBeforeConvergence(ctx, spec)
				for m := 1; m <= min(widest, len(winners)/slots); m++ {
					all = append(all, reading{name, at(beta), float64(m), windowedJain(winners, slots, m*slots)})
				}
				return all, err
			}))
	}
	e.claims = []claim{{
		says:      "A smaller β is generally fairer while converging.",
		criterion: "at m = 5, the index falls from β = 0.5 to 0.7 to 0.9 to 0.99",
		judge: func(d *evidence) (bool, string) {
			var narrow, wide []float64
			for _, beta := range []float64{0.5, 0.7, 0.9, 0.99} {
				c := d.curve(name, at(beta))
				narrow, wide = append(narrow, c.at(5)), append(wide, c.at(widest))
			}
			falls := slices.IsSortedFunc(narrow, func(a, b float64) int { return cmp.Compare(b, a) })
			return falls, fmt.Sprintf("%s (at m = %d: %s)", list(narrow), widest, list(wide))
		},
		why: "The order depends on the window. With a small β, stations keep knocking each other out of their slots, which is uneven over a few schedules " +
			"and evens out over many. With a large β, most keep their slots while the same few go without. So a small β is fairer only in wide windows.",
	}, {
		says:      "The trend is not monotone: β = 0.95 and β = 1 are both fairer than 0.99.",
		criterion: "at m = 5, both indices are higher by more than the confidence intervals",
		judge: func(d *evidence) (bool, string) {
			low, middle, high := d.curve(name, at(0.95)), d.curve(name, at(0.99)), d.curve(name, at(1))
			return low.clearlyAbove(middle, 5) && high.clearlyAbove(middle, 5),
				fmt.Sprintf("%.3f and %.3f against %.3f ± %.3f", low.at(5), high.at(5), middle.at(5), middle.ci95[5])
		},
		why: "We cannot tell the three apart. At these values a station that has once succeeded hardly ever moves in the few dozen schedules " +
			"that convergence takes, so they behave almost alike.",
	}}
	return e
}

// winnersBeforeConvergence lists who had each success before the last
// collision. Stations are numbered from 0.
func winnersBeforeConvergence(ctx context.Context, spec *scenario.Spec) ([]int, error) {
	var winners []int
	before := 0
	_, err := watchUntilConverged(ctx, spec, sim.Options{Attach: func(a *air.Air) {
		a.Observe(func(t *air.Transmission) {
			switch {
			case t.Kind != air.Data:
			case t.Fate == air.Delivered:
				winners = append(winners, slices.Index(a.Stations(), t.Station))
			default:
				before = len(winners)
			}
		})
	}})
	return winners[:before], err
}

// windowedJain is the paper's F(w): the mean of Jain's index over the whole
// windows in a sequence of winners.
func windowedJain(winners []int, stations, window int) float64 {
	windows, sum, wins := len(winners)/window, 0.0, make([]float64, stations)
	for part := range slices.Chunk(winners[:windows*window], window) {
		clear(wins)
		for _, winner := range part {
			wins[winner]++
		}
		sum += report.Jain(wins)
	}
	return sum / float64(windows)
}
