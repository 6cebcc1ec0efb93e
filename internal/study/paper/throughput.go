package paper

import (
	"fmt"
	"time"

	"github.com/learning-mac/lmac/internal/observe/report"
)

func throughputExperiment() experiment {
	const throughput, collisions = "throughput", "collisions"
	e := experiment{
		title: "Throughput and collisions on a fixed schedule",
		method: "Saturated stations, C = 16. Each point is 5 runs of 10 s after a 2 s warm-up. " +
			"Where a collision-free schedule exists, the warm-up starts once it has been found. " + samplingText,
		figures: []figure{
			{name: throughput, title: "Long-run throughput, C = 16", x: stationsAxis, y: throughputAxis},
			{name: collisions, title: "Collision rate, C = 16", x: stationsAxis, y: quantity{"failure_rate", "Share of attempts that collide"}},
		},
	}
	for _, mac := range withDCF(fixedMACs) {
		for _, n := range span(2, 24, 1) {
			runs, s := sampling(mac, n, 5, 2*time.Second, 10*time.Second)
			e.tasks = append(e.tasks, measure(runs, s, inTheLongRun, throughputAndFailuresAt(throughput, collisions, mac, n)))
		}
	}
	e.claims = []claim{{
		says:      "Avoiding collisions yields almost 30% more throughput than DCF.",
		criterion: "L-MAC gains 25% to 35% at N = 16",
		judge: func(d *evidence) (bool, string) {
			gain := d.mac(throughput, lmac).at(16)/d.mac(throughput, dcf).at(16) - 1
			return within(gain, 0.25, 0.35), percent(gain)
		},
	}, {
		says:      "ZC and L-ZC have the same throughput.",
		criterion: "within 2% at every N",
		judge: func(d *evidence) (bool, string) {
			gap := d.mac(throughput, lzc).gap(d.mac(throughput, zc))
			return gap <= 0.02, percent(gap) + " apart at most"
		},
		why: "They are equal while the stations fit. Beyond that, both stop moving once no slot is idle, " +
			"and their different chances of staying leave different numbers of slots spoiled at that moment.",
	}, {
		says:      "Throughput is highest when the stations just fill the schedule.",
		criterion: "all four fixed schedules peak at N = 16",
		judge: func(d *evidence) (bool, string) {
			first, last := extent(fixedMACs, func(mac string) float64 { return d.mac(throughput, mac).maxAt() })
			return first == slots && last == slots, "N = " + spread("%g", first, last)
		},
	}, {
		says:      "With 17 to 19 stations, L-MAC still collides less than DCF.",
		criterion: "its rate is below DCF's at each",
		judge: func(d *evidence) (bool, string) {
			worst := d.mac(collisions, lmac).between(17, 19).over(d.mac(collisions, dcf)).max()
			return worst < 1, "at most " + percent(worst) + " of DCF's"
		},
	}, {
		says:      "With 17 to 19 stations, ZC and L-ZC collide less than L-MAC.",
		criterion: "both rates are below L-MAC's at N = 17 to 19",
		judge: func(d *evidence) (bool, string) {
			_, worst := extent([]string{zc, lzc}, func(mac string) float64 {
				return d.mac(collisions, mac).between(17, 19).over(d.mac(collisions, lmac)).max()
			})
			return worst < 1, "at most " + percent(worst) + " of L-MAC's"
		},
	}, {
		says:      "L-BEB's collisions jump the most at the 17th station, and grow the slowest after it.",
		criterion: "against ZC, L-ZC and L-MAC, the largest rise from N = 16 to 17 and the smallest from 17 to 24",
		judge: func(d *evidence) (bool, string) {
			rise := func(from, to float64) func(string) float64 {
				return func(mac string) float64 { return d.mac(collisions, mac).at(to) - d.mac(collisions, mac).at(from) }
			}
			_, otherJump := extent(fixedMACs[1:], rise(16, 17))
			otherGrowth, _ := extent(fixedMACs[1:], rise(17, 24))
			jump, growth := rise(16, 17)(lbeb), rise(17, 24)(lbeb)
			return jump > otherJump && growth < otherGrowth, fmt.Sprintf("%.2f against %.2f, then %.2f against %.2f", jump, otherJump, growth, otherGrowth)
		},
	}}
	return e
}

// throughputAndFailuresAt reads a report as a point of each of two figures.
func throughputAndFailuresAt(throughput, failures, mac string, stations int) func(*report.Report) []reading {
	return both(throughputAt(throughput, simulated(mac), stations), func(r *report.Report) []reading {
		return []reading{{failures, simulated(mac), float64(stations), r.FailureRate}}
	})
}
