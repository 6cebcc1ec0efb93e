package pcap

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/phy"
)

// Nothing here can fail: it writes to memory, and the lengths are its own.

func fileHeader() []byte {
	const snapLen = 65535
	var b bytes.Buffer
	_ = pcapgo.NewWriterNanos(&b).WriteFileHeader(snapLen, layers.LinkTypeIEEE80211Radio)
	return b.Bytes()
}

// An encoder turns transmissions into records, reusing its memory.
type encoder struct {
	phy        *phy.PHY
	frequency  int    // MHz
	aggregates uint32 // so far, which numbers the latest
	radiotap   gopacket.SerializeBuffer
	packet     []byte
	record     bytes.Buffer
	writer     *pcapgo.Writer // to record
}

func newEncoder(p *phy.PHY) *encoder {
	e := &encoder{phy: p, frequency: 2412, radiotap: gopacket.NewSerializeBuffer()}
	if p.OFDM {
		e.frequency = 5180
	}
	e.writer = pcapgo.NewWriterNanos(&e.record)
	return e
}

// encode stamps a frame with the air time of its end. The record is valid until the next call.
func (e *encoder) encode(t *air.Transmission) []byte {
	if t.Subframes > 0 && t.Index == 0 {
		e.aggregates++
	}
	damaged := t.Fate == air.Collision || t.Fate == air.FrameError
	_ = gopacket.SerializeLayers(e.radiotap, gopacket.SerializeOptions{FixLengths: true}, e.radiotapOf(t, damaged))
	e.packet = append(e.packet[:0], e.radiotap.Bytes()...)
	frameStart := len(e.packet)
	e.packet = e.appendFrame(e.packet, t)
	fcs := crc32.ChecksumIEEE(e.packet[frameStart:])
	if damaged {
		fcs = ^fcs
	}
	e.packet = binary.LittleEndian.AppendUint32(e.packet, fcs)

	e.record.Reset()
	_ = e.writer.WritePacket(gopacket.CaptureInfo{Timestamp: time.Unix(0, int64(t.End)), CaptureLength: len(e.packet), Length: len(e.packet)}, e.packet)
	return e.record.Bytes()
}

var subtypes = map[air.Kind]dot11.Subtype{
	air.Ack: dot11.Ack, air.RTS: dot11.RTS, air.CTS: dot11.CTS, air.CFEnd: dot11.CFEnd,
	air.BlockAck: dot11.BlockAck, air.BlockAckRequest: dot11.BlockAckRequest,
}

// appendFrame writes 802.11 as the wire to the medium does. gopacket's Dot11
// would pad an acknowledgement to 24 bytes.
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
