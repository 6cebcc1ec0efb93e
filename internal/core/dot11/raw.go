package dot11

import "github.com/learning-mac/lmac/radio"

// These read and mark any 802.11 frame, such as the kernel's own.

// MinFrame is the shortest frame: an acknowledgement, less its FCS.
const MinFrame = 10

func addrAt(frame []byte, at int) (addr radio.Addr) {
	if len(frame) >= at+len(addr) {
		addr = radio.Addr(frame[at:])
	}
	return addr
}

// ReceiverOf returns a frame's first address, or zero if it is too short.
func ReceiverOf(frame []byte) radio.Addr { return addrAt(frame, 4) }

// TransmitterOf returns a frame's second address, or zero if it has none.
func TransmitterOf(frame []byte) radio.Addr { return addrAt(frame, 10) }

// IsManagement reports whether a frame of at least [MinFrame] bytes is of that type.
func IsManagement(frame []byte) bool { return frame[0]&0x0c == 0 }

// IsBeacon reports whether a frame of at least [MinFrame] bytes is one.
func IsBeacon(frame []byte) bool { return frame[0] == 0x80 }

// MarkRetry sets the bit by which a receiver knows a duplicate.
func MarkRetry(frame []byte) { frame[1] |= flagRetry }
