package pcap

import (
	"bytes"
	"cmp"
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
	phy       *phy.PHY
	frequency int // MHz, or 0
	radiotap  gopacket.SerializeBuffer
	packet    []byte
	record    bytes.Buffer
	writer    *pcapgo.Writer // to record
}

func newEncoder(p *phy.PHY) *encoder {
	e := &encoder{phy: p, radiotap: gopacket.NewSerializeBuffer()}
	e.writer = pcapgo.NewWriterNanos(&e.record)
	return e
}

// encode stamps a frame with the air time of its end. The record is valid until the next call.
func (e *encoder) encode(t *air.Transmission) []byte {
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

func (e *encoder) radiotapOf(t *air.Transmission, damaged bool) *layers.RadioTap {
	rate := t.Vector.Rate()
	fields := layers.RadioTapNamespace{
		TSFT:  uint64((t.Start + t.Vector.Preamble()) / time.Microsecond), // the first bit of the MPDU
		Flags: layers.RadioTapFlagsFCS, Rate: layers.RadioTapRate(rate / 500e3),
		ChannelFrequency: 2412, ChannelFlags: layers.RadioTapChannelFlagsGhz2 | layers.RadioTapChannelFlagsCCK,
	}
	if e.phy.OFDM {
		fields.ChannelFrequency, fields.ChannelFlags = 5180, layers.RadioTapChannelFlagsGhz5|layers.RadioTapChannelFlagsOFDM
	}
	fields.ChannelFrequency = cmp.Or(layers.RadioTapChannelFrequency(e.frequency), fields.ChannelFrequency)
	if damaged {
		fields.Flags |= layers.RadioTapFlagsBadFCS
	}
	const present = layers.RadioTapPresentTSFT | layers.RadioTapPresentFlags | layers.RadioTapPresentRate | layers.RadioTapPresentChannel
	return &layers.RadioTap{Present: []layers.RadioTapPresent{present}, RadioTapValues: []layers.RadioTapNamespace{fields}}
}

// appendFrame writes 802.11 as the wire to the medium does. gopacket's Dot11
// would pad an acknowledgement to 24 bytes.
func (e *encoder) appendFrame(b []byte, t *air.Transmission) []byte {
	switch t.Kind {
	case air.Ack:
		return dot11.AppendAck(b, t.Transmitter)
	case air.Announcement:
		h := dot11.Header{Dst: dot11.Broadcast, Src: t.Station.Addr, BSSID: dot11.EmulatedBSSID, OUI: dot11.Private, Type: dot11.TypeAnnouncement}
		return binary.BigEndian.AppendUint16(h.Append(b), uint16(t.Announced))
	default:
		if t.Station.Setup.Raw {
			return append(b, t.Frame.Payload...)
		}
		h := t.Header()
		if !t.Frame.Dst.IsGroup() { // it reserves the air for its acknowledgement, rounded up
			h.Duration = uint16((e.phy.SIFS + e.phy.Ack + time.Microsecond - 1) / time.Microsecond)
		}
		return append(h.Append(b), t.Frame.Payload...)
	}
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
