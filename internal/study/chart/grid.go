package chart

import (
	"image/color"
	"math"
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

const (
	cellWidth, cellHeight = 50, 20
	panelGap              = 16
)

var (
	rowText   = lettering{size: 10, before: flushLeft, drop: level}
	cellText  = lettering{size: 10, before: centred, drop: level}
	panelText = lettering{size: 12, before: centred, drop: level}
)

// Save writes the grid as a PNG file.
func (g *Grid) Save(path string) error {
	var labels float64
	for _, name := range g.Rows {
		labels = max(labels, rowText.width(legible(name)))
	}
	panelWidth := float64(max(len(g.Columns), 3)) * cellWidth
	wide := max(labels+float64(len(g.Panels))*(panelGap+panelWidth), rowText.width(g.Note)) + 2*margin
	high := float64(len(g.Rows)+3)*cellHeight + 2*margin
	p := newPicture(wide, high)
	middleOf := func(row int) float64 { return high - margin - (float64(row)+2.5)*cellHeight } // the titles are rows -2 and -1

	for row, name := range g.Rows {
		p.write(rowText, margin, middleOf(row), legible(name))
	}
	p.write(rowText, margin, middleOf(len(g.Rows))-4, g.Note)
	for i, panel := range g.Panels {
		left := margin + labels + panelGap + float64(i)*(panelGap+panelWidth)
		p.write(panelText, left+panelWidth/2, middleOf(-2), panel.Title)
		for column, name := range g.Columns {
			x := left + panelWidth/2 + (float64(column)-float64(len(g.Columns)-1)/2)*cellWidth
			p.write(cellText, x, middleOf(-1), name)
			for row := range g.Rows {
				if text, merit := panel.Cell(row, column); text != "" {
					p.drawCell(x, middleOf(row), text, merit)
				}
			}
		}
	}
	return p.savePNG(path)
}

func (p picture) drawCell(x, y float64, text string, merit float64) {
	const wide, high = cellWidth - 2, cellHeight - 2
	p.context.DrawRectangle(x-wide/2, y-high/2, wide, high)
	p.fill(shade(merit))
	p.write(cellText, x, y, text)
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
