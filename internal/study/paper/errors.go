package paper

import (
	"fmt"
	"time"
)

func errorsExperiment() experiment {
	const light, heavy = "errors", "errors-heavy"
	e := experiment{
		title:  "Frame errors",
		method: "Saturated stations, C = 16. Each data frame is lost by chance, independently. Each point is 4 runs of 15 s after a 3 s warm-up. " + samplingText,
		figures: []figure{
			{name: light, title: "Throughput with 1% frame errors, C = 16", x: stationsAxis, y: throughputAxis},
			{name: heavy, title: "Throughput with 10% frame errors, C = 16", x: stationsAxis, y: throughputAxis},
		},
	}
	for i, loss := range []string{"1%", "10%"} {
		for _, mac := range withDCF(fixedMACs) {
			for _, n := range append(span(2, 12, 2), span(13, 20, 1)...) {
				runs, s := sampling(mac, n, 4, 3*time.Second, 15*time.Second)
				e.tasks = append(e.tasks, measure(runs, s.and("loss", loss), plainly, throughputAt(e.figures[i].name, simulated(mac), n)))
			}
		}
	}
	e.claims = []claim{{
		says:      "Errors cost DCF little.",
		criterion: "going from 1% to 10% costs it no more than 10% at N = 16, little over the frames that are lost",
		judge: func(d *evidence) (bool, string) {
			cost := 1 - d.mac(heavy, dcf).at(slots)/d.mac(light, dcf).at(slots)
			return cost <= 0.1, percent(cost)
		},
	}, {
		says:      "L-BEB suffers badly, and can fall below DCF.",
		criterion: "below DCF for some N ≤ 16 at 10%",
		judge: func(d *evidence) (bool, string) {
			ratio := d.mac(heavy, lbeb).between(2, slots).over(d.mac(heavy, dcf))
			return ratio.min() < 1, fmt.Sprintf("%s of DCF's at N = %g", percent(ratio.min()), ratio.minAt())
		},
	}, {
		says:      "L-MAC, ZC and L-ZC withstand errors better.",
		criterion: "at 10%, each is ahead of both L-BEB and DCF for N from 8 to 16",
		judge: func(d *evidence) (bool, string) {
			lead, _ := extent(fixedMACs[1:], func(mac string) float64 {
				c := d.mac(heavy, mac).between(8, slots)
				return min(c.over(d.mac(heavy, lbeb)).min(), c.over(d.mac(heavy, dcf)).min())
			})
			return lead > 1, "by at least " + percent(lead-1)
		},
	}, {
		says:      "ZC and L-ZC dip at 15 stations, where all who fail make for the one free slot.",
		criterion: "at 10%, both are lower at N = 15 than at 14 and 16",
		judge: func(d *evidence) (bool, string) {
			dips := func(c curve) bool { return c.at(15) < min(c.at(14), c.at(16)) }
			plain, learning := d.mac(heavy, zc).between(14, 16), d.mac(heavy, lzc).between(14, 16)
			return dips(plain) && dips(learning), fmt.Sprintf("ZC %s; L-ZC %s", list(plain.ys), list(learning.ys))
		},
	}}
	return e
}
