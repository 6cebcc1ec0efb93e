package paper

import (
	"fmt"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/study/theory"
)

func gammaExperiment() experiment {
	const name = "gamma"
	e := experiment{
		title:   "L-ZC's convergence against γ",
		method:  "16 saturated stations start together, C = 16. Each point is 8,000 runs, and counts the first collision-free schedule. The model is the Markov chain.",
		figures: []figure{{name: name, title: "Convergence of L-ZC, N = C = 16", x: quantity{"gamma", "Chance of staying after a collision, γ"}, y: schedulesAxis}},
	}
	var gammas []float64
	for _, tenths := range span(1, 9, 1) {
		gammas = append(gammas, float64(tenths)/10)
	}
	add := func(mac string, s settings, stay theory.StayRule, xs ...float64) {
		e.tasks = append(e.tasks,
			measure(8000, s.and("mac", mac, "stations", slots), untilConverged, schedulesAt(name, simulated(mac), xs...)),
			computed(func() ([]reading, error) {
				mean, err := chainMean(slots, slots, stay)
				return level(name, modelled(mac), mean, xs), err
			}))
	}
	for _, gamma := range gammas {
		add(lzc, settings{"gamma", gamma}, theory.LZC(gamma), gamma)
	}
	add(zc, nil, theory.ZC, gammas...)
	e.claims = []claim{{
		says:      "The Markov chain predicts the simulated convergence time.",
		criterion: "within 2% at every γ",
		judge: func(d *evidence) (bool, string) {
			gap := d.mac(name, lzc).gap(d.curve(name, modelled(lzc)))
			return gap <= 0.02, percent(gap) + " apart at most"
		},
	}, {
		says:      "With N = C, convergence is quickest at γ = 1/2.",
		criterion: "the simulated mean there is within 2% of the least",
		judge: func(d *evidence) (bool, string) {
			c := d.mac(name, lzc)
			return c.at(0.5) <= 1.02*c.min(), fmt.Sprintf("%.2f schedules; the least is %.2f, at γ = %g", c.at(0.5), c.min(), c.minAt())
		},
	}, {
		says:      "L-ZC converges sooner than ZC.",
		criterion: "fewer schedules at γ = 1/2",
		judge: func(d *evidence) (bool, string) {
			learning, plain := d.mac(name, lzc).at(0.5), d.mac(name, zc).at(0.5)
			return learning < plain, fmt.Sprintf("%.2f against %.2f", learning, plain)
		},
	}}
	return e
}

func chainMean(stations, length int, stay theory.StayRule) (float64, error) {
	chain, err := theory.NewChain(stations, length, stay)
	if err != nil {
		return 0, err
	}
	return chain.MeanSchedules()
}

// schedulesAt reads a converged run's schedules.
func schedulesAt(figure string, s series, xs ...float64) func(*report.Report) []reading {
	return func(r *report.Report) []reading { return level(figure, s, *r.ConvergenceSchedules, xs) }
}

// level is one value at each of xs, for a MAC that x has no bearing on.
func level(figure string, s series, y float64, xs []float64) (all []reading) {
	for _, x := range xs {
		all = append(all, reading{figure, s, x, y})
	}
	return all
}
