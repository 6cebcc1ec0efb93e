package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/learning-mac/lmac/macimpl"
)

type style struct {
	line   draw.LineStyle
	marker draw.GlyphStyle
}

// looks follow the order of [macimpl.Names]. Markers differ as well as colours,
// and MACs whose curves often coincide pair an open marker with a cross.
var looks = [...]struct {
	rgb   uint32
	shape draw.GlyphDrawer
}{
	{0x444444, draw.BoxGlyph{}},
	{0xe69f00, draw.TriangleGlyph{}},
	{0x56b4e9, draw.SquareGlyph{}},
	{0x0060b0, draw.CrossGlyph{}},
	{0xd5421e, draw.CircleGlyph{}},
	{0x8fbc2a, draw.RingGlyph{}},
	{0x00876a, draw.PlusGlyph{}},
	{0xb0459c, draw.PyramidGlyph{}},
	{0x7a4b20, draw.RingGlyph{}},
	{0x5b2bd9, draw.CircleGlyph{}},
}

// stylesOf gives a MAC the same look in every chart. Other series take the
// looks in turn, and dashes tell apart those that share one.
func stylesOf(series []Series) []style {
	dashes := [][]vg.Length{nil, {1.5, 2}, {7, 2, 1.5, 2}, {10, 3}}
	styles, uses, others := make([]style, len(series)), map[int]int{}, 0
	for i, s := range series {
		look := slices.Index(macimpl.Names(), s.MAC)
		if look < 0 {
			look, others = 4+2*others, others+1 // a stride that keeps neighbours unalike
		}
		look %= len(looks)
		rgb := looks[look].rgb
		ink := color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255}
		styles[i] = style{
			line:   draw.LineStyle{Color: ink, Width: 1.2, Dashes: []vg.Length{5, 3}},
			marker: draw.GlyphStyle{Color: ink, Radius: 2.8, Shape: looks[look].shape},
		}
		if !s.Model {
			styles[i].line.Dashes = dashes[uses[look]%len(dashes)]
			uses[look]++
		}
	}
	return styles
}
