package paper

import (
	"fmt"
	"slices"
	"time"
)

func adaptiveExperiment() experiment {
	const name, collisions, most = "adaptive", "adaptive-collisions", 50
	e := experiment{
		title: "Adaptive schedules",
		method: "Saturated stations, base length 16. Each point is 4 runs of 15 s after a 15 s warm-up. " + samplingText + " " +
			"A station on a longer schedule sends a burst, which saves gaps between frames, so throughput can exceed that of a full fixed schedule.",
		figures: []figure{
			{name: name, title: "Throughput with an adaptive schedule", x: stationsAxis, y: throughputAxis},
			{name: collisions, title: "Collision rate with an adaptive schedule", x: stationsAxis, y: quantity{"failure_rate", "Share of channel accesses that collide"}},
		},
	}
	counts := slices.Concat(span(2, 14, 3), span(15, 18, 1), span(20, 30, 2), span(31, 34, 1), span(38, most, 4))
	for _, mac := range withDCF([]string{lzc, lmac}, adaptiveMACs) {
		for _, n := range counts {
			if slices.Contains(fixedMACs, mac) && n > 24 {
				break // they only fall further, and would flatten the rest of the plot
			}
			runs, s := sampling(mac, n, 4, 15*time.Second, 15*time.Second)
			e.tasks = append(e.tasks, measure(runs, s, plainly, throughputAndFailuresAt(name, collisions, mac, n)))
		}
	}
	e.claims = []claim{{
		says:      "A-ZC and A-L-ZC end up without collisions.",
		criterion: "none after the warm-up, at any N",
		judge: func(d *evidence) (bool, string) {
			_, worst := extent([]string{azc, alzc}, func(mac string) float64 { return d.mac(collisions, mac).max() })
			return worst == 0, fmt.Sprintf("the highest rate is %.2g", worst)
		},
	}, {
		says:      "A-ZC and A-L-ZC perform alike.",
		criterion: "within 1% at every N",
		judge: func(d *evidence) (bool, string) {
			gap := d.mac(name, azc).gap(d.mac(name, alzc))
			return gap <= 0.01, percent(gap) + " apart at most"
		},
	}, {
		says:      "A-L-ZC's throughput grows with N.",
		criterion: "no step down of over 0.5%, and higher at N = 50 than at 16",
		judge: func(d *evidence) (bool, string) {
			c := d.mac(name, alzc)
			drop := c.mapped(func(n, y float64) float64 { return 1 - y/c.between(0, n).max() }).max()
			return drop <= 0.005 && c.at(most) > c.at(slots), fmt.Sprintf("%.3f to %.3f; the largest step down is %s", c.at(slots), c.at(most), percent(drop))
		},
	}, {
		says:      "A-L-MAC is only a little behind A-L-ZC.",
		criterion: "at least 93% of it at every N",
		judge: func(d *evidence) (bool, string) {
			ratio := d.mac(name, almac).over(d.mac(name, alzc))
			return ratio.min() >= 0.93, fmt.Sprintf("at least %s, at N = %g", percent(ratio.min()), ratio.minAt())
		},
	}, {
		says:      "At 50 stations, A-L-MAC has about 95% of A-L-ZC's throughput.",
		criterion: "93% to 97%",
		judge: func(d *evidence) (bool, string) {
			ratio := d.mac(name, almac).at(most) / d.mac(name, alzc).at(most)
			return within(ratio, 0.93, 0.97), percent(ratio)
		},
		why: "Ours does better, most likely because it probes more cheaply. The paper only says that trying a halved schedule may cost up to a tenth of the throughput. " +
			"Our probe is one extra frame, about once in 2·f(C) schedules, and a station whose probe fails keeps its slot.",
	}, {
		says:      "Beyond 16 stations, A-L-MAC beats DCF and the fixed schedules.",
		criterion: "ahead of DCF up to N = 50, and of L-ZC and L-MAC up to 24",
		judge: func(d *evidence) (bool, string) {
			_, best := extent([]string{dcf, lzc, lmac}, func(mac string) float64 { return d.mac(name, mac).between(17, most).over(d.mac(name, almac)).max() })
			return best < 1, "the closest has " + percent(best) + " of its throughput"
		},
	}}
	return e
}
