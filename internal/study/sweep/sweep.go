// Package sweep simulates a scenario at every combination of some of its
// settings, and gives the results as a table and a plot.
package sweep

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/study/sim"
	"github.com/learning-mac/lmac/internal/study/stats"
)

// Limits on a sweep. The air time is several hours' work for one core.
const (
	MaxPoints     = 10_000
	MaxRuns       = 10_000_000 // over all points
	MaxAirSeconds = 100_000_000
)

// A Sweep is a checked plan. Its points go through the last axis fastest.
type Sweep struct {
	Axes []Axis
	// Warnings name the first point that is crowded, and what has no effect at any point.
	Warnings []string

	base         *scenario.Scenario
	points, runs int
}

// A Row is the result at one point.
type Row struct {
	Values    []Value // one for each axis
	Runs      int
	Converged int
	samples   [len(metrics)]stats.Sample
}

// Sample holds a metric's value in each run that has one.
func (r *Row) Sample(m Metric) stats.Sample { return r.samples[m] }

// New checks the sweep's size and every point's scenario, so that a bad value
// cannot end a long sweep halfway.
func New(base *scenario.Scenario, axes []Axis, runs int) (*Sweep, error) {
	points, sizes := 1.0, make([]string, len(axes))
	for i, axis := range axes {
		if slices.ContainsFunc(axes[:i], func(a Axis) bool { return a.Key == axis.Key }) {
			return nil, fmt.Errorf("sweep: %s is swept twice: give all its values in one list", axis.Key)
		}
		points *= float64(len(axis.Values))
		sizes[i] = fmt.Sprintf("%d of %s", len(axis.Values), axis.Key)
	}
	if points > MaxPoints {
		return nil, fmt.Errorf("sweep: has %.0f points (%s), and the most is %d: take larger steps, or split it up",
			points, strings.Join(sizes, " × "), MaxPoints)
	}
	s := &Sweep{Axes: axes, base: base, points: int(points), runs: runs}
	if all := points * float64(runs); all > MaxRuns {
		return nil, fmt.Errorf("sweep: has %.0f runs (%d points × %d), and the most is %d: lower --runs, or sweep fewer values", all, s.points, runs, MaxRuns)
	}
	var remarks []scenario.Remark
	airSeconds, longest := 0.0, time.Duration(0)
	for point := range s.points {
		spec, err := s.spec(point)
		if err != nil {
			return nil, err
		}
		airSeconds, longest = airSeconds+float64(runs)*spec.Duration.Seconds(), max(longest, spec.Duration)
		if point == 0 {
			remarks = spec.Remarks
		}
		remarks = scenario.CommonRemarks(remarks, spec.Remarks)
		if s.Warnings == nil {
			for _, warning := range spec.Crowding() {
				s.Warnings = append(s.Warnings, s.at(point)+warning)
			}
		}
	}
	for _, remark := range remarks {
		s.Warnings = append(s.Warnings, remark.String())
	}
	if airSeconds > MaxAirSeconds {
		return nil, fmt.Errorf("sweep: has %.0f seconds of air time (%d points × %d runs × a duration of up to %v), and the most is %d: lower --duration or --runs, or sweep fewer values",
			airSeconds, s.points, runs, longest, MaxAirSeconds)
	}
	return s, nil
}

// Points is the number of rows that a finished sweep has.
func (s *Sweep) Points() int { return s.points }

func (s *Sweep) values(point int) []Value {
	values := make([]Value, len(s.Axes))
	for i, axis := range slices.Backward(s.Axes) {
		values[i], point = axis.Values[point%len(axis.Values)], point/len(axis.Values)
	}
	return values
}

// at opens a message about a point.
func (s *Sweep) at(point int) string {
	var text strings.Builder
	for i, v := range s.values(point) {
		fmt.Fprintf(&text, " %s=%s", s.Axes[i].Key, v.Text)
	}
	if text.Len() == 0 {
		return ""
	}
	return "at" + text.String() + ": "
}

func (s *Sweep) spec(point int) (*scenario.Spec, error) {
	varied := s.base.Clone()
	for i, v := range s.values(point) {
		if err := varied.Set(s.Axes[i].Key, v.Text); err != nil {
			return nil, err
		}
	}
	spec, err := varied.Resolve()
	if err != nil {
		return nil, fmt.Errorf("%s%w", s.at(point), err)
	}
	return spec, nil
}

// Run simulates every point on all cores. It calls progress after each run,
// and finished with each row, in order. If it fails or ctx ends, it returns the
// rows so far with the error.
func (s *Sweep) Run(ctx context.Context, o sim.Options, progress func(share float64), finished func(*Row) error) ([]Row, error) {
	var rows []Row
	var row Row
	err := sim.InOrder(ctx, s.points*s.runs,
		func(ctx context.Context, i int) (*report.Report, error) {
			spec, err := s.spec(i / s.runs)
			if err != nil {
				return nil, err
			}
			return sim.Run(ctx, sim.WithSeed(spec, spec.Air.Seed+uint64(i%s.runs)), o)
		},
		func(i int, r *report.Report) error {
			row.add(r)
			if progress(float64(i+1) / float64(s.points*s.runs)); row.Runs < s.runs {
				return nil
			}
			row.Values = s.values(i / s.runs)
			rows, row = append(rows, row), Row{}
			return finished(&rows[len(rows)-1])
		})
	return rows, err
}

func (r *Row) add(run *report.Report) {
	r.Runs, r.Converged = r.Runs+1, r.Converged+run.ConvergedRuns
	for i, m := range metrics {
		if v := m.of(run); v != nil {
			r.samples[i].Add(*v)
		}
	}
}
