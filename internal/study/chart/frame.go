package chart

import "image/color"

// A frame is the box between a chart's axes.
type frame struct {
	picture
	box
	x, y axis
}

const (
	titleGap, labelGap = 8, 5
	tickLength         = 4
)

var (
	axisPen = pen{ink: color.Black, width: 0.5}
	gridPen = pen{ink: color.Gray{Y: 225}, width: 0.25}

	titleText  = lettering{size: 13, before: centred, drop: hanging}
	xLabelText = lettering{size: 11, before: centred, drop: standing}
	yLabelText = lettering{size: 11, before: centred, drop: 1, upwards: true}
	xTickText  = lettering{size: 10, before: centred, drop: hanging}
	yTickText  = lettering{size: 10, before: flushRight, drop: level}
)

func (f *frame) xOf(value float64) float64 { return f.left + f.x.share(value)*(f.right-f.left) }
func (f *frame) yOf(value float64) float64 { return f.bottom + f.y.share(value)*(f.top-f.bottom) }

// drawFrame fills an area with the title, the axes and the grid.
func (c *Chart) drawFrame(p picture, area box, curves []*curve) *frame {
	f := &frame{picture: p, box: area}
	f.x, f.y = c.axesFor(curves)
	f.left += labelColumn
	p.write(yLabelText, area.left, area.middle().Y, c.YLabel)
	if c.Title != "" {
		p.write(titleText, f.middle().X, area.top, c.Title)
		f.top -= titleText.height() + titleGap
	}
	if c.XLabel != "" {
		f.bottom += xLabelText.height() + labelGap
	}
	f.makeRoomForTicks()
	p.write(xLabelText, f.middle().X, area.bottom, c.XLabel)
	f.drawXAxis()
	f.drawYAxis()
	return f
}

// makeRoomForTicks shrinks the frame until every tick's label lies within its old bounds.
func (f *frame) makeRoomForTicks() {
	var widest float64
	for _, t := range f.y.ticks {
		widest = max(widest, yTickText.width(t.label+" "))
	}
	f.left += widest + tickLength
	f.bottom += xTickText.height() + tickLength
	f.right = f.left + f.x.lengthWithin(f.right-f.left, xTickText.width)
	f.top = f.bottom + f.y.lengthWithin(f.top-f.bottom, func(string) float64 { return yTickText.height() })
}

func (f *frame) drawXAxis() {
	f.line(axisPen, f.left, f.bottom, f.right, f.bottom)
	for _, t := range f.x.ticks {
		x := f.xOf(t.value)
		f.line(axisPen, x, f.bottom-t.length(), x, f.bottom)
		if t.label != "" {
			f.write(xTickText, x, f.bottom-tickLength, t.label)
			f.line(gridPen, x, f.bottom, x, f.top)
		}
	}
}

func (f *frame) drawYAxis() {
	f.line(axisPen, f.left, f.bottom, f.left, f.top)
	for _, t := range f.y.ticks {
		y := f.yOf(t.value)
		f.line(axisPen, f.left-t.length(), y, f.left, y)
		if t.label != "" {
			f.write(yTickText, f.left-tickLength, y, t.label+" ")
			f.line(gridPen, f.left, y, f.right, y)
		}
	}
}

func (t tick) length() float64 {
	if t.label == "" {
		return tickLength / 2
	}
	return tickLength
}
