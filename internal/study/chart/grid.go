package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// A Grid is tables side by side, with the same rows and columns, whose cells are shaded.
type Grid struct {
	Rows, Columns []string
	Panels        []Panel
	Note          string // goes underneath
}

// A Panel is one table of a grid.
type Panel struct {
	Title string
	// Cell gives a text, and a merit from -1, which is red, to 1, which is blue.
	// A cell without text stays blank.
	Cell func(row, column int) (text string, merit float64)
}

// Sizes, in points.
const (
	cellWidth, cellHeight = 50, 20
	panelGap              = 16
)

// Save writes the grid as a PNG file.
func (g *Grid) Save(path string) error {
	plain := draw.TextStyle{Color: color.Black, Font: sans(10), YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
	centred, title := plain, plain
	centred.XAlign, title.XAlign, title.Font = draw.XCenter, draw.XCenter, sans(12)
	var labels vg.Length
	for _, name := range g.Rows {
		labels = max(labels, plain.Width(shorten(name, 40)))
	}
	panelWidth := max(vg.Length(len(g.Columns))*cellWidth, 3*cellWidth)
	wide := max(labels+vg.Length(len(g.Panels))*(panelGap+panelWidth), plain.Width(g.Note)) + 2*margin
	high := vg.Length(len(g.Rows)+3)*cellHeight + 2*margin
	image := vgimg.NewWith(vgimg.UseWH(wide, high), vgimg.UseDPI(dotsPerInch))
	page := draw.New(image)
	middleOf := func(row int) vg.Length { return high - margin - (vg.Length(row)+2.5)*cellHeight } // the titles are rows -2 and -1

	for row, name := range g.Rows {
		page.FillText(plain, vg.Point{X: margin, Y: middleOf(row)}, shorten(name, 40))
	}
	page.FillText(plain, vg.Point{X: margin, Y: middleOf(len(g.Rows)) - 4}, g.Note)
	for i, panel := range g.Panels {
		left := margin + labels + panelGap + vg.Length(i)*(panelGap+panelWidth)
		page.FillText(title, vg.Point{X: left + panelWidth/2, Y: middleOf(-2)}, panel.Title)
		for column, name := range g.Columns {
			x := left + (vg.Length(column)+0.5)*cellWidth
			page.FillText(centred, vg.Point{X: x, Y: middleOf(-1)}, name)
			for row := range g.Rows {
				if text, merit := panel.Cell(row, column); text != "" {
					fillCell(page, vg.Point{X: x, Y: middleOf(row)}, merit)
					page.FillText(centred, vg.Point{X: x, Y: middleOf(row)}, text)
				}
			}
		}
	}
	return savePNG(path, image)
}

func fillCell(page draw.Canvas, middle vg.Point, merit float64) {
	half := vg.Point{X: cellWidth/2 - 1, Y: cellHeight/2 - 1}
	page.SetColor(shade(merit))
	page.Fill(vg.Rectangle{Min: middle.Sub(half), Max: middle.Add(half)}.Path())
}

// shade deepens quickly at first, so that a few per cent show. Black stays legible on it.
func shade(merit float64) color.Color {
	full := [3]float64{84, 152, 222}
	if merit < 0 {
		full = [3]float64{232, 96, 72}
	}
	depth := math.Pow(min(math.Abs(merit), 1), 0.7)
	if math.IsNaN(merit) {
		depth = 0
	}
	channel := func(i int) uint8 { return uint8(243 + depth*(full[i]-243)) }
	return color.RGBA{R: channel(0), G: channel(1), B: channel(2), A: 255}
}
