package paper

import "fmt"

func betaExperiment() experiment {
	const name, detail = "beta", "beta-detail"
	e := experiment{
		title: "L-MAC's convergence against β",
		method: "16 saturated stations start together, C = 16. Each point is 3,000 runs from β = 0.8 up, 200 from 0.5, " +
			"and 20 below that and for L-BEB, whose runs take minutes of air time.",
		figures: []figure{
			{name: name, title: "Convergence of L-MAC, N = C = 16", x: betaAxis, y: schedulesAxis, logY: true},
			{name: detail, title: "Convergence of L-MAC for β from 0.8 to 1", x: betaAxis, y: schedulesAxis},
		},
	}
	betas := []float64{0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.99, 1}
	for _, beta := range betas {
		runs, read := 20, schedulesAt(name, simulated(lmac), beta)
		switch {
		case beta >= 0.8:
			runs, read = 3000, both(read, schedulesAt(detail, simulated(lmac), beta))
		case beta >= 0.5:
			runs = 200
		}
		e.tasks = append(e.tasks, measure(runs, settings{"mac", lmac, "stations", slots, "beta", beta}, untilConverged, read))
	}
	e.tasks = append(e.tasks, measure(20, settings{"mac", lbeb, "stations", slots}, untilConverged, schedulesAt(name, simulated(lbeb), betas[0], 1)))
	e.claims = []claim{{
		says:      "A larger β converges sooner, and the quickest is close to 1.",
		criterion: "the least mean is at β ≥ 0.9",
		judge: func(d *evidence) (bool, string) {
			c := d.mac(name, lmac)
			return c.minAt() >= 0.9, fmt.Sprintf("%.1f schedules at β = %g", c.min(), c.minAt())
		},
	}, {
		says:      "Any β from 0.9 to 0.99 is nearly as quick.",
		criterion: "within 25% of the least mean",
		judge: func(d *evidence) (bool, string) {
			c := d.mac(name, lmac)
			excess := c.between(0.9, 0.99).max()/c.min() - 1
			return excess <= 0.25, percent(excess) + " slower at most"
		},
	}, {
		says:      "Above β = 0.4, L-MAC converges much sooner than L-BEB.",
		criterion: "at least 5 times sooner at every such β",
		judge: func(d *evidence) (bool, string) {
			factor := d.mac(name, lbeb).at(1) / d.mac(name, lmac).between(0.5, 1).max()
			return factor >= 5, fmt.Sprintf("at least %.0f times", factor)
		},
	}, {
		says:      "Learning cuts L-BEB's convergence time by orders of magnitude.",
		criterion: "at least 100 times at β = 0.95",
		judge: func(d *evidence) (bool, string) {
			factor := d.mac(name, lbeb).at(1) / d.mac(name, lmac).at(0.95)
			return factor >= 100, fmt.Sprintf("%.0f times", factor)
		},
	}}
	return e
}
