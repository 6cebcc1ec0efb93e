package paper

import (
	"fmt"
	"slices"

	"github.com/learning-mac/lmac/internal/observe/report"
)

func delayExperiment() experiment {
	const name = "delay"
	e := experiment{
		title: "Access delay under Poisson load",
		method: "Each station is offered 0.5 Mb/s in 1,000-byte datagrams, which is 62.5 frames a second, and queues up to 50. " +
			"A delivered frame's delay runs from reaching the head of its queue " +
			"to the end of its acknowledgement. Each point is 5 runs of 20 s after a 10 s warm-up. " +
			"L-BEB's wide intervals at 15 and 16 stations come from runs that have yet to converge.",
		figures: []figure{{name: name, title: "Mean access delay, Poisson arrivals at 0.5 Mb/s a station", x: stationsAxis, y: quantity{"delay_ms", "Mean access delay (ms)"}, logY: true}},
	}
	for _, mac := range withDCF(fixedMACs, adaptiveMACs) {
		for _, n := range span(8, 20, 1) {
			// Table 1's frames carry 1,020 bytes for each datagram.
			s := settings{"mac", mac, "stations", n, "traffic", "poisson", "rate", "510kb/s", "queue", 50, "warmup", "10s", "duration", "30s"}
			e.tasks = append(e.tasks, measure(5, s, plainly, func(r *report.Report) []reading {
				return []reading{{name, simulated(mac), float64(n), r.AccessDelay.Mean}}
			}))
		}
	}
	at := func(d *evidence, n float64) func(string) float64 {
		return func(mac string) float64 { return d.mac(name, mac).at(n) }
	}
	learning := fixedMACs[1:]
	e.claims = []claim{{
		says:      "With few stations, delays are similar, and the learning MACs' are slightly lower.",
		criterion: "at N = 8, each is 70% to 100% of DCF's",
		judge: func(d *evidence) (bool, string) {
			least, most := extent(slices.Concat(fixedMACs, adaptiveMACs), at(d, 8))
			base := at(d, 8)(dcf)
			return least >= 0.7*base && most <= base, fmt.Sprintf("%s ms against %.2f ms", spread("%.2f", least, most), base)
		},
	}, {
		says:      "At 14 stations, DCF's delay is around 16 ms.",
		criterion: "within a factor of 1.5",
		judge: func(d *evidence) (bool, string) {
			c := d.mac(name, dcf)
			return near(c.at(14), 16, 1.5), fmt.Sprintf("%.1f ms (%.1f ms at N = 15)", c.at(14), c.at(15))
		},
		why: "Fourteen stations offer about what saturated DCF carries, so the delay is on a cliff, and a slight difference in overheads would move it by a station.",
	}, {
		says:      "At 14 stations, the learning MACs' delay is nearer 3 ms.",
		criterion: "ZC, L-ZC and L-MAC within a factor of 1.5",
		judge: func(d *evidence) (bool, string) {
			least, most := extent(learning, at(d, 14))
			return near(least, 3, 1.5) && near(most, 3, 1.5), spread("%.1f", least, most) + " ms"
		},
	}, {
		says:      "Around 15 stations A-L-MAC starts to adapt, and is slower than the fixed schedules but well ahead of DCF.",
		criterion: "at N = 15, above L-MAC by more than the confidence intervals, and under 75% of DCF's",
		judge: func(d *evidence) (bool, string) {
			own, fixed, base := d.mac(name, almac), d.mac(name, lmac), at(d, 15)(dcf)
			return own.clearlyAbove(fixed, 15) && own.at(15) < 0.75*base, fmt.Sprintf("%.1f ms against %.1f and %.1f ms", own.at(15), fixed.at(15), base)
		},
		why: "Fifteen stations fit in 16 slots. Ours converge there, and any that doubled its schedule on the way halves it again, " +
			"so after the warm-up A-L-MAC behaves as L-MAC does.",
	}, {
		says:      "Beyond 16 stations, each adaptive scheme has less delay than its fixed counterpart.",
		criterion: "lower at every N from 17 to 20",
		judge: func(d *evidence) (bool, string) {
			worst := func(mac string) float64 { return d.mac(name, "a-"+mac).between(17, 20).over(d.mac(name, mac)).max() }
			return max(worst(zc), worst(lzc), worst(lmac)) < 1,
				fmt.Sprintf("at most %s of ZC's, %s of L-ZC's and %s of L-MAC's", percent(worst(zc)), percent(worst(lzc)), percent(worst(lmac)))
		},
		why: "The mean covers delivered frames only. In a full schedule our ZC and L-ZC have no idle slot to move to, so stations that share one " +
			"keep colliding. The frames that they drop never enter the mean, and the rest wait one short schedule. The adaptive schemes deliver more, on a longer one.",
	}}
	return e
}
