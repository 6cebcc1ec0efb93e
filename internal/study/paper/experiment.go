package paper

import (
	"context"
	"slices"
	"strings"

	"github.com/learning-mac/lmac/internal/config/parse"
)

// An experiment is work that fills one or more figures, and the claims that
// those figures can judge.
type experiment struct {
	title, method string
	figures       []figure // the first names the experiment
	tasks         []task
	claims        []claim
}

// A figure is one plot and one CSV file.
type figure struct {
	name, title string
	x, y        quantity
	logY        bool
}

// A quantity has a CSV column and an axis label.
type quantity struct{ column, label string }

var (
	stationsAxis   = quantity{"stations", "Stations, N"}
	betaAxis       = quantity{"beta", "Learning strength, β"}
	throughputAxis = quantity{"throughput", "Throughput (share of air time)"}
	schedulesAxis  = quantity{"convergence_schedules", "Schedules to converge"}
)

// A task is a measurement that is repeated under consecutive seeds.
type task struct {
	runs int
	run  func(ctx context.Context, seed uint64) ([]reading, error)
}

// A reading is one run's value for one point of a figure.
type reading struct {
	figure string
	series series
	x, y   float64
}

// A series is one curve of a figure.
type series struct {
	name, mac string
	model     bool
}

// simulated is the series of a MAC, under the name that the paper gives it.
func simulated(mac string) series { return series{name: strings.ToUpper(mac), mac: mac} }

// modelled is the series that the analysis gives for a MAC.
func modelled(mac string) series {
	return series{name: strings.ToUpper(mac) + ", model", mac: mac, model: true}
}

// computed is a task without chance in it.
func computed(compute func() ([]reading, error)) task {
	return task{1, func(context.Context, uint64) ([]reading, error) { return compute() }}
}

// The MACs, in the order of every legend.
const (
	dcf, lbeb, zc, lzc, lmac = "dcf", "l-beb", "zc", "l-zc", "l-mac"
	azc, alzc, almac         = "a-zc", "a-l-zc", "a-l-mac"
)

var (
	fixedMACs    = []string{lbeb, zc, lzc, lmac}
	adaptiveMACs = []string{azc, alzc, almac}
)

func withDCF(macs ...[]string) []string { return append([]string{dcf}, slices.Concat(macs...)...) }

// slots is the schedule length C, or its base, throughout the paper.
const slots = 16

// span lists from, from+step and so on, as far as to.
func span(from, to, step int) (all []int) {
	for n := from; n <= to; n += step {
		all = append(all, n)
	}
	return all
}

func experiments() []experiment {
	return []experiment{
		throughputExperiment(), gammaExperiment(), betaExperiment(), fairnessExperiment(),
		stableRateExperiment(), modelExperiment(), convergenceExperiment(), adaptiveExperiment(),
		delayExperiment(), errorsExperiment(), entrantsExperiment(), coexistenceExperiment(),
		eigenvaluesExperiment(),
	}
}

// Names lists the figures, which is what [Options.Only] takes.
func Names() (names []string) {
	for _, e := range experiments() {
		for _, f := range e.figures {
			names = append(names, f.name)
		}
	}
	return names
}

// choose returns the experiments that draw the named figures, or all for no names.
func choose(only []string) ([]experiment, error) {
	names, wanted := Names(), map[string]bool{}
	for _, text := range only {
		i, err := parse.Choice(text, names...)
		if err != nil {
			return nil, parse.Invalid("only", text, err)
		}
		wanted[names[i]] = true
	}
	return slices.DeleteFunc(experiments(), func(e experiment) bool {
		return len(only) > 0 && !slices.ContainsFunc(e.figures, func(f figure) bool { return wanted[f.name] })
	}), nil
}
