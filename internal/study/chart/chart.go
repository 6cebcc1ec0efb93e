// Package chart draws line charts with confidence intervals, and shaded tables, in one style.
package chart

import (
	"errors"

	"github.com/learning-mac/lmac/internal/study/stats"
)

// MaxSeries is the most that a chart's legend holds.
const MaxSeries = 20

// ErrEmpty is returned for a chart without one point that can be drawn.
var ErrEmpty = errors.New("there is nothing to plot")

// A Chart is series on one pair of axes. None of its text is markup.
type Chart struct {
	Title, XLabel, YLabel string
	LogY                  bool
	Categories            []string // if set, X is an index into these, and points are not joined
	Series                []Series // those beyond MaxSeries are not drawn
}

// A Series is one curve.
type Series struct {
	Name   string
	MAC    string // gives the colour and marker, if it names one
	Model  bool   // computed and not measured: dashed, without markers
	Points []Point
}

// A Point is drawn at its mean, with its 95% confidence interval.
type Point struct {
	X float64
	Y stats.Sample
}

const (
	width, height = 640, 360 // unless long names need more
	narrowestPlot = 440
	margin        = 10
	labelColumn   = 18
	legendDrop    = 32
)

// Save writes the chart as a PNG file.
func (c *Chart) Save(path string) error {
	curves := c.curves()
	if len(curves) == 0 {
		return ErrEmpty
	}
	legend := legendOf(curves)
	plotWidth := max(width-3*margin-legend.width(), narrowestPlot, labelColumn+titleText.width(c.Title))
	f := c.frameFor(curves, plotWidth)
	column := plotWidth + 2*margin // the legend has one to itself, so that it covers no data
	top := height - margin + f.xLabelDepth() - xTickText.height()
	f.picture = newPicture(column+legend.width()+margin, top+margin)
	f.draw(c, box{left: margin, bottom: margin, right: column - margin, top: top})
	for _, curve := range curves {
		curve.draw(f)
	}
	legend.draw(f.picture, column, top-legendDrop)
	return f.savePNG(path)
}

// curves are the series that have something to draw.
func (c *Chart) curves() (curves []*curve) {
	series := c.Series[:min(len(c.Series), MaxSeries)]
	for i, style := range stylesOf(series) {
		if curve := c.curveOf(&series[i], style); len(curve.points) > 0 {
			curves = append(curves, curve)
		}
	}
	return curves
}
