package stats

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestCells(t *testing.T) {
	for _, c := range []struct {
		values []float64
		want   []string
	}{
		{nil, []string{"", ""}},
		{[]float64{0.25}, []string{"0.25", ""}},
		{[]float64{7, 7, 7}, []string{"7", "0"}},
		{[]float64{1, 2, 3, 4, 5}, []string{"3", "1.96324"}}, // t = 2.776445, standard error √½
	} {
		var s Sample
		for _, v := range c.values {
			s.Add(v)
		}
		if got := s.Cells(); !slices.Equal(got, c.want) {
			t.Errorf("%v gives %q, want %q", c.values, got, c.want)
		}
	}
}

func TestIntervalsCoverTheTrueMeanNineteenTimesInTwenty(t *testing.T) {
	rng, covered := rand.New(rand.NewPCG(1, 2)), 0
	for range 4000 {
		var s Sample
		for range 4 {
			s.Add(10 + 3*rng.NormFloat64())
		}
		if s.Mean()-s.CI95() <= 10 && 10 <= s.Mean()+s.CI95() {
			covered++
		}
	}
	if covered < 3760 || covered > 3840 {
		t.Errorf("%d of 4000 intervals cover the mean, want about 3800", covered)
	}
}
