package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// roundTicks marks up to ten multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	const most = 10
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if (high-low)/(step*factor) <= most {
			step *= factor
			break
		}
	}
	for i := range most + 1 {
		if v := (math.Ceil(low/step) + float64(i)) * step; v <= high {
			ticks = append(ticks, tickAt(v))
		}
	}
	return ticks
}

// logTicks labels the powers of ten, and on a short axis 2 and 5 times them too.
func logTicks(low, high float64) (ticks []plot.Tick) {
	if high < 5*low {
		return roundTicks(low, high)
	}
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power++ {
		for digit := 1.0; digit < 10; digit++ {
			tick := tickAt(digit * math.Pow(10, power))
			if labelled := digit == 1 || high < 1000*low && (digit == 2 || digit == 5); !labelled {
				tick.Label = ""
			}
			if tick.Value >= low && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

func tickAt(v float64) plot.Tick {
	return plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 8, 64)}
}

func categoryTicks(names []string) (ticks plot.ConstantTicks) {
	for i, name := range names {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: shorten(name, max(90/len(names), 4))})
	}
	return ticks
}
