package paper

import (
	"fmt"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/internal/study/theory"
)

// bianchi is the model of our DCF on a PHY.
func bianchi(p *phy.PHY) theory.DCF {
	return theory.DCF{MinWindow: p.MinWindow, MaxWindow: 1024, Attempts: station.MaxAttempts}
}

func modelExperiment() experiment {
	const name = "model"
	e := experiment{
		title: "Models against simulation",
		method: "Saturated stations, C = 16, β = 0.95. Each point is 5 runs of 20 s after a 2 s warm-up, which follows convergence where there is one. " +
			"The models are the paper's formulas for N ≤ C and N > C, and Bianchi's for DCF with a limit of 7 attempts.",
		figures: []figure{{name: name, title: "Throughput by model and by simulation, C = 16", x: stationsAxis, y: throughputAxis}},
	}
	timing := theory.TimingOf(phy.Paper, phy.Paper.Payload)
	for _, n := range span(2, 24, 1) {
		for _, mac := range []string{dcf, lmac} {
			s := settings{"mac", mac, "stations", n, "warmup", "2s", "duration", "22s"}
			e.tasks = append(e.tasks, measure(5, s, inTheLongRun, throughputAt(name, simulated(mac), n)))
		}
		e.tasks = append(e.tasks, computed(func() ([]reading, error) {
			return []reading{
				{name, modelled(dcf), float64(n), bianchi(phy.Paper).Throughput(timing, n)},
				{name, modelled(lmac), float64(n), timing.ScheduleThroughput(n, slots)},
			}, nil
		}))
	}
	matches := func(mac string, from, to, allowed float64) func(*evidence) (bool, string) {
		return func(d *evidence) (bool, string) {
			gap := d.mac(name, mac).between(from, to).gap(d.curve(name, modelled(mac)))
			return gap <= allowed, percent(gap) + " apart at most"
		}
	}
	e.claims = []claim{{
		says:      "The formula for N ≤ C matches L-MAC's simulated throughput.",
		criterion: "within 1% at every N up to 16",
		judge:     matches(lmac, 2, 16, 0.01),
	}, {
		says:      "The estimate for N > C matches it too.",
		criterion: "within 5% at every N from 17 to 24",
		judge:     matches(lmac, 17, 24, 0.05),
	}, {
		says:      "Bianchi's model matches DCF.",
		criterion: "within 2% at every N",
		judge:     matches(dcf, 2, 24, 0.02),
	}, {
		says:      "L-MAC stays ahead of DCF up to 20 stations.",
		criterion: "ahead at every N from 2 to 20, and behind at 21",
		judge: func(d *evidence) (bool, string) {
			ratio := d.mac(name, lmac).over(d.mac(name, dcf))
			lead := ratio.between(2, 20).min()
			return lead > 1 && ratio.at(21) < 1, fmt.Sprintf("at least %s of DCF's, then %s", percent(lead), percent(ratio.at(21)))
		},
	}, {
		says:      "One station too many costs more than leaving half the slots idle.",
		criterion: "L-MAC's throughput is lower at N = 17 than at 8",
		judge: func(d *evidence) (bool, string) {
			c := d.mac(name, lmac)
			return c.at(17) < c.at(8), fmt.Sprintf("%.3f against %.3f", c.at(17), c.at(8))
		},
	}}
	return e
}
