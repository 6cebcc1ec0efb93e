package paper

import (
	"fmt"
	"math"

	"github.com/learning-mac/lmac/internal/observe/report"
)

// convergenceRuns spends fewer runs where L-BEB takes long over each.
func convergenceRuns(mac string, stations int) int {
	switch {
	case mac != lbeb || stations < slots-2:
		return 400
	case stations < slots:
		return 100
	}
	return 20
}

const convergenceRunsText = "Each point is 400 runs, except L-BEB's at 14 and 15 stations (100) and at 16 (20)."

func convergenceExperiment() experiment {
	const name = "convergence"
	e := experiment{
		title:  "Convergence against load",
		method: "5 to 16 saturated stations start together, C = 16. The time is to the end of the last collision. " + convergenceRunsText,
		figures: []figure{{name: name, title: "Time to a collision-free schedule, C = 16", logY: true,
			x: quantity{"stations_per_slot", "Stations per slot, N/C"}, y: quantity{"convergence_seconds", "Time to converge (s)"}}},
	}
	for _, mac := range fixedMACs {
		for _, n := range span(5, slots, 1) {
			e.tasks = append(e.tasks, measure(convergenceRuns(mac, n), settings{"mac", mac, "stations", n}, untilConverged,
				func(r *report.Report) []reading {
					return []reading{{name, simulated(mac), float64(n) / slots, *r.ConvergenceSeconds}}
				}))
		}
	}
	// No whole N gives 0.9, so read it off the plot, whose scale is logarithmic.
	atNineTenths := func(mac string, want float64) func(*evidence) (bool, string) {
		return func(d *evidence) (bool, string) {
			below, above := d.mac(name, mac).at(14.0/slots), d.mac(name, mac).at(15.0/slots)
			between := below * math.Pow(above/below, 0.9*slots-14)
			return near(between, want, 2), fmt.Sprintf("%.2f s, between %.2f s at N = 14 and %.2f s at 15", between, below, above)
		}
	}
	e.claims = []claim{{
		says:      "Below N/C = 0.7, every scheme converges in under 0.1 s.",
		criterion: "every such mean is under 0.1 s",
		judge: func(d *evidence) (bool, string) {
			_, slowest := extent(fixedMACs, func(mac string) float64 { return d.mac(name, mac).between(0, 0.7).max() })
			return slowest < 0.1, fmt.Sprintf("%.3f s at most", slowest)
		},
	}, {
		says:      "At N/C = 0.9, L-BEB needs about 10 s.",
		criterion: "within a factor of 2, interpolating the logarithm",
		judge:     atNineTenths(lbeb, 10),
		why: "No whole number of stations gives 0.9, and L-BEB's time grows almost tenfold from 14 stations to 15. " +
			"The figure thus depends on how one reads between the two: a straight line on a linear scale comes close to the paper's.",
	}, {
		says:      "At N/C = 0.9, L-MAC needs about 0.1 s.",
		criterion: "within a factor of 2, interpolating the logarithm",
		judge:     atNineTenths(lmac, 0.1),
	}, {
		says:      "As the schedule fills, ZC and L-ZC are quicker still.",
		criterion: "both beat L-MAC at every N/C above 0.7",
		judge: func(d *evidence) (bool, string) {
			_, worst := extent([]string{zc, lzc}, func(mac string) float64 { return d.mac(name, mac).between(0.7, 1).over(d.mac(name, lmac)).max() })
			return worst < 1, "at most " + percent(worst) + " of L-MAC's time"
		},
	}}
	return e
}
