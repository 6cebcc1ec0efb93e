package chart

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/learning-mac/lmac/macimpl"
)

func point(x float64, runs ...float64) Point {
	p := Point{X: x}
	for _, y := range runs {
		p.Y.Add(y)
	}
	return p
}

func drawn(t *testing.T, c interface{ Save(path string) error }) image.Image {
	t.Helper()
	path := filepath.Join(t.TempDir(), "chart.png")
	if err := c.Save(path); err != nil {
		t.Fatal(err)
	}
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

// inked is the box around the pixels that have the first series' colour.
func inked(t *testing.T, c Chart) (box image.Rectangle) {
	t.Helper()
	picture := drawn(t, &c)
	ink := stylesOf(c.Series)[0].line.ink
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			if picture.At(x, y) == ink {
				box = box.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return box
}

func TestAwkwardDataIsDrawn(t *testing.T) {
	for name, c := range map[string]Chart{
		"one point at zero":         {Series: []Series{{Points: []Point{point(0, 0)}}}},
		"a flat line":               {LogY: true, Series: []Series{{Points: []Point{point(1, 5), point(2, 5)}}}},
		"gaps and zeros on a log":   {LogY: true, Series: []Series{{Points: []Point{point(1), point(2, 0), point(3, 1, 100)}}}},
		"markup for names":          {Categories: []string{`$\frac$`, "<b>"}, Series: []Series{{Points: []Point{point(1, 2)}}}},
		"seeds too big for a float": {Series: []Series{{Points: []Point{point(1.8e19, 1), point(1.8e19+1, 2)}}}},
	} {
		if inked(t, c).Empty() {
			t.Errorf("%s: nothing was drawn", name)
		}
	}
}

func TestAnIntervalIsDrawnAsABar(t *testing.T) {
	bare := inked(t, Chart{Series: []Series{{Points: []Point{point(0, 2)}}}})
	barred := inked(t, Chart{Series: []Series{{Points: []Point{point(0, 1, 2, 3)}}}})
	if bare.Dy() > 20 || barred.Dy() < 400 {
		t.Errorf("the ink is %d pixels high without an interval and %d with one", bare.Dy(), barred.Dy())
	}
}

func TestNamesThatDifferLookDifferent(t *testing.T) {
	if testing.Short() {
		t.Skip("draws many pictures")
	}
	long, points := strings.Repeat("warehouse-", 11), []Point{point(0, 1)}
	for _, pair := range [][2]string{{long + "1", long + "2"}, {"東京", "大阪"}} {
		var legends, categories, rows [2]image.Image
		for i, name := range pair {
			legends[i] = drawn(t, &Chart{Series: []Series{{Name: name, Points: points}}})
			categories[i] = drawn(t, &Chart{Categories: []string{name, "b", "c"}, Series: []Series{{Points: points}}})
			rows[i] = drawn(t, &Grid{Rows: []string{name}})
		}
		for where, pictures := range map[string][2]image.Image{"a legend": legends, "an axis": categories, "a grid": rows} {
			if reflect.DeepEqual(pictures[0], pictures[1]) {
				t.Errorf("%q look alike in %s", pair, where)
			}
		}
	}
}

func TestTicksSuitTheValues(t *testing.T) {
	for want, points := range map[string][]Point{
		"1 2 3 by 0 0.2 0.4 0.6 0.8 1":             {point(1, 0), point(3, 0)},
		"3 4 5 by 0 0.2 0.4 0.6 0.8 1":             {point(4, 0), point(4, 1)},
		"1000000001 1000000002 by 0 1 2 3 4 5 6 7": {point(1e9+1, 0), point(1e9+2, 7)},
	} {
		c := Chart{Series: []Series{{Points: points}}}
		x, y := c.axesFor(c.curves())
		var labels []string
		for _, tick := range slices.Concat(x.ticks, []tick{{label: "by"}}, y.ticks) {
			labels = append(labels, tick.label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAChartWithoutValuesIsRefused(t *testing.T) {
	c := Chart{Series: []Series{{Name: "never converged", Points: []Point{point(1)}}}}
	if err := c.Save(filepath.Join(t.TempDir(), "chart.png")); !errors.Is(err, ErrEmpty) {
		t.Errorf("got %v", err)
	}
}

func TestEveryCurveLooksDifferentAndAMACAlwaysTheSame(t *testing.T) {
	series := make([]Series, MaxSeries)
	for i, name := range macimpl.Names() {
		series[2*i].MAC = name
	}
	seen := map[string]int{}
	for i, s := range stylesOf(series) {
		if other, ok := seen[fmt.Sprint(s)]; ok {
			t.Errorf("series %d and %d look alike", other, i)
		}
		seen[fmt.Sprint(s)] = i
		if alone := stylesOf(series[i : i+1])[0]; series[i].MAC != "" && (s.marker != alone.marker || s.line.ink != alone.line.ink) {
			t.Errorf("%s looks different alone", series[i].MAC)
		}
	}
}

func TestSeriesUseEveryColourBeforeRepeatingOne(t *testing.T) {
	inks := map[color.Color]bool{}
	for _, s := range stylesOf(make([]Series, len(looks))) {
		inks[s.line.ink] = true
	}
	if len(inks) != len(looks) {
		t.Errorf("%d series have %d colours", len(looks), len(inks))
	}
}

func TestAxesAlwaysHaveAFewLabelsWithinThem(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		low := math.Pow(10, rapid.Float64Range(-6, 9).Draw(t, "low"))
		high := low * math.Pow(10, rapid.Float64Range(0.001, 8).Draw(t, "decades"))
		for _, ticks := range [][]tick{roundTicks(low, high), logTicks(low, high)} {
			labels := map[string]bool{}
			for _, tick := range ticks {
				if tick.value < low*(1-1e-9) || tick.value > high {
					t.Fatalf("%v is outside the axis", tick)
				}
				labels[tick.label] = true
			}
			if delete(labels, ""); len(labels) < 2 || len(labels) > 11 {
				t.Fatalf("labels: %v", labels)
			}
		}
	})
}
