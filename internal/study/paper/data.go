package paper

import (
	"fmt"
	"math"
	"slices"

	"github.com/learning-mac/lmac/internal/study/chart"
)

// data is what an experiment has measured, by the name of the figure. Series
// and points keep the order of their first readings.
type data map[string][]chart.Series

func (d data) add(r reading) {
	i := slices.IndexFunc(d[r.figure], func(s chart.Series) bool { return s.Name == r.series.name })
	if i < 0 {
		i = len(d[r.figure])
		d[r.figure] = append(d[r.figure], chart.Series{Name: r.series.name, MAC: r.series.mac, Model: r.series.model})
	}
	s := &d[r.figure][i]
	j := slices.IndexFunc(s.Points, func(p chart.Point) bool { return p.X == r.x })
	if j < 0 {
		j, s.Points = len(s.Points), append(s.Points, chart.Point{X: r.x})
	}
	s.Points[j].Y.Add(r.y)
}

// evidence is data as a claim consults it. Asking for what was not measured
// sets missing, and no verdict is then given.
type evidence struct {
	data    data
	missing error
}

// A curve is the means of a series, by rising x.
type curve struct {
	source *evidence
	name   string
	xs, ys []float64
	ci95   map[float64]float64 // by x, as measured
}

func (e *evidence) curve(figure string, of series) curve {
	c := curve{source: e, name: figure + ", " + of.name, ci95: map[float64]float64{}}
	for _, s := range e.data[figure] {
		if s.Name == of.name {
			for _, p := range s.Points {
				c.xs, c.ys = append(c.xs, p.X), append(c.ys, p.Y.Mean())
				c.ci95[p.X] = p.Y.CI95()
			}
		}
	}
	return c
}

// mac is the simulated curve of a MAC.
func (e *evidence) mac(figure, mac string) curve { return e.curve(figure, simulated(mac)) }

func (c curve) lack(what string) float64 {
	c.source.missing = fmt.Errorf("%s has no %s", c.name, what)
	return math.NaN()
}

func (c curve) at(x float64) float64 {
	if i := slices.Index(c.xs, x); i >= 0 {
		return c.ys[i]
	}
	return c.lack(fmt.Sprint("point at ", x))
}

// clearlyAbove reports whether c exceeds o at x by more than their confidence intervals allow for.
func (c curve) clearlyAbove(o curve, x float64) bool {
	return c.at(x)-o.at(x) > math.Hypot(c.ci95[x], o.ci95[x])
}

// between keeps the points from low to high, both included.
func (c curve) between(low, high float64) curve {
	part := curve{source: c.source, name: c.name, ci95: c.ci95}
	for i, x := range c.xs {
		if x >= low && x <= high {
			part.xs, part.ys = append(part.xs, x), append(part.ys, c.ys[i])
		}
	}
	return part
}

func (c curve) mapped(f func(x, y float64) float64) curve {
	c.ys = slices.Clone(c.ys)
	for i, x := range c.xs {
		c.ys[i] = f(x, c.ys[i])
	}
	return c
}

// over divides by another curve, point by point.
func (c curve) over(o curve) curve {
	return c.mapped(func(x, y float64) float64 { return y / o.at(x) })
}

// gap is the greatest distance from another curve, as a share of that one.
func (c curve) gap(o curve) float64 {
	return c.over(o).mapped(func(_, ratio float64) float64 { return math.Abs(ratio - 1) }).max()
}

func (c curve) min() float64   { return c.at(c.minAt()) }
func (c curve) max() float64   { return c.at(c.maxAt()) }
func (c curve) minAt() float64 { return c.find(slices.Min) }
func (c curve) maxAt() float64 { return c.find(slices.Max) }

func (c curve) find(pick func([]float64) float64) float64 {
	if len(c.ys) > 0 {
		if i := slices.Index(c.ys, pick(c.ys)); i >= 0 { // not NaN
			return c.xs[i]
		}
	}
	return c.lack("values to compare")
}

// extent is the least and the greatest of f over some MACs.
func extent(macs []string, f func(mac string) float64) (least, greatest float64) {
	least, greatest = math.Inf(1), math.Inf(-1)
	for _, mac := range macs {
		v := f(mac)
		least, greatest = min(least, v), max(greatest, v)
	}
	return least, greatest
}
