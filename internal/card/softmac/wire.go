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

// This file and envelope.go are the format that docs/monitor-radio.md describes.

// A kind is a message's part in a slot, in the order that they come.
type kind uint8

const (
	kindClaim kind = 1 + iota
	kindData
	kindEnd
	kindAck
	kindGreeting // belongs to no slot; see package seal
)

const (
	commonLen = 11
	dataLen   = 11

	flagSynthetic = 1
	flagSpeaksTwo = 2 // released stations ignore it
)

var bodyLens = [...]int{kindClaim: 2, kindData: dataLen, kindEnd: 0, kindAck: 12, kindGreeting: 0}

var errMalformed = errors.New("a field is out of range")

// A message is lmac's header, and what follows it.
type message struct {
	envelope  envelope
	overtaken bool // by a later frame of its sender, so that its timing is stale
	kind      kind
	slotTime  time.Duration // the sender's idle slot
	number    uint32        // of the slot, as the sender counts
	remaining time.Duration // from the end of this frame to the end of the slot

	announce int // claim: a schedule length, or 0

	floor    uint32        // data and ack: the oldest Seq that the data's sender still has queued
	received uint64        // ack: bit i stands for floor+i
	rate     radiotap.Rate // ack, from version 2: at which the data arrived, or 0

	frame     radio.Frame // data; its addresses are those of any kind
	gap       uint8       // data: how far back the last frame for this receiver is, or 0 if below floor
	speaksTwo bool        // data: the sender reads version 2

	greeting []byte
}

// append writes what the envelope holds.
func (m *message) append(b []byte) []byte {
	be := binary.BigEndian
	if m.envelope != released {
		b = append(b, m.frame.Dst[:]...)
	}
	b = be.AppendUint16(append(b, byte(m.kind)), uint16(m.slotTime/time.Microsecond))
	b = be.AppendUint32(b, m.number)
	b = be.AppendUint32(b, uint32(min(m.remaining, maxRemaining)/time.Microsecond))
	switch m.kind {
	case kindClaim:
		b = be.AppendUint16(b, uint16(m.announce))
	case kindAck:
		if b = be.AppendUint64(be.AppendUint32(b, m.floor), m.received); m.envelope != released {
			b = append(b, byte(m.rate))
		}
	case kindData:
		b = m.appendData(b)
	case kindGreeting:
		b = append(b, m.greeting...)
	}
	return b
}

func (m *message) appendData(b []byte) []byte {
	be := binary.BigEndian
	var flags byte
	if m.frame.Synthetic {
		flags |= flagSynthetic
	}
	if m.speaksTwo {
		flags |= flagSpeaksTwo
	}
	b = append(be.AppendUint32(b, m.floor), byte(m.frame.Seq-m.floor), m.gap, flags)
	b = be.AppendUint16(be.AppendUint16(b, m.frame.EtherType), uint16(len(m.frame.Payload)))
	return append(b, m.frame.Payload...)
}

// parse fills m from what an envelope held, which its payload then aliases. It
// ignores trailing bytes, so it does not matter whether there is an FCS or what
// the driver says.
func (m *message) parse(in envelope, h *dot11.Header, b []byte) error {
	be := binary.BigEndian
	*m = message{envelope: in, frame: radio.Frame{Dst: h.Dst, Src: h.Src}}
	if in != released {
		if len(b) < receiverLen {
			return dot11.ErrTruncated
		}
		m.frame.Dst, b = radio.Addr(b), b[receiverLen:]
	}
	if len(b) < commonLen {
		return dot11.ErrTruncated
	}
	m.kind, m.slotTime = kind(b[0]), time.Duration(be.Uint16(b[1:]))*time.Microsecond
	m.number, m.remaining = be.Uint32(b[3:]), time.Duration(be.Uint32(b[7:]))*time.Microsecond
	if m.kind < kindClaim || m.kind > kindGreeting || m.kind == kindGreeting && in != sealed || m.remaining > maxRemaining {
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
		return m.parseAck(b)
	case kindData:
		return m.parseData(b)
	case kindGreeting:
		m.greeting = b
	}
	return nil
}

func (m *message) parseAck(b []byte) error {
	m.floor, m.received = binary.BigEndian.Uint32(b), binary.BigEndian.Uint64(b[4:])
	switch b = b[bodyLens[kindAck]:]; {
	case m.envelope == released:
	case len(b) == 0:
		return dot11.ErrTruncated
	default:
		m.rate = radiotap.Rate(b[0])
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
	m.frame.Seq, m.frame.EtherType, m.frame.Payload = m.floor+uint32(offset), be.Uint16(b[7:]), b[dataLen:dataLen+length]
	m.frame.Synthetic, m.speaksTwo = b[6]&flagSynthetic != 0, b[6]&flagSpeaksTwo != 0
	return nil
}
