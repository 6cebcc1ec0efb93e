package chart

import (
	"math"
	"strconv"
)

// A tick marks a value on an axis. One without a label is shorter, and has no grid line.
type tick struct {
	value float64
	label string
}

// roundTicks marks up to ten multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []tick) {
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
func logTicks(low, high float64) (ticks []tick) {
	if high < 5*low {
		return roundTicks(low, high)
	}
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power++ {
		for digit := 1.0; digit < 10; digit++ {
			t := tickAt(digit * math.Pow(10, power))
			if labelled := digit == 1 || high < 1000*low && (digit == 2 || digit == 5); !labelled {
				t.label = ""
			}
			if t.value >= low && t.value <= high {
				ticks = append(ticks, t)
			}
		}
	}
	return ticks
}

// tickAt labels a value without an exponent, and without the error in its last digits.
func tickAt(v float64) tick {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 15, 64), 64)
	return tick{v, strconv.FormatFloat(rounded, 'f', -1, 64)}
}

func categoryTicks(names []string) (ticks []tick) {
	for i, name := range names {
		ticks = append(ticks, tick{float64(i), legible(name)})
	}
	return ticks
}
