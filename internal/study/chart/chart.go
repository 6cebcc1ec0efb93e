// Package chart draws line charts with confidence intervals, and shaded tables, in one style.
package chart

import (
	"bytes"
	"errors"
	"image/color"
	"image/png"
	"math"
	"os"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/learning-mac/lmac/internal/study/stats"
)

// MaxSeries is the most that a chart's legend holds.
const MaxSeries = 20

// ErrEmpty is returned for a chart without one point that can be drawn.
var ErrEmpty = errors.New("there is nothing to plot")

// A Chart is series on one pair of axes. All of its text is drawn as it is.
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

// Sizes, in points. The image has two pixels to the point.
const (
	width, height = 640, 360
	margin        = 10
	labelColumn   = 18
	dotsPerInch   = 144
)

// Save writes the chart as a PNG file.
func (c *Chart) Save(path string) error {
	p, legend := c.frame(), plot.NewLegend()
	legend.Top, legend.Left, legend.ThumbnailWidth, legend.Padding = true, true, 26, 3
	legend.TextStyle.Font = sans(10)
	series := c.Series[:min(len(c.Series), MaxSeries)]
	drawn := false
	for i, style := range stylesOf(series) {
		if curve := c.curveOf(&series[i], style); len(curve.points) > 0 {
			p.Add(curve)
			drawn = true
			if series[i].Name != "" {
				legend.Add(shorten(series[i].Name, 40), curve)
			}
		}
	}
	if !drawn {
		return ErrEmpty
	}
	c.fitAxes(p)

	image := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))
	page := draw.Crop(draw.New(image), margin, -margin, margin, -margin)
	// The legend has a column to itself, so that it covers no data.
	column := legend.Rectangle(page).Size().X
	p.Draw(draw.Crop(page, labelColumn, -column-margin, 0, 0))
	// So has the y axis's label, for which package plot would squash a log scale.
	label := p.Y.Label.TextStyle
	label.Rotation, label.YAlign = math.Pi/2, draw.YTop
	page.FillText(label, vg.Point{X: page.Min.X, Y: page.Center().Y}, c.YLabel)
	legend.Draw(draw.Crop(page, page.Size().X-column, 0, 0, -24))
	return savePNG(path, image)
}

func savePNG(path string, image *vgimg.Canvas) error {
	var file bytes.Buffer
	if err := png.Encode(&file, image.Image()); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}

// frame is the chart without its data.
func (c *Chart) frame() *plot.Plot {
	p := plot.New()
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = c.Title, sans(13), 8
	p.X.Label.Text = c.XLabel
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(11), sans(10)
		axis.Label.Padding, axis.Tick.Length, axis.Padding = 5, 4, 0
		axis.Tick.Marker = plot.TickerFunc(roundTicks)
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)
	return p
}

// fitAxes leaves room around the data, and keeps a flat curve from being
// magnified into noise.
func (c *Chart) fitAxes(p *plot.Plot) {
	pad(&p.X, 0.03, 0)
	if c.Categories != nil {
		p.X.Min, p.X.Max, p.X.Tick.Marker = -0.5, float64(len(c.Categories))-0.5, categoryTicks(c.Categories)
	}
	if !c.LogY {
		pad(&p.Y, 0.05, 0.01*math.Abs(p.Y.Max))
		return
	}
	room := max(math.Pow(p.Y.Max/p.Y.Min, 0.04), 1.1)
	p.Y.Min, p.Y.Max = p.Y.Min/room, p.Y.Max*room
	p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
}

func pad(axis *plot.Axis, share, least float64) {
	room := max(share*(axis.Max-axis.Min), least)
	if room == 0 {
		room = max(1, 0.01*math.Abs(axis.Max))
	}
	axis.Min, axis.Max = axis.Min-room, axis.Max+room
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func shorten(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return text
}
