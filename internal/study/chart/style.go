package chart

import (
	"image/color"
	"slices"

	"github.com/learning-mac/lmac/macimpl"
)

type style struct {
	line   pen
	marker marker
}

// looks follow the order of [macimpl.Names]. Markers differ as well as colours,
// and MACs whose curves often coincide pair an open marker with a cross.
var looks = [...]struct {
	rgb    uint32
	marker marker
}{
	{0x444444, marker{shape: square, filled: true}},
	{0xe69f00, marker{shape: triangle}},
	{0x56b4e9, marker{shape: square}},
	{0x0060b0, marker{shape: cross}},
	{0xd5421e, marker{shape: circle, filled: true}},
	{0x8fbc2a, marker{shape: circle}},
	{0x00876a, marker{shape: plus}},
	{0xb0459c, marker{shape: triangle, filled: true}},
	{0x7a4b20, marker{shape: circle}},
	{0x5b2bd9, marker{shape: circle, filled: true}},
}

// stylesOf gives a MAC the same look in every chart. Other series take the
// looks in turn, and dashes tell apart those that share one.
func stylesOf(series []Series) []style {
	dashes := [][]float64{nil, {1.5, 2}, {7, 2, 1.5, 2}, {10, 3}}
	styles, uses, others := make([]style, len(series)), map[int]int{}, 0
	for i, s := range series {
		look := slices.Index(macimpl.Names(), s.MAC)
		if look < 0 {
			look, others = 4+2*others+others/5, others+1 // the even looks and then the odd, which keeps neighbours unalike
		}
		look %= len(looks)
		rgb := looks[look].rgb
		ink := color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255}
		styles[i] = style{line: pen{ink: ink, width: 1.2, dashes: []float64{5, 3}}, marker: looks[look].marker}
		if !s.Model {
			styles[i].line.dashes = dashes[uses[look]%len(dashes)]
			uses[look]++
		}
	}
	return styles
}
