package compare

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/core/seed"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/study/sim"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/macimpl"
)

// A target bounds one figure. It asks for the reports of the MACs that it needs.
type target struct {
	what   string
	bound  float64
	atMost bool
	figure func(under func(mac string) *report.Report) float64
}

type reports = func(mac string) *report.Report

func aboveDCF(factor float64) target {
	return target{what: "goodput/DCF's", bound: factor, figure: func(under reports) float64 {
		return under(macimpl.Auto).GoodputMbps / under("dcf").GoodputMbps
	}}
}

var (
	asFairAsDCF = target{what: "Jain-DCF's", bound: -0.05, figure: func(under reports) float64 {
		return under(macimpl.Auto).Jain - under("dcf").Jain
	}}
	fair        = target{what: "Jain", bound: 0.98, figure: func(under reports) float64 { return under(macimpl.Auto).Jain }}
	nearTheBest = target{what: "goodput/best", bound: 0.98, figure: func(under reports) float64 {
		best := 0.0
		for _, mac := range macimpl.Names() {
			if mac != macimpl.Auto {
				best = max(best, under(mac).GoodputMbps)
			}
		}
		return under(macimpl.Auto).GoodputMbps / best
	}}
	neighbourly = target{what: "neighbours keep", bound: 0.95, figure: func(under reports) float64 {
		goodput := func(s *report.Station) float64 { return s.GoodputMbps }
		return meanOf(under(macimpl.Auto), "legacy", goodput) / meanOf(under("dcf"), "legacy", goodput)
	}}
	promptAlone = target{what: "ms more than DCF", bound: 0.2, atMost: true, figure: func(under reports) float64 {
		return under(macimpl.Auto).Delay.Mean - under("dcf").Delay.Mean
	}}
	promptBeside = target{what: "p99/L-MAC's", bound: 2, atMost: true, figure: func(under reports) float64 {
		p99 := func(s *report.Station) float64 { return s.Delay.P99 }
		return meanOf(under(macimpl.Auto), "light", p99) / meanOf(under("l-mac"), "light", p99)
	}}
)

// meanOf averages a figure over the stations of a group.
func meanOf(r *report.Report, group string, figure func(*report.Station) float64) float64 {
	var sum, n float64
	for i := range r.Stations {
		if s := &r.Stations[i]; strings.HasPrefix(s.Name, group) {
			sum, n = sum+figure(s), n+1
		}
	}
	return sum / n
}

// judge gives each figure beside its target, and says whether all are met.
func (s situation) judge(t testing.TB, runs int) (line string, met bool) {
	known := map[string]*report.Report{}
	under := func(mac string) *report.Report {
		if known[mac] == nil {
			known[mac] = s.simulate(t, mac, runs)
		}
		return known[mac]
	}
	targets := append([]target{aboveDCF(0.99), asFairAsDCF}, s.targets...)
	line, met = fmt.Sprintf("%-52s %6.2f Mb/s", s.name, under(macimpl.Auto).GoodputMbps), true
	for _, target := range targets {
		figure, sign, mark := target.figure(under), "≥", ""
		within := figure >= target.bound
		if target.atMost {
			within, sign = figure <= target.bound, "≤"
		}
		if !within {
			met, mark = false, " MISSED"
		}
		line += fmt.Sprintf(" | %s %.3f (%s%g)%s", target.what, figure, sign, target.bound, mark)
	}
	return line, met
}

func (s situation) simulate(t testing.TB, mac string, runs int) *report.Report {
	spec, err := parse(s.name, []byte(s.yaml))
	rig.Check(t, err)
	r, err := sim.Mean(t.Context(), under(spec, mac), runs, sim.Options{NewMAC: func(c station.Config) (macimpl.MAC, error) {
		c.MAC.MinWindow = cmp.Or(s.window, c.MAC.MinWindow)
		m, err := station.NewMAC(c)
		if s.drift > 0 {
			m = &miscounting{m, s.drift, seed.Stream(c.Seed, "drift", c.Name)}
		}
		return m, err
	}})
	rig.Check(t, err)
	return r
}

// miscounting is a MAC whose radio skips a share of the slots, or counts them twice.
type miscounting struct {
	macimpl.MAC
	share float64
	rng   *rand.Rand
}

func (m *miscounting) Next(r macimpl.Result) macimpl.Plan {
	p := m.MAC.Next(r)
	counted := float64(p.Backoff)
	for at := m.rng.ExpFloat64() / m.share; at < counted; at += m.rng.ExpFloat64() / m.share {
		p.Backoff = max(1, p.Backoff+2*m.rng.IntN(2)-1)
	}
	p.NextIfAcked = 0
	return p
}
