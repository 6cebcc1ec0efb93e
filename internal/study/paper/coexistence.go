package paper

import (
	"fmt"
	"math"
	"slices"

	"github.com/learning-mac/lmac/internal/observe/report"
)

func coexistenceExperiment() experiment {
	const total, share = "coexistence", "coexistence-dcf"
	pairs := quantity{"stations_of_each", "Stations of each kind, K"}
	e := experiment{
		title: "Coexistence with DCF",
		method: "K saturated DCF stations share the air with K of another MAC, which names the curve; C = 16. " +
			"The DCF curve is the baseline, with 2K DCF stations. Each point is 4 runs of 15 s after a 10 s warm-up.",
		figures: []figure{
			{name: total, title: "Total throughput of K DCF stations and K others", x: pairs, y: throughputAxis},
			{name: share, title: "Throughput of the K DCF stations among them", x: pairs, y: throughputAxis},
		},
	}
	others := slices.Concat(fixedMACs, adaptiveMACs)
	for _, mac := range withDCF(others) {
		for _, k := range slices.Concat([]int{1}, span(2, 14, 2), span(15, 18, 1), []int{20}) {
			s := settings{"mac", fmt.Sprintf("dcf:%d,%s:%d", k, mac, k), "warmup", "10s", "duration", "25s"}
			e.tasks = append(e.tasks, measure(4, s, plainly, both(throughputAt(total, simulated(mac), k), func(r *report.Report) []reading {
				return []reading{{share, simulated(mac), float64(k), r.Throughput * shareOfFirst(k, r)}}
			})))
		}
	}
	learning := fixedMACs[1:]
	aheadOfDCF := func(macs ...string) func(*evidence) (bool, string) {
		return func(d *evidence) (bool, string) {
			base := d.mac(total, dcf)
			least, _ := extent(macs, func(mac string) float64 { return d.mac(total, mac).between(2, slots).over(base).min() })
			pair, _ := extent(macs, func(mac string) float64 { return d.mac(total, mac).at(1) / base.at(1) })
			behind := slices.ContainsFunc(macs, func(mac string) bool { return base.clearlyAbove(d.mac(total, mac), 1) })
			return least > 1 && !behind, fmt.Sprintf("at least %s of the baseline from K = 2, and %s at K = 1", percent(least), percent(pair))
		}
	}
	e.claims = []claim{{
		says:      "Up to K = 16, a mixed network carries more than DCF alone.",
		criterion: "ZC, L-ZC, L-MAC and their adaptive forms are above the baseline from K = 2, and at K = 1 not below it by more than the confidence intervals",
		judge:     aheadOfDCF(others[1:]...),
	}, {
		says:      "Up to K = 16, a mix with L-BEB also carries more than DCF alone.",
		criterion: "the same, for L-BEB",
		judge:     aheadOfDCF(lbeb),
		why: "Each collision with a DCF station makes L-BEB forget its slot, and ours then redraws from 1 to C with no wider window, so a crowded mix never settles. " +
			"The paper leaves that window open; we chose the one that gives its convergence times.",
	}, {
		says:      "Beyond K = 16, the fixed schedules fall away.",
		criterion: "ZC, L-ZC and L-MAC are lower at K = 20 than at 16",
		judge: func(d *evidence) (bool, string) {
			_, most := extent(learning, func(mac string) float64 { return d.mac(total, mac).at(20) / d.mac(total, mac).at(slots) })
			return most < 1, "by at least " + percent(1-most)
		},
	}, {
		says:      "Just below K = 16, the adaptive schemes carry slightly less than the fixed ones.",
		criterion: "at K = 15, each has 90% to 100% of its fixed counterpart's total",
		judge: func(d *evidence) (bool, string) {
			least, most := extent(learning, func(mac string) float64 { return d.mac(total, "a-"+mac).at(15) / d.mac(total, mac).at(15) })
			return least >= 0.9 && most <= 1, percent(least) + " to " + percent(most)
		},
	}, {
		says:      "DCF stations get much less beside another MAC than beside their own kind.",
		criterion: "at K = 8, under half of their baseline beside ZC, L-ZC and L-MAC",
		judge: func(d *evidence) (bool, string) {
			_, most := extent(learning, func(mac string) float64 { return d.mac(share, mac).at(8) / d.mac(share, dcf).at(8) })
			return most < 0.5, "at most " + percent(most) + " of it"
		},
	}, {
		says:      "A-L-MAC shares with DCF more evenly than the others do.",
		criterion: "at K = 16, DCF's part of the total is nearest to a half beside A-L-MAC",
		judge: func(d *evidence) (bool, string) {
			part := func(mac string) float64 { return d.mac(share, mac).at(slots) / d.mac(total, mac).at(slots) }
			rest := others[:len(others)-1]
			closest, _ := extent(rest, func(mac string) float64 { return math.Abs(part(mac) - 0.5) })
			least, most := extent(rest, part)
			return math.Abs(part(almac)-0.5) < closest, fmt.Sprintf("%s, against %s to %s", percent(part(almac)), percent(least), percent(most))
		},
	}}
	return e
}

// shareOfFirst is the share of the delivered frames that came from the first n stations.
func shareOfFirst(n int, r *report.Report) (share float64) {
	for _, s := range r.Stations[:n] {
		share += s.Delivered / r.Delivered
	}
	return share
}
