package phy

import "time"

// Lengths in bytes, with the FCS.
const (
	DataOverhead = 36 // the header, LLC/SNAP and the FCS
	QoSOverhead  = DataOverhead + 2
	AckLen       = 14 // a CTS's too
	RTSLen       = 20 // a CF-End's too
	RequestLen   = 24 // for a block acknowledgement
	BlockAckLen  = 32
)

// Limits on an A-MPDU, besides a station's own on its bytes.
const (
	MaxAggregateFrames = 64
	MaxAggregateTime   = 5484 * us
)

// MaxAggregate is the longest A-MPDU that the PHY has, in bytes.
func (p *PHY) MaxAggregate() int { return [8]int{HT: 65535, VHT: 1048575, HE: 6500631}[p.Format()] }

// Extend returns the length of an A-MPDU once a frame is added: what it had is
// padded to four bytes, and a delimiter comes first.
func Extend(aggregate, frame int) int { return (aggregate+3)&^3 + 4 + frame }

// Duration is how long so many bytes, headers included, are on the air.
func (p *PHY) Duration(v Vector, bytes int) time.Duration {
	n := int64(bytes)
	switch v.Format() {
	case paperFormat:
		if bytes < DataOverhead {
			return at11Mbps(32 + n)
		}
		return p.Airtime(bytes - DataOverhead)
	case DSSS:
		return v.Preamble() + ceilDiv(16*n, dsssHalfMbps[v.MCS()])*us
	}
	return v.Preamble() + ceilDiv(v.extraBits()+8*n, v.symbolBits())*v.symbol() + p.extension
}

// Capacity is the most bytes that an OFDM vector of any format carries in d.
func (p *PHY) Capacity(v Vector, d time.Duration) int {
	symbols := int64((d - v.Preamble() - p.extension) / v.symbol())
	return int(max(0, symbols*v.symbolBits()-v.extraBits()) / 8)
}

// Preamble is all that comes before the first bit of data.
func (v Vector) Preamble() time.Duration {
	const legacy, signal, training = 20 * us, 8 * us, 4 * us
	fields := time.Duration(v.Streams()) // of long training: one, or an even number
	if fields > 1 {
		fields += fields & 1
	}
	switch v.Format() {
	case paperFormat:
		return at11Mbps(24)
	case DSSS:
		return 192 * us
	case OFDM:
		return legacy
	case HT:
		return legacy + signal + training + fields*training
	case VHT:
		return legacy + signal + training + fields*training + 4*us // with VHT-SIG-B
	}
	return legacy + 4*us + signal + training + fields*7200 // with RL-SIG, and 2x HE-LTF
}

// Header returns the part of the preamble that must be decoded, and its bytes.
func (v Vector) Header() (from, to time.Duration, bytes int) {
	switch v.Format() {
	case paperFormat, DSSS:
		return v.Preamble() * 3 / 4, v.Preamble(), 6
	case OFDM:
		return 16 * us, 20 * us, 3
	}
	return 16 * us, 28 * us, 9
}

func (v Vector) symbol() time.Duration {
	if v.Format() == HE {
		return 13600
	}
	return 4 * us
}

// subcarriers carry data, by format and width.
var subcarriers = [8][4]int{OFDM: {48}, HT: {52, 108}, VHT: {52, 108, 234, 468}, HE: {234, 468, 980, 1960}}

func (v Vector) symbolBits() int64 {
	return int64(subcarriers[v.Format()][v>>7&3] * v.Streams() * codings[v.coding()].twelfths / 12)
}

// extraBits are the service field, and a tail for each encoder. One encoder
// serves 300 Mb/s under HT and 600 under VHT, at the short guard interval.
func (v Vector) extraBits() int64 {
	encoders := int64(1)
	switch v.Format() {
	case HT:
		encoders = min(2, (v.symbolBits()+1079)/1080)
	case VHT:
		encoders = (v.symbolBits() + 2159) / 2160
	}
	return 16 + 6*encoders
}

// AnswerTimeout is how long after its frame a sender knows that no answer has begun.
func (p *PHY) AnswerTimeout(answer Vector) time.Duration { return p.SIFS + p.Slot + answer.Preamble() }

// EIFS is how much longer than usual a station waits after a frame that it could not decode.
func (p *PHY) EIFS() time.Duration { return p.SIFS + p.Duration(p.Slowest(), AckLen) }
