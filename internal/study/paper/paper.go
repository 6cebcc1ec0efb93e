// Package paper repeats the experiments of Fang, Malone, Duffy and Leith,
// "Decentralised Learning MACs for Collision-free Access in WLANs", on lmac's
// own MACs and air, and judges the paper's claims by what it measures.
//
// Each experiment is one file: its figures, the tasks that fill them, and its
// claims. A criterion is a reading of the paper's words, and is shown with its verdict.
package paper

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/learning-mac/lmac/internal/study/sim"
)

// Options say what to reproduce, and where to.
type Options struct {
	Dir  string
	Only []string // from [Names]; empty means all
	Seed uint64   // of each point's first run
	// Progress, if set, is told the share of the points that are done.
	Progress func(experiment string, share float64)

	thinning int // divides each point's runs, in tests
}

// PageName is the HTML page's name within [Options.Dir].
const PageName = "index.html"

// A result is a finished experiment.
type result struct {
	*experiment
	verdicts []Verdict
}

// Reproduce runs experiments and writes their plots, CSV files and page. The
// page is rewritten after each, so an interruption keeps those that finished,
// and their verdicts are returned with the error.
func Reproduce(ctx context.Context, o Options) (verdicts []Verdict, err error) {
	chosen, err := choose(o.Only)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(o.Dir, 0o755); err != nil {
		return nil, fmt.Errorf("out: %w: name a directory that you can write to", err)
	}
	total, done := 0, 0
	for _, e := range chosen {
		total += len(e.tasks)
	}
	var results []result
	for i := range chosen {
		e := &chosen[i]
		d, err := e.run(ctx, &o, func() {
			if done++; o.Progress != nil {
				o.Progress(e.name(), float64(done)/float64(total))
			}
		})
		if err != nil {
			return verdicts, fmt.Errorf("%s: %w", e.name(), err)
		}
		judged, err := e.judge(d)
		if err != nil {
			return verdicts, err
		}
		results = append(results, result{e, judged})
		if err := e.writeFigures(o.Dir, d); err != nil {
			return verdicts, err
		}
		if err := writePage(filepath.Join(o.Dir, PageName), results, len(chosen), o.Seed); err != nil {
			return verdicts, err
		}
		verdicts = append(verdicts, judged...)
	}
	return verdicts, nil
}

func (e *experiment) name() string { return e.figures[0].name }

// run does every run of every task, on all cores.
func (e *experiment) run(ctx context.Context, o *Options, taskDone func()) (data, error) {
	type job struct {
		task *task
		seed uint64
		last bool
	}
	var jobs []job
	for i := range e.tasks {
		runs := max(e.tasks[i].runs/max(o.thinning, 1), 1)
		for run := range runs {
			jobs = append(jobs, job{&e.tasks[i], o.Seed + uint64(run), run == runs-1})
		}
	}
	d := data{}
	return d, sim.InOrder(ctx, len(jobs),
		func(ctx context.Context, i int) ([]reading, error) { return jobs[i].task.run(ctx, jobs[i].seed) },
		func(i int, readings []reading) error {
			for _, r := range readings {
				d.add(r)
			}
			if jobs[i].last {
				taskDone()
			}
			return nil
		})
}
