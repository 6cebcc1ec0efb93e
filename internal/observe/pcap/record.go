package pcap

import (
	"encoding/binary"
	"hash/crc32"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/phy"
)

// fileHeader opens a file of the pcap format, version 2.4.
func fileHeader() []byte {
	const nanosecondMagic, version, snapLen, linkRadiotap = 0xa1b23c4d, 2 | 4<<16, 65535, 127
	return appendWords(nil, nanosecondMagic, version, 0, 0, snapLen, linkRadiotap)
}

func appendWords(b []byte, words ...uint32) []byte {
	for _, word := range words {
		b = binary.LittleEndian.AppendUint32(b, word)
	}
	return b
}

// An encoder turns transmissions into records, reusing its memory.
type encoder struct {
	phy           *phy.PHY
	frequency     int    // MHz
	aggregates    uint32 // so far, which numbers the latest
	radiotap      radiotap
	frame, record []byte
}

func newEncoder(p *phy.PHY) *encoder {
	e := &encoder{phy: p, frequency: 2412}
	if p.OFDM {
		e.frequency = 5180
	}
	return e
}

// encode stamps a frame with the air time of its end. The record is valid until the next call.
func (e *encoder) encode(t *air.Transmission) []byte {
	if t.Subframes > 0 && t.Index == 0 {
		e.aggregates++
	}
	damaged := t.Fate == air.Collision || t.Fate == air.FrameError
	e.radiotap.describe(t, damaged, e.frequency, e.aggregates)
	e.frame = e.appendFrame(e.frame[:0], t)
	fcs := crc32.ChecksumIEEE(e.frame)
	if damaged {
		fcs = ^fcs
	}
	e.frame = appendWords(e.frame, fcs)

	length := uint32(len(e.radiotap) + len(e.frame))
	e.record = appendWords(e.record[:0], uint32(t.End/time.Second), uint32(t.End%time.Second), length, length)
	e.record = append(append(e.record, e.radiotap...), e.frame...)
	return e.record
}

var subtypes = map[air.Kind]dot11.Subtype{
	air.Ack: dot11.Ack, air.RTS: dot11.RTS, air.CTS: dot11.CTS, air.CFEnd: dot11.CFEnd,
	air.BlockAck: dot11.BlockAck, air.BlockAckRequest: dot11.BlockAckRequest,
}

// appendFrame writes 802.11 as the wire to the medium does.
func (e *encoder) appendFrame(b []byte, t *air.Transmission) []byte {
	const maxDuration = 1<<15 - 1
	duration, tid := uint16(min((t.Duration+time.Microsecond-1)/time.Microsecond, maxDuration)), e.phy.Access(t.Priority).TID
	switch t.Kind {
	case air.Data:
		if t.Station.Setup.Raw {
			return append(b, t.Frame.Payload...)
		}
		h := t.Header()
		h.Duration, h.QoS, h.TID = duration, t.QoS, tid
		return append(h.Append(b), t.Frame.Payload...)
	case air.Announcement:
		h := dot11.Header{
			Dst: dot11.Broadcast, Src: t.Station.Addr, BSSID: dot11.EmulatedBSSID,
			Duration: duration, QoS: t.QoS, TID: tid, OUI: dot11.Private, Type: dot11.TypeAnnouncement,
		}
		return binary.BigEndian.AppendUint16(h.Append(b), uint16(t.Announced))
	}
	c := dot11.Control{
		Subtype: subtypes[t.Kind], Duration: duration, Receiver: t.Peer, Transmitter: t.Transmitter,
		TID: tid, FirstSeq: uint16(t.FirstSeq), Bitmap: t.Bitmap,
	}
	if t.Kind.IsAnswer() {
		c.Receiver, c.Transmitter = c.Transmitter, c.Receiver
	} else if t.Kind == air.CFEnd {
		c.Receiver, c.Transmitter = dot11.Broadcast, dot11.EmulatedBSSID
	}
	return c.Append(b)
}

// wholeRecords returns the size and number of the complete records that b starts with.
func wholeRecords(b []byte) (size int, records uint64) {
	const headerLen, lengthAt = 16, 8
	for len(b)-size >= headerLen {
		next := size + headerLen + int(binary.LittleEndian.Uint32(b[size+lengthAt:]))
		if next > len(b) {
			break
		}
		size, records = next, records+1
	}
	return size, records
}
