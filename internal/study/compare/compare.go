// Package compare runs a set of scenarios under several MACs, and sets the results side by side.
package compare

import (
	"context"
	"embed"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/study/sim"
)

// A Case is a scenario with a name.
type Case struct {
	Name string
	Spec *scenario.Spec
}

//go:embed scenarios
var builtIn embed.FS

// BuiltIn returns lmac's own scenarios, each named after its file without the number.
func BuiltIn() (cases []Case, err error) {
	files, err := fs.Glob(builtIn, "scenarios/*.yaml")
	for _, file := range files {
		data, _ := builtIn.ReadFile(file) // it was just listed
		_, name, _ := strings.Cut(strings.TrimSuffix(path.Base(file), ".yaml"), "-")
		spec, err := parse(file, data)
		if err != nil {
			return nil, err
		}
		cases = append(cases, Case{strings.ReplaceAll(name, "-", " "), spec})
	}
	return cases, err
}

func parse(file string, data []byte) (*scenario.Spec, error) {
	s := scenario.Default()
	if err := s.LoadBytes(file, data); err != nil {
		return nil, err
	}
	return s.Resolve()
}

// A Result is the mean of one scenario's runs under one MAC.
type Result struct {
	Scenario    string  `json:"scenario"`
	MAC         string  `json:"mac"`
	GoodputMbps float64 `json:"goodput_mbps"`
	Jain        float64 `json:"jain"`
	// LightDelayP99 is the mean over the stations with poisson or constant traffic, if there are any.
	LightDelayP99 *float64 `json:"light_delay_p99_ms"`
}

// A Table has a row for each scenario, with a result for each MAC. The first MAC is the baseline.
type Table [][]Result

// Run simulates each case under each MAC, on all cores. If it fails or ctx ends,
// it returns the rows that were finished.
func Run(ctx context.Context, cases []Case, macs []string, runs int, progress func(share float64)) (Table, error) {
	var (
		table Table
		row   []Result
		mean  report.Mean
	)
	jobs := len(cases) * len(macs) * runs
	jobAt := func(i int) (Case, string) { return cases[i/runs/len(macs)], macs[i/runs%len(macs)] }
	err := sim.InOrder(ctx, jobs,
		func(ctx context.Context, i int) (*report.Report, error) {
			c, mac := jobAt(i)
			return sim.Run(ctx, sim.WithSeed(under(c.Spec, mac), c.Spec.Air.Seed+uint64(i%runs)), sim.Options{})
		},
		func(i int, r *report.Report) error {
			progress(float64(i+1) / float64(jobs))
			if mean.Add(r); (i+1)%runs == 0 {
				c, mac := jobAt(i)
				row, mean = append(row, resultOf(c, mac, mean.Report())), report.Mean{}
			}
			if len(row) == len(macs) {
				table, row = append(table, row), nil
			}
			return nil
		})
	return table, err
}

func resultOf(c Case, mac string, r *report.Report) Result {
	result := Result{Scenario: c.Name, MAC: mac, GoodputMbps: r.GoodputMbps, Jain: r.Jain}
	var sum, light float64
	for i, m := range c.Spec.Members {
		if m.Traffic.Timed() && r.Stations[i].Delivered > 0 {
			sum, light = sum+r.Stations[i].Delay.P99, light+1
		}
	}
	if light > 0 {
		result.LightDelayP99 = new(sum / light)
	}
	return result
}

// under returns spec with its stations on mac. Where the scenario mixes DCF with
// other MACs, its DCF stations are the neighbours, and stay as they are.
func under(spec *scenario.Spec, mac string) *scenario.Spec {
	c := *spec
	c.Members = slices.Clone(spec.Members)
	mixed := slices.ContainsFunc(c.Members, func(m scenario.Member) bool { return m.MAC.Name != "dcf" })
	announced := slices.ContainsFunc(c.Members, func(m scenario.Member) bool { return m.MAC.AccessPoint })
	for i := range c.Members {
		if m := &c.Members[i].MAC; !mixed || m.Name != "dcf" {
			m.Name, m.AccessPoint = mac, m.AccessPoint || !announced // only ap-l-zc heeds that
			announced = true
		}
	}
	return &c
}

// Silent reports whether no station has built-in traffic, so that there is nothing to compare.
func (c Case) Silent() bool {
	return !slices.ContainsFunc(c.Spec.Members, func(m scenario.Member) bool { return m.Traffic != station.None })
}
