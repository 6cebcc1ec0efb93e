package softmac

import (
	"encoding/binary"
	"errors"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// version numbers the on-air format, which docs/monitor-radio.md describes.
const version = 1

// A kind is a message's part in a slot, in the order that they come.
type kind uint8

const (
	kindClaim kind = 1 + iota
	kindData
	kindEnd
	kindAck
)

const (
	commonLen     = 12
	dataLen       = 11
	flagSynthetic = 1
)

var bodyLens = [...]int{kindClaim: 2, kindData: dataLen, kindEnd: 0, kindAck: 12}

// Overhead is how much longer than its payload an injected packet is.
const Overhead = radiotap.InjectionLen + dot11.HeaderLen + commonLen + dataLen

var (
	errVersion   = errors.New("another version of the header")
	errMalformed = errors.New("a field is out of range")
)

// A message is lmac's header, and what follows it.
type message struct {
	kind      kind
	slotTime  time.Duration // the sender's idle slot
	number    uint32        // of the slot, as the sender counts
	remaining time.Duration // from the end of this frame to the end of the slot

	announce int // claim: a schedule length, or 0

	floor    uint32 // data and ack: the oldest Seq that the data's sender still has queued
	received uint64 // ack: bit i stands for floor+i

	frame radio.Frame // data; the addresses are in the 802.11 header
	gap   uint8       // data: how far back the last frame for this receiver is, or 0 if below floor
}

func (m *message) append(b []byte) []byte {
	be := binary.BigEndian
	b = append(b, version, byte(m.kind))
	b = be.AppendUint16(b, uint16(m.slotTime/time.Microsecond))
	b = be.AppendUint32(b, m.number)
	b = be.AppendUint32(b, uint32(min(m.remaining, maxRemaining)/time.Microsecond))
	switch m.kind {
	case kindClaim:
		b = be.AppendUint16(b, uint16(m.announce))
	case kindAck:
		b = be.AppendUint64(be.AppendUint32(b, m.floor), m.received)
	case kindData:
		var flags byte
		if m.frame.Synthetic {
			flags = flagSynthetic
		}
		b = append(be.AppendUint32(b, m.floor), byte(m.frame.Seq-m.floor), m.gap, flags)
		b = be.AppendUint16(be.AppendUint16(b, m.frame.EtherType), uint16(len(m.frame.Payload)))
		b = append(b, m.frame.Payload...)
	}
	return b
}

// parse fills m from b, which its payload then aliases. It ignores trailing
// bytes, so it does not matter whether there is an FCS or what the driver says.
func (m *message) parse(b []byte) error {
	be := binary.BigEndian
	switch {
	case len(b) > 0 && b[0] != version:
		return errVersion
	case len(b) < commonLen:
		return dot11.ErrTruncated
	}
	*m = message{
		kind:      kind(b[1]),
		slotTime:  time.Duration(be.Uint16(b[2:])) * time.Microsecond,
		number:    be.Uint32(b[4:]),
		remaining: time.Duration(be.Uint32(b[8:])) * time.Microsecond,
	}
	if m.kind < kindClaim || m.kind > kindAck || m.remaining > maxRemaining {
		return errMalformed
	}
	if b = b[commonLen:]; len(b) < bodyLens[m.kind] {
		return dot11.ErrTruncated
	}
	switch m.kind {
	case kindClaim:
		if m.announce = int(be.Uint16(b)); m.announce > macimpl.MaxSchedule {
			return errMalformed
		}
	case kindAck:
		m.floor, m.received = be.Uint32(b), be.Uint64(b[4:])
	case kindData:
		return m.parseData(b)
	}
	return nil
}

func (m *message) parseData(b []byte) error {
	be := binary.BigEndian
	offset, length := b[4], int(be.Uint16(b[9:]))
	m.floor, m.gap = be.Uint32(b), b[5]
	switch {
	case offset >= Window || m.gap > offset || length > radio.MaxPayload:
		return errMalformed
	case len(b) < dataLen+length:
		return dot11.ErrTruncated
	}
	m.frame = radio.Frame{
		Seq: m.floor + uint32(offset), Synthetic: b[6]&flagSynthetic != 0,
		EtherType: be.Uint16(b[7:]), Payload: b[dataLen : dataLen+length],
	}
	return nil
}
