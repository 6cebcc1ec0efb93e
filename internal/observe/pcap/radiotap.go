package pcap

import (
	"math"
	"math/bits"
	"time"

	"github.com/gopacket/gopacket/layers"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
)

// A radiotap is a header in the making. radiotap.org defines its fields.
type radiotap struct {
	present layers.RadioTapPresent
	layers.RadioTapNamespace
}

func (e *encoder) radiotapOf(t *air.Transmission, damaged bool) *layers.RadioTap {
	r := radiotap{present: layers.RadioTapPresentTSFT | layers.RadioTapPresentFlags}
	r.TSFT = uint64((t.Start + t.Vector.Preamble()) / time.Microsecond) // the first bit of the MPDU, or of its A-MPDU
	if r.Flags = layers.RadioTapFlagsFCS; damaged {
		r.Flags |= layers.RadioTapFlagsBadFCS
	}
	r.setChannel(e.frequency, t.Vector)
	r.setVector(t.Vector)
	if t.Signal != 0 {
		r.present |= layers.RadioTapPresentDBMAntennaSignal | layers.RadioTapPresentDBMAntennaNoise
		r.DBMAntennaSignal, r.DBMAntennaNoise = wholeDBm(t.Signal), wholeDBm(phy.ToDB(t.Vector.Noise()))
	}
	if t.Subframes > 0 {
		r.present |= layers.RadioTapPresentAMPDUStatus
		if r.AMPDUStatus = (layers.RadioTapAMPDUStatus{Reference: e.aggregates, Flags: layers.RadioTapAMPDULastKnown}); t.Index == t.Subframes-1 {
			r.AMPDUStatus.Flags |= layers.RadioTapAMPDUIsLast
		}
	}
	return &layers.RadioTap{Present: []layers.RadioTapPresent{r.present}, RadioTapValues: []layers.RadioTapNamespace{r.RadioTapNamespace}}
}

func wholeDBm(dBm float64) int8 { return int8(min(max(math.Round(dBm), math.MinInt8), math.MaxInt8)) }

func (r *radiotap) setChannel(frequency int, v phy.Vector) {
	band, modulation := layers.RadioTapChannelFlagsGhz5, layers.RadioTapChannelFlagsOFDM
	if frequency < 3000 {
		band = layers.RadioTapChannelFlagsGhz2
	}
	if v.Format() < phy.OFDM {
		modulation = layers.RadioTapChannelFlagsCCK
	}
	r.present |= layers.RadioTapPresentChannel
	r.ChannelFrequency, r.ChannelFlags = layers.RadioTapChannelFrequency(frequency), band|modulation
}

// setVector leaves at zero what the air never varies: the long guard interval,
// convolutional codes, one user, and no space-time coding.
func (r *radiotap) setVector(v phy.Vector) {
	doublings := bits.Len(uint(v.Width()/20)) - 1
	switch v.Format() {
	case phy.HT:
		r.present |= layers.RadioTapPresentMCS
		r.MCS = layers.RadioTapMCS{
			Known: layers.RadioTapMCSKnownBandwidth | layers.RadioTapMCSKnownMCSIndex | layers.RadioTapMCSKnownGuardInterval |
				layers.RadioTapMCSKnownHTFormat | layers.RadioTapMCSKnownFECType | layers.RadioTapMCSKnownSTBC | layers.RadioTapMCSKnownNESS,
			Flags: layers.RadioTapMCSFlags(doublings), MCS: uint8(8*(v.Streams()-1) + v.MCS()),
		}
	case phy.VHT:
		r.present |= layers.RadioTapPresentVHT
		r.VHT = layers.RadioTapVHT{
			Known:     layers.RadioTapVHTKnownSTBC | layers.RadioTapVHTKnownGI | layers.RadioTapVHTKnownBandwidth,
			Bandwidth: [...]uint8{0, 1, 4, 11}[doublings], MCSNSS: [4]layers.RadioTapVHTMCSNSS{layers.RadioTapVHTMCSNSS(v.MCS()<<4 | v.Streams())},
		}
	case phy.HE:
		const doubleTraining = 2 << 6 // 2x HE-LTF
		r.present |= layers.RadioTapPresentHE
		r.HE = layers.RadiotapHE{
			Data1: layers.RadiotapHEData1DataMCSKnown | layers.RadiotapHEData1DataDCMKnown | layers.RadiotapHEData1CodingKnown |
				layers.RadiotapHEData1STBCKnown | layers.RadiotapHEData1DataBWRUAllocationKnown,
			Data2: layers.RadiotapHEData2GIKnown, Data3: layers.RadiotapHEData3(v.MCS() << 8),
			Data5: layers.RadiotapHEData5(doublings | doubleTraining), Data6: layers.RadiotapHEData6(v.Streams()),
		}
	default:
		r.present |= layers.RadioTapPresentRate
		r.Rate = layers.RadioTapRate(v.Rate() / 500e3)
	}
}
