package dot11

import (
	"encoding/binary"

	"github.com/learning-mac/lmac/radio"
)

// A Subtype is the first byte of a control frame.
type Subtype byte

// The control frames that the emulated air carries.
const (
	BlockAckRequest Subtype = 0x84
	BlockAck        Subtype = 0x94
	RTS             Subtype = 0xb4
	CTS             Subtype = 0xc4
	Ack             Subtype = 0xd4
	CFEnd           Subtype = 0xe4
)

// A Control is a control frame. Each subtype leaves out the fields that it has not got.
type Control struct {
	Subtype               Subtype
	Duration              uint16     // microseconds
	Receiver, Transmitter radio.Addr // in a CF-End, the latter is the BSSID
	TID                   uint8
	FirstSeq              uint16 // 12 bits
	Bitmap                uint64
}

// Append appends the frame to b.
func (c *Control) Append(b []byte) []byte {
	const compressedBitmap = 0x0004
	b = binary.LittleEndian.AppendUint16(append(b, byte(c.Subtype), 0), c.Duration)
	if b = append(b, c.Receiver[:]...); c.Subtype == Ack || c.Subtype == CTS {
		return b
	}
	if b = append(b, c.Transmitter[:]...); c.Subtype == RTS || c.Subtype == CFEnd {
		return b
	}
	b = binary.LittleEndian.AppendUint16(b, uint16(c.TID)<<12|compressedBitmap)
	if b = binary.LittleEndian.AppendUint16(b, c.FirstSeq<<4); c.Subtype == BlockAckRequest {
		return b
	}
	return binary.LittleEndian.AppendUint64(b, c.Bitmap)
}
