package paper

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/study/sim"
)

// settings are a scenario's keys and values, in turn, as "lmac sim" takes them.
type settings []any

func (s settings) and(more ...any) settings { return slices.Concat(s, more) }

func (s settings) resolve() (*scenario.Spec, error) {
	pairs := make([]string, len(s))
	for i, word := range s {
		pairs[i] = fmt.Sprint(word)
	}
	built := scenario.Default()
	if err := built.Set(pairs...); err != nil {
		return nil, err
	}
	return built.Resolve()
}

// A probe is a way to simulate a scenario once.
type probe func(context.Context, *scenario.Spec) (*report.Report, error)

// measure is the task of simulating a scenario and reading its report.
func measure(runs int, s settings, simulate probe, read func(*report.Report) []reading) task {
	return observe(runs, s, func(ctx context.Context, spec *scenario.Spec) ([]reading, error) {
		r, err := simulate(ctx, spec)
		if err != nil {
			return nil, err
		}
		return read(r), nil
	})
}

// observe is the task of doing anything with a scenario, which run may change.
func observe(runs int, s settings, run func(context.Context, *scenario.Spec) ([]reading, error)) task {
	resolve := sync.OnceValues(s.resolve)
	return task{runs, func(ctx context.Context, seed uint64) ([]reading, error) {
		spec, err := resolve()
		if err != nil {
			return nil, err
		}
		spec = sim.WithSeed(spec, seed)
		spec.Members = slices.Clone(spec.Members)
		return run(ctx, spec)
	}}
}

// throughputAt reads a report as one point of a throughput figure.
func throughputAt(figure string, s series, x int) func(*report.Report) []reading {
	return func(r *report.Report) []reading { return []reading{{figure, s, float64(x), r.Throughput}} }
}

// sampling is how many runs a saturated point has, and how long they are. Too
// many ZC or L-ZC stations soon freeze, and only many short runs average that out.
func sampling(mac string, stations, runs int, warmup, measured time.Duration) (int, settings) {
	if stations > slots && (mac == zc || mac == lzc) {
		runs, warmup, measured = 200, time.Second/2, time.Second/2
	}
	return runs, settings{"mac", mac, "stations", stations, "warmup", warmup, "duration", warmup + measured}
}

const samplingText = "Beyond 16 stations ZC and L-ZC soon freeze in a pattern that chance picks, so they have 200 runs of 0.5 s after 0.5 s."

// plainly runs for the scenario's duration.
func plainly(ctx context.Context, spec *scenario.Spec) (*report.Report, error) {
	return sim.Run(ctx, spec, sim.Options{})
}

// patience is far beyond the slowest convergence that any experiment meets.
const patience = 10 * time.Hour

// untilConverged runs to convergence. It fails rather than leave a slow run out
// of a mean.
func untilConverged(ctx context.Context, spec *scenario.Spec) (*report.Report, error) {
	return watchUntilConverged(ctx, spec, sim.Options{})
}

func watchUntilConverged(ctx context.Context, spec *scenario.Spec, o sim.Options) (*report.Report, error) {
	long := *spec
	long.Duration, long.Warmup, o.UntilConverged = patience, 0, true
	r, err := sim.Run(ctx, &long, o)
	if err == nil && r.ConvergenceSeconds == nil {
		err = fmt.Errorf("%d %s stations under seed %d did not converge in %v", len(spec.Members), spec.Members[0].MAC.Name, spec.Air.Seed, patience)
	}
	return r, err
}

// inTheLongRun puts off the scenario's warm-up and duration until the stations
// have converged, if they are on one fixed schedule that holds them all.
func inTheLongRun(ctx context.Context, spec *scenario.Spec) (*report.Report, error) {
	if spec.Members[0].MAC.Name != dcf && len(spec.Members) <= slots {
		r, err := untilConverged(ctx, spec)
		if err != nil {
			return nil, err
		}
		wait := seconds(*r.ConvergenceSeconds)
		spec.Warmup, spec.Duration = spec.Warmup+wait, spec.Duration+wait
	}
	return plainly(ctx, spec)
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// both reads a report in two ways.
func both(first, second func(*report.Report) []reading) func(*report.Report) []reading {
	return func(r *report.Report) []reading { return append(first(r), second(r)...) }
}
