package chart

import (
	"math"
	"slices"
)

// An axis is a range of values, and the ticks along it.
type axis struct {
	low, high float64
	log       bool
	ticks     []tick
}

// axesFor leaves room around the curves, and keeps a flat one from being magnified into noise.
func (c *Chart) axesFor(curves []*curve) (x, y axis) {
	x = axis{low: math.Inf(1), high: math.Inf(-1)}
	y = x
	for _, curve := range curves {
		curve.stretch(&x, &y)
	}
	if c.Categories != nil {
		x = axis{low: -0.5, high: float64(len(c.Categories)) - 0.5, ticks: categoryTicks(c.Categories)}
	} else {
		x = linearAxis(x.low, x.high, 0.03*(x.high-x.low))
	}
	if !slices.ContainsFunc(curves, (*curve).hasFractionalX) { // there are no 2.5 stations
		x.ticks = slices.DeleteFunc(x.ticks, func(t tick) bool { return fractional(t.value) })
	}
	if c.LogY {
		return x, logAxis(y.low, y.high)
	}
	return x, linearAxis(y.low, y.high, max(0.05*(y.high-y.low), 0.01*math.Abs(y.high)))
}

func fractional(value float64) bool { return math.Abs(value-math.Round(value)) > 1e-9 }

func linearAxis(low, high, room float64) axis {
	if low == 0 && high == 0 { // nothing that is plotted goes below zero
		high, room = 1, 0.05
	}
	if room == 0 {
		room = max(1, 0.01*math.Abs(high))
	}
	return axis{low: low - room, high: high + room, ticks: roundTicks(low-room, high+room)}
}

func logAxis(low, high float64) axis {
	room := max(math.Pow(high/low, 0.04), 1.1)
	return axis{low: low / room, high: high * room, log: true, ticks: logTicks(low/room, high*room)}
}

// share says how far along the axis a value lies, from 0 to 1.
func (a *axis) share(value float64) float64 {
	if a.log {
		return math.Log(value/a.low) / math.Log(a.high/a.low)
	}
	return (value - a.low) / (a.high - a.low)
}

func (a *axis) widestLabel(in lettering) (widest float64) {
	for _, t := range a.ticks {
		widest = max(widest, in.width(t.label+" "))
	}
	return widest
}

// lengthWithin is the longest that the axis can be, with each label centred on its tick.
func (a *axis) lengthWithin(room float64, extent func(label string) float64) float64 {
	length := room
	for _, t := range a.ticks {
		if share := a.share(t.value); t.label != "" && share > 0 {
			length = min(length, (room-extent(t.label)/2)/share)
		}
	}
	return length
}
