package chart

import (
	"fmt"
	"image/color"
	"math"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
)

// A lettering is a way to set a line of black text at a point.
type lettering struct {
	size    float64
	before  float64 // the share of its width that lies before the point
	drop    float64 // of its baseline below the point, as a share of its size
	upwards bool    // it reads from the foot of the picture
}

// Values of before, and of drop.
const (
	flushLeft, centred, flushRight = 0, 0.5, 1
	hanging, level, standing       = 0.8, 0.33, -0.3
)

// The font is built in, so that neither this nor [lettering.face] can fail.
var typeface = sync.OnceValue(func() *opentype.Font {
	parsed, _ := opentype.Parse(liberationsansregular.TTF)
	return parsed
})

func (l lettering) face() font.Face {
	const pointsPerInch = 72
	face, _ := opentype.NewFace(typeface(), &opentype.FaceOptions{Size: l.size, DPI: pixels * pointsPerInch})
	return face
}

func (l lettering) height() float64 { return 1.12 * l.size }

func (l lettering) width(text string) float64 {
	return float64(font.MeasureString(l.face(), text)) / 64 / pixels
}

func (p picture) write(l lettering, x, y float64, text string) {
	p.context.Push()
	defer p.context.Pop()
	p.context.Translate(onPixel(x), onPixel(y))
	if l.upwards {
		p.context.Rotate(math.Pi / 2)
	}
	p.context.Translate(-onPixel(l.before*l.width(text)), -onPixel(l.drop*l.size))
	p.context.Scale(1.0/pixels, -1.0/pixels) // glyphs come in pixels, with y downwards
	p.context.SetColor(color.Black)
	p.context.SetFontFace(l.face())
	p.context.DrawString(text, 0, 0)
}

// onPixel keeps glyphs sharp.
func onPixel(length float64) float64 { return math.Round(pixels*length) / pixels }

// legible spells out the characters that the font lacks, which would be blank,
// and takes the middle out of a very long name, since names tend to differ at an end.
func legible(name string) string {
	const kept = 50 // characters at each end
	var runes []rune
	for _, r := range name {
		if glyph, _ := typeface().GlyphIndex(nil, r); glyph == 0 {
			runes = append(runes, []rune(fmt.Sprintf("<%X>", r))...)
		} else {
			runes = append(runes, r)
		}
	}
	if len(runes) > 2*kept {
		return string(runes[:kept]) + "…" + string(runes[len(runes)-kept:])
	}
	return string(runes)
}
