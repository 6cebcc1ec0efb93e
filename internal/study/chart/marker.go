package chart

import (
	"image/color"
	"math"

	"git.sr.ht/~sbinet/gg"
)

// A marker shows a measured point.
type marker struct {
	shape  shape
	filled bool
}

type shape int

const (
	circle shape = iota
	square
	triangle
	plus
	cross
)

func (p picture) mark(m marker, ink color.Color, at gg.Point) {
	const radius = 2.8
	switch m.shape {
	case circle:
		p.context.DrawCircle(at.X, at.Y, radius)
	case square:
		p.context.DrawRegularPolygon(4, at.X, at.Y, 1.2*radius, 0)
	case triangle:
		p.context.DrawRegularPolygon(3, at.X, at.Y, 1.25*radius, math.Pi)
	case plus:
		p.context.DrawLine(at.X-radius, at.Y, at.X+radius, at.Y)
		p.context.DrawLine(at.X, at.Y-radius, at.X, at.Y+radius)
	case cross:
		const reach = radius / math.Sqrt2
		p.context.DrawLine(at.X-reach, at.Y-reach, at.X+reach, at.Y+reach)
		p.context.DrawLine(at.X-reach, at.Y+reach, at.X+reach, at.Y-reach)
	}
	if m.filled {
		p.fill(ink)
	} else {
		p.stroke(pen{ink: ink, width: 0.5})
	}
}
