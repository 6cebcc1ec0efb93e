// Package stats estimates a mean and its confidence interval from runs.
package stats

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Sample gathers independent values in constant memory. The zero value is empty.
type Sample struct {
	n             int
	mean, squares float64 // squares of the distances from the mean
}

// Add takes in one value.
func (s *Sample) Add(v float64) {
	s.n++
	distance := v - s.mean
	s.mean += distance / float64(s.n)
	s.squares += distance * (v - s.mean)
}

// Len is the number of values.
func (s Sample) Len() int { return s.n }

// Mean is NaN without values.
func (s Sample) Mean() float64 {
	if s.n == 0 {
		return math.NaN()
	}
	return s.mean
}

// CI95 is half the width of the mean's 95% confidence interval, by Student's t.
// It is NaN with fewer than two values.
func (s Sample) CI95() float64 {
	if s.n < 2 {
		return math.NaN()
	}
	n := float64(s.n)
	return distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * math.Sqrt(s.squares/(n-1)/n)
}

// Cells spells the mean and [Sample.CI95] for CSV. What is unknown is empty.
func (s Sample) Cells() []string {
	cells := make([]string, 2)
	for i, v := range []float64{s.Mean(), s.CI95()} {
		if !math.IsNaN(v) {
			cells[i] = strconv.FormatFloat(v, 'g', 6, 64)
		}
	}
	return cells
}
