package pcap

import (
	"encoding/binary"
	"math"
	"math/bits"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
)

// A field is a part of a radiotap header, as radiotap.org defines it.
type field struct{ bit, align int }

// A header holds its fields in this order.
var (
	tsftField    = field{0, 8}
	flagsField   = field{1, 1}
	rateField    = field{2, 1}
	channelField = field{3, 2}
	signalField  = field{5, 1}
	noiseField   = field{6, 1}
	htField      = field{19, 1}
	ampduField   = field{20, 4}
	vhtField     = field{21, 2}
	heField      = field{23, 2}
)

// A radiotap is a header. It leaves at zero what the air never varies: the long
// guard interval, convolutional codes, one user, and no space-time coding.
type radiotap []byte

// describe replaces the header with that of a transmission.
func (r *radiotap) describe(t *air.Transmission, damaged bool, frequency int, aggregate uint32) {
	const fixedLen = 8 // version, padding, length and one presence word
	const withFCS, badFCS = 0x10, 0x40
	v := t.Vector
	*r = append((*r)[:0], make([]byte, fixedLen)...)
	r.add(tsftField, uint64((t.Start+v.Preamble())/time.Microsecond)) // the first bit of the MPDU, or of its A-MPDU
	if damaged {
		r.add(flagsField, uint8(withFCS|badFCS))
	} else {
		r.add(flagsField, uint8(withFCS))
	}
	if v.Format() < phy.HT {
		r.add(rateField, uint8(v.Rate()/500e3))
	}
	r.addChannel(frequency, v)
	if t.Signal != 0 {
		r.add(signalField, wholeDBm(t.Signal))
		r.add(noiseField, wholeDBm(phy.ToDB(v.Noise())))
	}
	if v.Format() == phy.HT {
		r.addHT(v)
	}
	if t.Subframes > 0 {
		r.addAMPDU(aggregate, t.Index == t.Subframes-1)
	}
	if v.Format() == phy.VHT {
		r.addVHT(v)
	}
	if v.Format() == phy.HE {
		r.addHE(v)
	}
}

// add appends a field, whose value must be of a fixed size.
func (r *radiotap) add(f field, value any) {
	const lengthAt, presenceAt = 2, 4
	padding := -len(*r) & (f.align - 1)
	*r, _ = binary.Append(append(*r, make([]byte, padding)...), binary.LittleEndian, value)
	binary.LittleEndian.PutUint16((*r)[lengthAt:], uint16(len(*r)))
	(*r)[presenceAt+f.bit/8] |= 1 << (f.bit % 8)
}

func wholeDBm(dBm float64) int8 { return int8(min(max(math.Round(dBm), math.MinInt8), math.MaxInt8)) }

// doublings says how often a channel is twice as wide as 20 MHz.
func doublings(v phy.Vector) int { return bits.Len(uint(v.Width()/20)) - 1 }

func (r *radiotap) addChannel(frequency int, v phy.Vector) {
	const cck, ofdm, band2GHz, band5GHz = 0x20, 0x40, 0x80, 0x100
	var band, modulation uint16 = band5GHz, ofdm
	if frequency < 3000 {
		band = band2GHz
	}
	if v.Format() < phy.OFDM {
		modulation = cck
	}
	r.add(channelField, []uint16{uint16(frequency), band | modulation})
}

func (r *radiotap) addAMPDU(reference uint32, last bool) {
	const lastIsKnown, isLast = 0x04, 0x08
	var flags uint32 = lastIsKnown
	if last {
		flags |= isLast
	}
	r.add(ampduField, []uint32{reference, flags})
}

func (r *radiotap) addHT(v phy.Vector) {
	const allKnown = 0x7f
	r.add(htField, []uint8{allKnown, uint8(doublings(v)), uint8(8*(v.Streams()-1) + v.MCS())})
}

func (r *radiotap) addVHT(v phy.Vector) {
	const stbcKnown, guardKnown, widthKnown = 0x01, 0x04, 0x40
	const widthAt, firstUserAt = 3, 4
	vht := [12]uint8{
		stbcKnown | guardKnown | widthKnown,
		widthAt:     [...]uint8{0, 1, 4, 11}[doublings(v)],
		firstUserAt: uint8(v.MCS()<<4 | v.Streams()),
	}
	r.add(vhtField, vht[:])
}

func (r *radiotap) addHE(v phy.Vector) {
	const mcsKnown, dcmKnown, codingKnown, stbcKnown, widthKnown = 0x20, 0x40, 0x80, 0x200, 0x4000
	const guardKnown = 0x02
	const doubleTraining = 2 << 6 // 2x HE-LTF
	r.add(heField, []uint16{
		mcsKnown | dcmKnown | codingKnown | stbcKnown | widthKnown, guardKnown,
		uint16(v.MCS() << 8), 0, uint16(doublings(v) | doubleTraining), uint16(v.Streams()),
	})
}
