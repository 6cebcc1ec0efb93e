package phy

import (
	"fmt"
	"math/bits"
	"slices"
)

// A Format is a generation's way of modulating a frame.
type Format uint8

// The formats.
const (
	paperFormat Format = iota + 1 // 11 Mb/s, with the paper's overheads
	DSSS                          // 802.11b
	OFDM                          // 802.11a and g
	HT                            // 802.11n
	VHT                           // 802.11ac
	HE                            // 802.11ax
)

var formats = [8]struct {
	name                 string
	rates, width, stream int // how many indices, and the most MHz and streams
}{
	paperFormat: {"DSSS", 4, 20, 1},
	DSSS:        {"DSSS", 4, 20, 1},
	OFDM:        {"OFDM", 8, 20, 1},
	HT:          {"HT", 8, 40, 4},
	VHT:         {"VHT", 10, 160, MaxStreams},
	HE:          {"HE", 12, 160, MaxStreams},
}

// Widths lists the format's, in MHz.
func (f Format) Widths() []int {
	return []int{20, 40, 80, 160}[:bits.Len(uint(formats[f].width/20))]
}

// MaxStreams is the most of any format.
const MaxStreams = 8

// MaxStreams is the most spatial streams that the format has.
func (f Format) MaxStreams() int { return formats[f].stream }

// A Vector is how one frame is sent: a format, an MCS, streams and a width. It
// converts to and from a [radio.Vector]. The zero value is none.
type Vector uint16

// VectorOf packs a vector, which may not exist. Before HT, mcs counts the
// format's rates from the slowest. From HT on it is that of each stream.
func VectorOf(f Format, mcs, width, streams int) Vector {
	return Vector(int(f)<<9 | (bits.Len(uint(width/20))-1)&3<<7 | (streams-1)&7<<4 | mcs&15)
}

// Legacy returns the DSSS or OFDM vector of a rate in bits a second, or 0.
func Legacy(rate float64) Vector {
	if i := slices.IndexFunc(G.Vectors(20, 1), func(v Vector) bool { return v.Rate() == rate }); i >= 0 {
		return G.Vectors(20, 1)[i]
	}
	return 0
}

// Format is the vector's.
func (v Vector) Format() Format { return Format(v >> 9 & 7) }

// MCS is as [VectorOf] takes it.
func (v Vector) MCS() int { return int(v & 15) }

// Streams is the number of spatial streams.
func (v Vector) Streams() int { return int(v>>4&7) + 1 }

// Width is in MHz.
func (v Vector) Width() int { return 20 << (v >> 7 & 3) }

// Exists reports whether the standard has the vector.
func (v Vector) Exists() bool {
	f, mcs, width, streams := &formats[v.Format()], v.MCS(), v.Width(), v.Streams()
	switch {
	case v>>12 != 0 || mcs >= f.rates || width > f.width || streams > f.stream:
		return false
	case v.Format() == paperFormat:
		return mcs == 3
	case v.Format() != VHT:
		return true
	case mcs == 6: // a symbol's bits would not divide among the encoders
		return width != 80 || streams != 3 && streams != 7
	case mcs == 9:
		return width == 20 && streams%3 == 0 || width == 40 || width == 80 && streams != 6 || width == 160 && streams != 3
	}
	return true
}

// codings has the data bits of each subcarrier, in twelfths, and the OFDM rate that
// answers it: by MCS, and last for BPSK 3/4, which only 9 Mb/s uses.
var codings = [...]struct{ twelfths, answer int }{
	{6, 0}, {12, 2}, {18, 2}, {24, 4}, {36, 4}, {48, 4}, {54, 4}, {60, 4}, {72, 4}, {80, 4}, {90, 4}, {100, 4}, {9, 0},
}

func (v Vector) coding() int {
	if v.Format() == OFDM {
		return [...]int{0, 12, 1, 2, 3, 4, 5, 6}[v.MCS()]
	}
	return v.MCS()
}

// Rate is in bits a second.
func (v Vector) Rate() float64 {
	switch v.Format() {
	case 0:
		return 0
	case paperFormat, DSSS:
		return float64(dsssHalfMbps[v.MCS()]) * 500e3
	}
	return float64(v.symbolBits()) * 1e9 / float64(v.symbol())
}

var dsssHalfMbps = [...]int64{2, 4, 11, 22}

// Answer is how an acknowledgement of v is sent: at the highest basic rate that
// is not above it. For OFDM those are 6, 12 and 24 Mb/s.
func (v Vector) Answer() Vector {
	if v.Format() <= DSSS {
		return v
	}
	return VectorOf(OFDM, codings[v.coding()].answer, 20, 1)
}

// Base is the slowest rate of v's kind, at which its header and an RTS for it go.
func (v Vector) Base() Vector {
	if v.Format() == paperFormat {
		return v
	}
	return VectorOf(min(v.Format(), OFDM), 0, 20, 1)
}

// Within is the nearest to v that has no newer a format than limit, and no more
// width or streams.
func (v Vector) Within(limit Vector) Vector {
	f, mcs := min(v.Format(), limit.Format()), v.MCS()
	switch {
	case f == v.Format() && v.Width() <= limit.Width() && v.Streams() <= limit.Streams():
		return v
	case f == OFDM && mcs > 0:
		mcs++ // past 9 Mb/s, to the same coding
	}
	v = VectorOf(f, min(mcs, formats[f].rates-1), min(v.Width(), limit.Width()), min(v.Streams(), limit.Streams()))
	if !v.Exists() {
		v-- // the next MCS down always does
	}
	return v
}

func (v Vector) String() string {
	if v.Format() < HT {
		return fmt.Sprintf("%gMb/s", v.Rate()/1e6)
	}
	return fmt.Sprintf("%s MCS %d, %d MHz, %d SS", formats[v.Format()].name, v.MCS(), v.Width(), v.Streams())
}

// Vectors lists those that the PHY sends data with at one width and number of
// streams, the slowest first. It is empty if the PHY has not got those.
func (p *PHY) Vectors(width, streams int) (vectors []Vector) {
	if !slices.Contains(p.Format().Widths(), width) || streams < 1 || streams > p.Format().MaxStreams() {
		return nil
	}
	for _, f := range p.formats {
		for mcs := range formats[f].rates {
			if v := VectorOf(f, mcs, width, streams); v.Exists() && (f == p.Format() || !p.Aggregates()) {
				vectors = append(vectors, v)
			}
		}
	}
	slices.SortFunc(vectors, func(a, b Vector) int { return int(a.Rate() - b.Rate()) })
	return vectors
}

// Fastest is the last of [PHY.Vectors], which must have some.
func (p *PHY) Fastest(width, streams int) Vector {
	vectors := p.Vectors(width, streams)
	return vectors[len(vectors)-1]
}

// Slowest is the lowest basic rate.
func (p *PHY) Slowest() Vector { return VectorOf(p.formats[0], 3, 20, 1).Base() }

// Has reports whether the PHY can send with v.
func (p *PHY) Has(v Vector) bool { return v.Exists() && slices.Contains(p.formats, v.Format()) }

// Carries reports whether a station of another PHY can share this one's air.
func (p *PHY) Carries(other *PHY) bool {
	return p.OFDM == other.OFDM && slices.Contains(p.formats, other.Format())
}
