package sweep

import (
	"fmt"
	"math"
	"strings"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/study/chart"
	"github.com/learning-mac/lmac/macimpl"
)

// Chart plots a metric against the numeric axis with the most values, or else
// the longest of any kind. Each combination of the other axes is a curve. The
// sweep must have an axis.
func (s *Sweep) Chart(rows []Row, m Metric) *chart.Chart {
	across := s.across()
	axis := &s.Axes[across]
	c := &chart.Chart{Title: fmt.Sprintf("%s against %s", m, axis.Key), XLabel: axis.Key, YLabel: metrics[m].label}
	if s.runs > 1 {
		c.Title += fmt.Sprintf(" (means of %d runs, 95%% intervals)", s.runs)
	}
	position, numeric := map[Value]float64{}, axis.numeric()
	for i, v := range axis.Values {
		position[v], _ = parse.Number(v.number)
		if v.base != "" {
			c.XLabel = fmt.Sprintf("%s (%s)", axis.Key, v.base)
		}
		if !numeric {
			position[v], c.Categories = float64(i), append(c.Categories, v.Text)
		}
	}
	curves, least, greatest := map[string]int{}, math.Inf(1), 0.0
	for i := range rows {
		series, y := s.seriesOf(&rows[i], across), rows[i].Sample(m)
		if _, ok := curves[series.Name]; !ok {
			curves[series.Name], c.Series = len(c.Series), append(c.Series, series)
		}
		curve := &c.Series[curves[series.Name]]
		curve.Points = append(curve.Points, chart.Point{X: position[rows[i].Values[across]], Y: y})
		if y.Len() > 0 {
			least, greatest = min(least, y.Mean()), max(greatest, y.Mean())
		}
	}
	c.LogY = least > 0 && greatest > 100*least
	return c
}

func (s *Sweep) across() (best int) {
	rank := func(a *Axis) int {
		if a.numeric() && len(a.Values) > 1 {
			return MaxPoints + len(a.Values)
		}
		return len(a.Values)
	}
	for i := range s.Axes {
		if rank(&s.Axes[i]) > rank(&s.Axes[best]) {
			best = i
		}
	}
	return best
}

// seriesOf names the curve that a row lies on.
func (s *Sweep) seriesOf(r *Row, across int) (series chart.Series) {
	var words []string
	for i, v := range r.Values {
		switch key := s.Axes[i].Key; {
		case i == across:
		case key == "mac":
			words = append(words, v.Text)
			if known, err := parse.Choice(v.Text, macimpl.Names()...); err == nil {
				series.MAC = macimpl.Names()[known]
			}
		default:
			words = append(words, key+"="+v.Text)
		}
	}
	series.Name = strings.Join(words, ", ")
	return series
}
