// Package dot11 reads and writes the 802.11 frames that lmac sends: data frames
// between ad hoc stations with LLC/SNAP, and control frames. None has an FCS.
package dot11

import (
	"encoding/binary"
	"errors"

	"github.com/learning-mac/lmac/radio"
)

// HeaderLen is the size of the MAC header with three addresses and LLC/SNAP.
const HeaderLen = 32

// An OUI says whose numbers a SNAP header's Type is from.
type OUI [3]byte

var (
	// Ethernet types are EtherTypes.
	Ethernet = OUI{}
	// Private is locally administered. lmac's own frames use it, so that every
	// EtherType stays free for users.
	Private = OUI{0x02, 'L', 'M'}

	// Broadcast is the address of every station.
	Broadcast = radio.Addr{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
	// EmulatedBSSID names the network on the emulated medium.
	EmulatedBSSID = radio.Addr{0x02, 'l', 'm', 'a', 'c', 0}
)

// The types under [Private].
const (
	TypeSynthetic    = 1 // built-in traffic
	TypeAnnouncement = 2 // a schedule length, in two bytes
	TypeMonitor      = 3 // the monitor radio's own header follows
)

// Why [Parse] refuses a frame.
var (
	ErrTruncated = errors.New("802.11 frame is truncated")
	ErrForeign   = errors.New("not a plain ad hoc data frame with LLC/SNAP")
)

const (
	controlData        = 0x08
	controlQoSData     = 0x88
	policyNoAck        = 0x20
	flagRetry          = 0x08
	flagsFourAddresses = 0x03 // to and from a distribution system
	flagsForeign       = 0x47 // to or from a distribution system, fragmented, protected
	snap               = "\xaa\xaa\x03"
)

// A Header is the start of a data frame.
type Header struct {
	Dst, Src, BSSID radio.Addr
	// Receiver and Transmitter are zero unless the frame has four addresses, and
	// no BSSID, because one of its ends is a host behind a station.
	Receiver, Transmitter radio.Addr
	Duration              uint16 // microseconds of the exchange that follow the frame
	Seq                   uint16 // 12 bits
	Retry                 bool
	QoS                   bool // it has a QoS control field, with the TID
	TID                   uint8
	OUI                   OUI
	Type                  uint16
}

// HeaderOf returns the header of f on the emulated medium.
func HeaderOf(f *radio.Frame) Header {
	h := Header{Dst: f.Dst, Src: f.Src, BSSID: EmulatedBSSID, Seq: uint16(f.Seq & 0xfff), Type: f.EtherType}
	if f.Synthetic {
		h.OUI, h.Type = Private, TypeSynthetic
	}
	return h
}

// HasFourAddresses reports whether Receiver and Transmitter are in use.
func (h *Header) HasFourAddresses() bool { return h.Transmitter != radio.Addr{} }

// Append appends the header to b.
func (h *Header) Append(b []byte) []byte {
	var flags byte
	if h.Retry {
		flags = flagRetry
	}
	first := [3]*radio.Addr{&h.Dst, &h.Src, &h.BSSID}
	if h.HasFourAddresses() {
		flags, first = flags|flagsFourAddresses, [3]*radio.Addr{&h.Receiver, &h.Transmitter, &h.Dst}
	}
	control := byte(controlData)
	if h.QoS {
		control = controlQoSData
	}
	b = binary.LittleEndian.AppendUint16(append(b, control, flags), h.Duration)
	b = append(append(append(b, first[0][:]...), first[1][:]...), first[2][:]...)
	if b = binary.LittleEndian.AppendUint16(b, h.Seq<<4); h.HasFourAddresses() {
		b = append(b, h.Src[:]...)
	}
	if h.QoS && first[0].IsGroup() {
		b = append(b, h.TID|policyNoAck, 0)
	} else if h.QoS {
		b = append(b, h.TID, 0)
	}
	b = append(append(b, snap...), h.OUI[:]...)
	return binary.BigEndian.AppendUint16(b, h.Type)
}

// Parse splits a data frame with three addresses into its header and its payload, which aliases b.
func Parse(b []byte) (Header, []byte, error) {
	switch {
	case len(b) >= 2 && (b[0] != controlData || b[1]&flagsForeign != 0):
		return Header{}, nil, ErrForeign
	case len(b) < HeaderLen:
		return Header{}, nil, ErrTruncated
	case string(b[24:27]) != snap:
		return Header{}, nil, ErrForeign
	}
	return Header{
		Dst: radio.Addr(b[4:]), Src: radio.Addr(b[10:]), BSSID: radio.Addr(b[16:]),
		Seq: binary.LittleEndian.Uint16(b[22:]) >> 4, Retry: b[1]&flagRetry != 0,
		OUI: OUI(b[27:]), Type: binary.BigEndian.Uint16(b[30:]),
	}, b[HeaderLen:], nil
}
