package chart

import (
	"bytes"
	"image/color"
	"os"

	"git.sr.ht/~sbinet/gg"
)

// pixels to the point. All sizes in this package are in points.
const pixels = 2

// A picture is drawn in points, from its lower left corner.
type picture struct{ context *gg.Context }

// A box is a part of a picture.
type box struct{ left, bottom, right, top float64 }

func (b box) middle() gg.Point { return gg.Point{X: (b.left + b.right) / 2, Y: (b.bottom + b.top) / 2} }

// A pen draws lines.
type pen struct {
	ink    color.Color
	width  float64
	dashes []float64
}

func newPicture(width, height float64) picture {
	context := gg.NewContext(int(pixels*width+0.5), int(pixels*height+0.5))
	context.SetColor(color.White)
	context.Clear()
	context.SetLineCapButt()
	context.InvertY()
	context.Scale(pixels, pixels)
	return picture{context}
}

func (p picture) line(with pen, x1, y1, x2, y2 float64) {
	p.context.DrawLine(x1, y1, x2, y2)
	p.stroke(with)
}

func (p picture) polyline(with pen, points []gg.Point) {
	for _, at := range points {
		p.context.LineTo(at.X, at.Y)
	}
	p.stroke(with)
}

// stroke draws the context's path, as fill fills it.
func (p picture) stroke(with pen) {
	var dashes []float64
	for _, length := range with.dashes {
		dashes = append(dashes, pixels*length)
	}
	p.context.SetColor(with.ink)
	p.context.SetLineWidth(pixels * with.width)
	p.context.SetDash(dashes...)
	p.context.Stroke()
}

func (p picture) fill(ink color.Color) {
	p.context.SetColor(ink)
	p.context.Fill()
}

func (p picture) savePNG(path string) error {
	var file bytes.Buffer
	if err := p.context.EncodePNG(&file); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}
