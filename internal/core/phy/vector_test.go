package phy

import (
	"math"
	"testing"
	"time"
)

func TestRatesAreThoseOfTheStandardsTables(t *testing.T) {
	for v, mbps := range map[Vector]float64{
		VectorOf(DSSS, 2, 20, 1): 5.5, VectorOf(OFDM, 1, 20, 1): 9, VectorOf(OFDM, 7, 20, 1): 54,
		VectorOf(HT, 0, 20, 1): 6.5, VectorOf(HT, 7, 40, 4): 540, VectorOf(VHT, 9, 80, 1): 390, VectorOf(VHT, 9, 20, 3): 260,
		VectorOf(VHT, 9, 160, 8): 6240, VectorOf(HE, 0, 20, 1): 8.6, VectorOf(HE, 11, 80, 1): 600.4, VectorOf(HE, 11, 160, 8): 9607.8,
	} {
		if !v.Exists() || math.Abs(v.Rate()/1e6-mbps) > 0.06 {
			t.Errorf("%v is %v b/s, want %v Mb/s", v, v.Rate(), mbps)
		}
	}
	for _, v := range []Vector{0, VectorOf(VHT, 9, 20, 1), VectorOf(VHT, 6, 80, 3), VectorOf(VHT, 9, 160, 3), VectorOf(HT, 0, 80, 1), VectorOf(OFDM, 0, 20, 2)} {
		if v.Exists() {
			t.Errorf("%v exists", v)
		}
	}
}

func TestDurationsFollowTheStandardsFormulas(t *testing.T) {
	for name, c := range map[string]struct{ got, want time.Duration }{
		"an RTS at 6 Mb/s":     {A.Duration(A.Slowest(), RTSLen), 52 * us},
		"an ACK at 1 Mb/s":     {B.Duration(B.Slowest(), AckLen), 304 * us},
		"11g, with its signal": {G.Airtime(1500), 254 * us},
		"28 frames on 11n":     {N.Duration(N.Fastest(20, 1), 27*1544+1542), 5360 * us},
		"42 frames on 11ac":    {AC.Duration(AC.Fastest(80, 2), 41*1544+1542), (44 + 167*4) * us},
		"42 frames on 11ax":    {AX.Duration(AX.Fastest(80, 1), 41*1544+1542), 43200 + 64*13600},
		"EIFS on 11a":          {A.EIFS() + A.DIFS, 94 * us},
	} {
		if c.got != c.want {
			t.Errorf("%s: %v, want %v", name, c.got, c.want)
		}
	}
}

func TestEveryVectorIsConsistent(t *testing.T) {
	for v := range Vector(1 << 12) {
		if !AX.Has(v) {
			continue
		}
		if n := AX.Capacity(v, MaxAggregateTime); AX.Duration(v, n) > MaxAggregateTime || AX.Duration(v, n+1) <= MaxAggregateTime {
			t.Fatalf("%v holds %d bytes", v, n)
		}
		for _, limit := range []Vector{A.Fastest(20, 1), N.Fastest(40, 2), AC.Fastest(20, 1), AC.Fastest(80, 3)} {
			if w := v.Within(limit); !w.Exists() || w.Within(limit) != w {
				t.Fatalf("%v within %v is %v", v, limit, w)
			}
		}
	}
}

func TestLossFollowsTheTableAndScalesWithLength(t *testing.T) {
	curve := Legacy(54e6).Curve()
	for _, c := range [][3]float64{{17.0, 1536, 0.9}, {17.6, 1536, 0.5}, {19.4, 1536, 0.01}, {16.7, 32, 0.1}, {17.6, 768, 1 - math.Sqrt(0.5)}, {30, 1536, 0}, {5, 32, 1}} {
		if loss := 1 - math.Exp(-curve.Hazard(FromDB(c[0]), c[1], 1)); math.Abs(loss-c[2]) > 0.001 {
			t.Errorf("%v bytes at %v dB: %v lost, want %v", c[1], c[0], loss, c[2])
		}
	}
	if noise := ToDB(Legacy(6e6).Noise()); math.Abs(noise+94) > 0.05 {
		t.Errorf("the noise is %v dBm", noise)
	}
}
