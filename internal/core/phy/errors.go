package phy

import "math"

// A Curve says how a modulation and coding fares in white noise. The figures are
// those of ns-3's table-based model, for convolutional codes.
type Curve struct {
	short, long points
	// Clean is the ratio of signal to noise from which nothing is lost, and
	// Hopeless that up to which everything is.
	Clean, Hopeless float64
}

// points are the ratios in dB at which 90%, 50%, 10% and 1% of frames are lost.
type points [4]float64

// The lengths in bytes that the points are for.
const shortLen, longLen = 32, 1536

// LongFrom is the length in bytes from which a frame is judged by a curve's longer one.
const LongFrom = 400

var (
	dsssCurves = curvesOf([][2]points{
		{{-7.3, -6.2, -4.9, -3.6}, {-4.4, -3.8, -3.0, -2.1}}, // 1 Mb/s
		{{-3.3, -2.0, -0.4, 1.0}, {0.1, 0.8, 1.7, 2.6}},      // 2 Mb/s
		{{-0.4, 0.8, 2.3, 3.5}, {2.7, 3.4, 4.2, 5.1}},        // 5.5 Mb/s
		{{2.6, 3.9, 5.3, 6.5}, {5.7, 6.4, 7.2, 8.1}},         // 11 Mb/s
	})
	ofdmCurves = curvesOf([][2]points{
		{{-2.3, -1.3, -0.3, 0.5}, {-0.1, 0.4, 1.0, 1.6}},     // BPSK 1/2
		{{0.8, 1.7, 2.7, 3.5}, {2.8, 3.4, 4.0, 4.7}},         // QPSK 1/2
		{{3.3, 4.2, 5.2, 6.0}, {5.3, 5.9, 6.5, 7.2}},         // QPSK 3/4
		{{6.0, 7.0, 8.1, 9.2}, {8.4, 9.0, 9.8, 10.5}},        // 16-QAM 1/2
		{{9.2, 10.2, 11.3, 12.3}, {11.6, 12.1, 12.9, 13.6}},  // 16-QAM 3/4
		{{13.0, 14.1, 15.4, 16.5}, {15.7, 16.3, 17.1, 18.0}}, // 64-QAM 2/3
		{{14.3, 15.5, 16.7, 17.8}, {17.0, 17.6, 18.4, 19.4}}, // 64-QAM 3/4
		{{15.8, 16.9, 18.1, 19.4}, {18.2, 18.9, 19.7, 20.6}}, // 64-QAM 5/6
		{{19.2, 20.4, 21.8, 23.0}, {22.1, 22.8, 23.8, 24.8}}, // 256-QAM 3/4
		{{20.9, 22.1, 23.3, 24.5}, {23.7, 24.3, 25.2, 26.2}}, // 256-QAM 5/6
		{{27.6, 28.9, 30.4, 31.8}, {30.9, 31.6, 32.5, 33.4}}, // 1024-QAM 3/4
		{{29.9, 31.0, 32.4, 33.7}, {32.9, 33.5, 34.4, 35.3}}, // 1024-QAM 5/6
		// BPSK 3/4 has no table. It is QPSK 3/4 with half the bits, and so 3 dB better.
		{{0.3, 1.2, 2.2, 3.0}, {2.3, 2.9, 3.5, 4.2}},
	})
)

func curvesOf(table [][2]points) []Curve {
	curves := make([]Curve, len(table))
	for i, row := range table {
		curves[i] = Curve{short: row[0], long: row[1], Clean: FromDB(row[1][3] + 4), Hopeless: FromDB(row[0][0] - 4)}
	}
	return curves
}

// Curve is the vector's.
func (v Vector) Curve() *Curve {
	if v.Format() <= DSSS {
		return &dsssCurves[v.MCS()]
	}
	return &ofdmCurves[v.coding()]
}

// logHazards are ln(−ln(1−loss)) at the points, which is nearly a straight line in dB.
var logHazards = points{0.834, -0.3665, -2.2504, -4.6001}

// Hazard is −ln of the chance that a share of a frame of so many bytes survives
// a ratio of signal to noise. The hazards of its parts add up.
func (c *Curve) Hazard(snr, bytes, share float64) float64 {
	switch {
	case snr >= c.Clean:
		return 0
	case snr <= c.Hopeless:
		return math.Inf(1)
	}
	at, length := &c.short, float64(shortLen)
	if bytes >= LongFrom {
		at, length = &c.long, longLen
	}
	db, i := ToDB(snr), 0
	for i < len(at)-2 && db > at[i+1] {
		i++
	}
	along := (db - at[i]) / (at[i+1] - at[i])
	return math.Exp(logHazards[i]+along*(logHazards[i+1]-logHazards[i])) * share * bytes / length
}

// Noise is a receiver's own, in mW: thermal noise over the vector's width, with
// a noise figure of 7 dB.
func (v Vector) Noise() float64 {
	const perMHz = 1.3803e-23 * 290 * 1e6 * 1e3 * 5.011872
	if v.Format() <= DSSS {
		return 22 * perMHz
	}
	return float64(v.Width()) * perMHz
}

// Diversity is what a receiver gains by having more antennas than the vector has streams.
func (v Vector) Diversity(antennas int) float64 {
	if antennas <= v.Streams() {
		return 1
	}
	return float64(antennas) / float64(v.Streams())
}

// FromDB turns dB into a ratio, and dBm into mW.
func FromDB(db float64) float64 { return math.Exp(db * (math.Ln10 / 10)) }

// ToDB undoes [FromDB].
func ToDB(ratio float64) float64 { return math.Log(ratio) * (10 / math.Ln10) }
