package histogram

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestQuantilesAreWithinFourThousandths(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Int64Range(0, longest), 1, 200).Draw(t, "values")
		var h Histogram
		for _, v := range values {
			h.Add(time.Duration(v))
		}
		slices.Sort(values)
		for _, q := range []float64{0.5, 0.99, 1} {
			want := float64(values[int(math.Ceil(q*float64(len(values))))-1])
			if got := float64(h.Quantile(q)); math.Abs(got-want) > 0.004*want {
				t.Fatalf("quantile %v is %v, want %v", q, got, want)
			}
		}
	})
}

func TestDurationsOutOfRangeCountAsTheNearest(t *testing.T) {
	var h Histogram
	h.Add(-time.Second)
	h.Add(100 * time.Hour)
	if h.Quantile(0.5) != 0 || h.Mean() != longest/2 {
		t.Errorf("median %v, mean %v", h.Quantile(0.5), h.Mean())
	}
}
