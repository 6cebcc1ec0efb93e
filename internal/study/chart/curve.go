package chart

import (
	"cmp"
	"math"
	"slices"

	"git.sr.ht/~sbinet/gg"
)

// A curve draws one series, and its sample in the legend.
type curve struct {
	style
	name           string
	joined, marked bool
	logY           bool
	points         []interval // by rising x
}

type interval struct{ x, y, low, high float64 }

// curveOf leaves out the points that have no value, or none on a log scale.
func (c *Chart) curveOf(s *Series, st style) *curve {
	drawn := &curve{style: st, name: legible(s.Name), joined: c.Categories == nil, marked: !s.Model, logY: c.LogY}
	for _, p := range s.Points {
		y, half := p.Y.Mean(), p.Y.CI95()
		if math.IsNaN(y) || c.LogY && y <= 0 {
			continue
		}
		if math.IsNaN(half) {
			half = 0
		}
		drawn.points = append(drawn.points, interval{p.X, y, y - half, y + half})
	}
	slices.SortStableFunc(drawn.points, func(a, b interval) int { return cmp.Compare(a.x, b.x) })
	return drawn
}

func (c *curve) hasFractionalX() bool {
	return slices.ContainsFunc(c.points, func(p interval) bool { return fractional(p.x) })
}

// stretch makes the axes reach over the curve.
func (c *curve) stretch(x, y *axis) {
	for _, p := range c.points {
		if c.logY { // an interval that nears zero runs off the foot of the plot
			p.low = max(p.low, p.y/2)
		}
		x.low, x.high = min(x.low, p.x), max(x.high, p.x)
		y.low, y.high = min(y.low, p.low), max(y.high, p.high)
	}
}

func (c *curve) draw(f *frame) {
	const serif = 2
	bar := pen{ink: c.line.ink, width: 0.7}
	line := make([]gg.Point, len(c.points))
	for i, p := range c.points {
		x, low, high := f.xOf(p.x), f.yOf(max(p.low, f.y.low)), f.yOf(p.high)
		line[i] = gg.Point{X: x, Y: f.yOf(p.y)}
		if high-low > 1 {
			f.line(bar, x, low, x, high)
			f.line(bar, x-serif, low, x+serif, low)
			f.line(bar, x-serif, high, x+serif, high)
		}
	}
	c.trace(f.picture, line, line...)
}

func (c *curve) trace(p picture, line []gg.Point, markers ...gg.Point) {
	if c.joined {
		p.polyline(c.line, line)
	}
	if c.marked {
		for _, at := range markers {
			p.mark(c.marker, c.line.ink, at)
		}
	}
}
