package radio

import (
	"crypto/sha256"
	"errors"
	"net"
	"time"
)

// MaxPayload is the largest payload of any frame: 802.11's limit less LLC/SNAP.
const MaxPayload = 2296

// A Frame is one data frame.
type Frame struct {
	Dst, Src  Addr
	EtherType uint16
	// Synthetic marks built-in traffic, which never reaches a TAP interface.
	Synthetic bool
	// Priority is the queue that it waits in, on a radio that has several.
	Priority Priority
	// Seq counts up by one for each frame that a station sends, and is kept on a retry.
	Seq uint32
	// Vector is how to send it, which may change between attempts.
	Vector Vector
	// Ready is when the frame may first be sent, on the radio's clock. Built-in
	// traffic is queued ahead of its time; 0 means at once.
	Ready time.Duration
	// Waited is how long a program's frame had been queued when Peek gave it.
	Waited time.Duration
	// Via is the station that a received frame came through, if Src is a host
	// behind that one. Otherwise it is zero.
	Via Addr
	// Signal is the strength of a received frame in dBm, or 0 if the radio cannot tell.
	Signal  int8
	Payload []byte
}

// A Priority is one of 802.11's four access categories. 0 is best effort.
type Priority uint8

// A Vector is a radio's own code for a rate and its modulation. 0 leaves the choice to the radio.
type Vector uint16

// An Addr is a hardware address.
type Addr [6]byte

// AddrOf returns the locally administered address that a station of this name
// has by default.
func AddrOf(name string) Addr {
	sum := sha256.Sum256([]byte(name))
	addr := Addr(sum[:6])
	addr[0] = 0x02
	return addr
}

// IsGroup reports whether a is a broadcast or multicast address.
func (a Addr) IsGroup() bool { return a[0]&1 != 0 }

func (a Addr) String() string { return net.HardwareAddr(a[:]).String() }

// MarshalText writes a as String does.
func (a Addr) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText reads an address such as 02:00:00:00:00:01.
func (a *Addr) UnmarshalText(text []byte) error {
	parsed, err := net.ParseMAC(string(text))
	if err != nil || len(parsed) != len(a) {
		return errors.New("must be a hardware address such as 02:00:00:00:00:01")
	}
	*a = Addr(parsed)
	return nil
}
