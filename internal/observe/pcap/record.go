package pcap

import (
	"encoding/binary"
	"hash/crc32"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/phy"
)

// The formats are written here because gopacket's radiotap writer replaces a
// bad FCS with a good one and pads acknowledgements.

var le = binary.LittleEndian

const (
	recordHeaderLen = 16
	radiotapLen     = 22
	// TSFT, flags, rate and channel.
	radiotapFields = 0b1111
	flagHasFCS     = 0x10
	flagBadFCS     = 0x40
)

func appendFileHeader(b []byte) []byte {
	const nanosecondMagic, snapLen, linkTypeRadiotap = 0xa1b23c4d, 65535, 127
	b = le.AppendUint16(le.AppendUint16(le.AppendUint32(b, nanosecondMagic), 2), 4)
	return le.AppendUint32(le.AppendUint32(le.AppendUint64(b, 0), snapLen), linkTypeRadiotap)
}

// appendRecord stamps a frame with the air time of its end, and gives its start as the TSFT.
func appendRecord(b []byte, p *phy.PHY, t *air.Transmission) []byte {
	start := len(b)
	b = le.AppendUint32(le.AppendUint32(b, uint32(t.End/time.Second)), uint32(t.End%time.Second))
	b = le.AppendUint64(b, 0) // the lengths, below

	damaged := t.Fate == air.Collision || t.Fate == air.FrameError
	b = appendRadiotap(b, p, t, damaged)
	frameStart := len(b)
	b = appendFrame(b, t)
	fcs := crc32.ChecksumIEEE(b[frameStart:])
	if damaged {
		fcs = ^fcs
	}
	b = le.AppendUint32(b, fcs)

	size := uint32(len(b) - start - recordHeaderLen)
	le.PutUint32(b[start+8:], size)
	le.PutUint32(b[start+12:], size)
	return b
}

func appendRadiotap(b []byte, p *phy.PHY, t *air.Transmission, damaged bool) []byte {
	flags, rate := byte(flagHasFCS), p.Rate
	if damaged {
		flags |= flagBadFCS
	}
	if t.Kind == air.Ack {
		rate = p.AckRate
	}
	mhz, channelFlags := uint16(2412), uint16(0x00a0) // channel 1, CCK
	if p.OFDM {
		mhz, channelFlags = 5180, 0x0140 // channel 36, OFDM
	}
	b = le.AppendUint32(le.AppendUint16(append(b, 0, 0), radiotapLen), radiotapFields)
	b = append(le.AppendUint64(b, uint64(t.Start/time.Microsecond)), flags, byte(rate/500e3))
	return le.AppendUint16(le.AppendUint16(b, mhz), channelFlags)
}

func appendFrame(b []byte, t *air.Transmission) []byte {
	switch t.Kind {
	case air.Ack:
		return dot11.AppendAck(b, t.Station.Addr)
	case air.Announcement:
		h := dot11.Header{Dst: dot11.Broadcast, Src: t.Station.Addr, BSSID: dot11.EmulatedBSSID, OUI: dot11.Private, Type: dot11.TypeAnnouncement}
		return binary.BigEndian.AppendUint16(h.Append(b), uint16(t.Announced))
	default:
		h := dot11.HeaderOf(t.Frame)
		h.Retry = t.Retry
		return append(h.Append(b), t.Frame.Payload...)
	}
}

// wholeRecords returns the size and number of the complete records that b starts with.
func wholeRecords(b []byte) (size int, records uint64) {
	for len(b)-size >= recordHeaderLen {
		next := size + recordHeaderLen + int(le.Uint32(b[size+8:]))
		if next > len(b) {
			break
		}
		size, records = next, records+1
	}
	return size, records
}
