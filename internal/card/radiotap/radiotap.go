// Package radiotap reads the header that a monitor interface puts before each
// captured frame, and writes the one that steers an injected frame.
//
// Every field that lmac needs lies early in the first namespace, so this parser
// skips whatever follows them.
package radiotap

import (
	"encoding/binary"
	"errors"
	"time"
)

// ErrMalformed is why [Parse] refuses a packet.
var ErrMalformed = errors.New("radiotap header is truncated or malformed")

// Field numbers, which are also bits of the presence word.
const (
	fieldFlags    = 1
	fieldRate     = 2
	fieldChannel  = 3
	fieldSignal   = 5
	fieldTxFlags  = 15
	fieldRetries  = 17
	morePresences = 1 << 31
)

const (
	flagFCS    = 0x10
	flagBadFCS = 0x40

	txNoAck   = 0x08
	txNoSeqNo = 0x10
	txOrder   = 0x20

	fixedLen = 8 // version, padding, length and one presence word
)

// layouts holds the alignment and size of each field up to fieldRetries.
var layouts = [fieldRetries + 1]struct{ align, size int }{
	{8, 8}, {1, 1}, {1, 1}, {2, 4}, {2, 2}, {1, 1}, {1, 1}, {2, 2}, {2, 2},
	{2, 2}, {1, 1}, {1, 1}, {1, 1}, {1, 1}, {2, 2}, {2, 2}, {1, 1}, {1, 1},
}

// A Header is what the card says of a frame. An absent field is zero.
type Header struct {
	Rate      Rate // 0 too for the rates of 802.11n and later
	Frequency int  // MHz
	Signal    int  // dBm
	Retries   int  // of an echo
	// Echo marks the status report on a frame that this card has sent.
	Echo bool
	// FCS says that the frame ends in a checksum. Some drivers are wrong.
	FCS    bool
	BadFCS bool
}

// Airtime is how long the frame that follows the header lasted.
func (h *Header) Airtime(frame []byte) time.Duration {
	if h.FCS {
		return h.Rate.Airtime(max(0, len(frame)-fcsLen))
	}
	return h.Rate.Airtime(len(frame))
}

// Parse splits a captured packet into its header and the 802.11 frame, which
// aliases the packet and keeps its FCS if it has one.
func Parse(packet []byte) (Header, []byte, error) {
	if len(packet) < fixedLen || packet[0] != 0 {
		return Header{}, nil, ErrMalformed
	}
	length := int(binary.LittleEndian.Uint16(packet[2:]))
	if length < fixedLen || length > len(packet) {
		return Header{}, nil, ErrMalformed
	}
	present := binary.LittleEndian.Uint32(packet[4:])
	at := fixedLen
	for word := present; word&morePresences != 0; at += 4 {
		if at+4 > length {
			return Header{}, nil, ErrMalformed
		}
		word = binary.LittleEndian.Uint32(packet[at:])
	}
	var h Header
	for field, layout := range &layouts {
		if present>>field == 0 {
			break
		}
		if present>>field&1 == 0 {
			continue
		}
		at = (at + layout.align - 1) &^ (layout.align - 1)
		if at+layout.size > length {
			return Header{}, nil, ErrMalformed
		}
		h.set(field, packet[at:])
		at += layout.size
	}
	return h, packet[length:], nil
}

func (h *Header) set(field int, value []byte) {
	switch field {
	case fieldFlags:
		h.FCS, h.BadFCS = value[0]&flagFCS != 0, value[0]&flagBadFCS != 0
	case fieldRate:
		h.Rate = Rate(value[0])
	case fieldChannel:
		h.Frequency = int(binary.LittleEndian.Uint16(value))
	case fieldSignal:
		h.Signal = int(int8(value[0]))
	case fieldTxFlags:
		h.Echo = true
	case fieldRetries:
		h.Retries = int(value[0])
	}
}

// InjectionLen is the size of what [AppendInjection] appends.
const InjectionLen = 12

// AppendInjection appends the header that asks the card to send a frame once,
// at this rate, in order, and with its sequence number as written.
func AppendInjection(b []byte, rate Rate) []byte {
	b = append(b, 0, 0, InjectionLen, 0)
	b = binary.LittleEndian.AppendUint32(b, 1<<fieldRate|1<<fieldTxFlags)
	b = append(b, byte(rate), 0) // padded, for the next field's alignment
	return binary.LittleEndian.AppendUint16(b, txNoAck|txNoSeqNo|txOrder)
}
