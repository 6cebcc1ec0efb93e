package chart

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A curve draws one series, and its sample in the legend.
type curve struct {
	style
	joined, marked bool
	logY           bool
	points         []interval // by rising x
}

type interval struct{ x, y, low, high float64 }

// curveOf leaves out the points that have no value, or none on a log scale.
func (c *Chart) curveOf(s *Series, st style) *curve {
	drawn := &curve{style: st, joined: c.Categories == nil, marked: !s.Model, logY: c.LogY}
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

func (c *curve) DataRange() (xMin, xMax, yMin, yMax float64) {
	yMin, yMax = math.Inf(1), math.Inf(-1)
	for _, p := range c.points {
		if c.logY { // an interval that nears zero runs off the foot of the plot
			p.low = max(p.low, p.y/2)
		}
		yMin, yMax = min(yMin, p.low), max(yMax, p.high)
	}
	return c.points[0].x, c.points[len(c.points)-1].x, yMin, yMax
}

func (c *curve) Plot(canvas draw.Canvas, axes *plot.Plot) {
	toX, toY := axes.Transforms(&canvas)
	const serif = 2
	bar := draw.LineStyle{Color: c.line.Color, Width: 0.7}
	line := make([]vg.Point, len(c.points))
	for i, p := range c.points {
		x, low, high := toX(p.x), toY(max(p.low, axes.Y.Min)), toY(p.high)
		line[i] = vg.Point{X: x, Y: toY(p.y)}
		if high-low > 1 {
			canvas.StrokeLine2(bar, x, low, x, high)
			canvas.StrokeLine2(bar, x-serif, low, x+serif, low)
			canvas.StrokeLine2(bar, x-serif, high, x+serif, high)
		}
	}
	c.trace(&canvas, line, line...)
}

func (c *curve) Thumbnail(canvas *draw.Canvas) {
	middle := canvas.Center()
	c.trace(canvas, []vg.Point{{X: canvas.Min.X, Y: middle.Y}, {X: canvas.Max.X, Y: middle.Y}}, middle)
}

func (c *curve) trace(canvas *draw.Canvas, line []vg.Point, markers ...vg.Point) {
	if c.joined {
		canvas.StrokeLines(c.line, line)
	}
	if c.marked {
		for _, at := range markers {
			canvas.DrawGlyph(c.marker, at)
		}
	}
}
