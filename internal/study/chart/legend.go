package chart

import (
	"slices"

	"git.sr.ht/~sbinet/gg"
)

// A legend has a row for each curve that has a name.
type legend []*curve

const sampleWidth, rowGap = 26, 3

var legendText = lettering{size: 10, before: flushLeft, drop: level}

func legendOf(curves []*curve) legend {
	return slices.DeleteFunc(slices.Clone(curves), func(c *curve) bool { return c.name == "" })
}

func (l legend) width() (width float64) {
	for _, c := range l {
		width = max(width, sampleWidth+legendText.width(" "+c.name))
	}
	return width
}

// draw puts the first row at y.
func (l legend) draw(p picture, left, y float64) {
	for _, c := range l {
		c.trace(p, []gg.Point{{X: left, Y: y}, {X: left + sampleWidth, Y: y}}, gg.Point{X: left + sampleWidth/2, Y: y})
		p.write(legendText, left+sampleWidth, y, " "+c.name)
		y -= legendText.height() + rowGap
	}
}
