package chart

import (
	"image/color"
	"math"
)

// A frame is the box between a chart's axes.
type frame struct {
	picture
	box
	x, y    axis
	upright bool // the labels of x's ticks are turned on end
}

const (
	titleGap, labelGap = 8, 5
	tickLength         = 4
)

var (
	axisPen = pen{ink: color.Black, width: 0.5}
	gridPen = pen{ink: color.Gray{Y: 225}, width: 0.25}

	titleText   = lettering{size: 13, before: centred, drop: hanging}
	xLabelText  = lettering{size: 11, before: centred, drop: standing}
	yLabelText  = lettering{size: 11, before: centred, drop: 1, upwards: true}
	xTickText   = lettering{size: 10, before: centred, drop: hanging}
	uprightText = lettering{size: 10, before: flushRight, drop: level, upwards: true}
	yTickText   = lettering{size: 10, before: flushRight, drop: level}
)

func (f *frame) xOf(value float64) float64 { return f.left + f.x.share(value)*(f.right-f.left) }
func (f *frame) yOf(value float64) float64 { return f.bottom + f.y.share(value)*(f.top-f.bottom) }

// frameFor chooses the axes, and turns categories on end if they do not fit side by side.
func (c *Chart) frameFor(curves []*curve, plotWidth float64) *frame {
	f := &frame{}
	f.x, f.y = c.axesFor(curves)
	length := plotWidth - labelColumn - f.y.widestLabel(yTickText) - tickLength
	f.upright = float64(len(c.Categories))*f.x.widestLabel(xTickText) > length
	return f
}

// xLabelDepth is the room that the ticks' labels take under the axis.
func (f *frame) xLabelDepth() float64 {
	if f.upright {
		return f.x.widestLabel(uprightText)
	}
	return xTickText.height()
}

// xLabelBreadth is the room that one takes along it.
func (f *frame) xLabelBreadth(label string) float64 {
	if f.upright {
		return uprightText.height()
	}
	return xTickText.width(label)
}

// draw fills an area with the title, the axes and the grid.
func (f *frame) draw(c *Chart, area box) {
	f.box = area
	f.left += labelColumn
	if c.Title != "" {
		f.write(titleText, f.middle().X, area.top, c.Title)
		f.top -= titleText.height() + titleGap
	}
	if c.XLabel != "" {
		f.bottom += xLabelText.height() + labelGap
	}
	f.makeRoomForTicks()
	f.write(yLabelText, area.left, f.middle().Y, c.YLabel)
	f.write(xLabelText, f.middle().X, area.bottom, c.XLabel)
	f.drawXAxis()
	f.drawYAxis()
}

// makeRoomForTicks shrinks the frame until every tick's label lies within its old bounds.
func (f *frame) makeRoomForTicks() {
	f.left += f.y.widestLabel(yTickText) + tickLength
	f.bottom += f.xLabelDepth() + tickLength
	f.right = f.left + f.x.lengthWithin(f.right-f.left, f.xLabelBreadth)
	f.top = f.bottom + f.y.lengthWithin(f.top-f.bottom, func(string) float64 { return yTickText.height() })
}

// drawXAxis leaves out a label that would touch the one before it.
func (f *frame) drawXAxis() {
	f.line(axisPen, f.left, f.bottom, f.right, f.bottom)
	taken := math.Inf(-1)
	for _, t := range f.x.ticks {
		x, half := f.xOf(t.value), f.xLabelBreadth(t.label)/2
		f.line(axisPen, x, f.bottom-t.length(), x, f.bottom)
		if x-half < taken {
			continue
		}
		if f.upright {
			f.write(uprightText, x, f.bottom-tickLength, t.label+" ")
		} else {
			f.write(xTickText, x, f.bottom-tickLength, t.label)
		}
		f.line(gridPen, x, f.bottom, x, f.top)
		taken = x + half + xTickText.width(" ")/2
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
