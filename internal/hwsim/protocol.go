package hwsim

import (
	"encoding/binary"
	"errors"
	"syscall"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/radio"
)

// The generic netlink family, as the kernel's mac80211_hwsim.h numbers it.
const (
	familyName = "MAC80211_HWSIM"

	commandRegister = 1
	commandFrame    = 2
	commandStatus   = 3
	commandAddAddr  = 7
	commandDelAddr  = 8

	attrReceiver    = 1
	attrTransmitter = 2
	attrFrame       = 3
	attrFlags       = 4
	attrRate        = 5
	attrSignal      = 6
	attrChain       = 7
	attrCookie      = 8
	attrFrequency   = 19
	attrChainFlags  = 21

	flagNoAck = 1 << 1
	flagAcked = 1 << 2
)

const (
	headersLen = unix.NLMSG_HDRLEN + unix.GENL_HDRLEN
	// maxFrame is the longest that the kernel takes back.
	maxFrame = 2304
)

var (
	native       = binary.NativeEndian
	errMalformed = errors.New("a message from the kernel is malformed")
)

// A notice is one message from the kernel.
type notice struct {
	command uint8      // or 0 for a verdict
	radio   radio.Addr // by which the kernel knows it
	addr    radio.Addr // that an interface has taken or given up
	frame   outgoing

	// A verdict is on one of our own messages, which had this tag.
	tag     uint32
	refusal syscall.Errno // or 0
}

// An outgoing is a frame that a radio wants sent.
type outgoing struct {
	bytes     []byte
	cookie    uint64
	flags     uint32
	frequency int // MHz
	chain     chain
}

// parse reads a datagram, in which the kernel puts one message. The notice does not alias it.
func parse(b []byte, family uint16) (n notice, err error) {
	if len(b) < headersLen || native.Uint32(b) < headersLen || uint64(native.Uint32(b)) > uint64(len(b)) {
		return n, errMalformed
	}
	switch b = b[:native.Uint32(b)]; native.Uint16(b[4:]) {
	case unix.NLMSG_ERROR:
		n.tag, n.refusal = native.Uint32(b[8:]), syscall.Errno(-int32(native.Uint32(b[unix.NLMSG_HDRLEN:])))
		return n, nil
	case family:
		n.command = b[unix.NLMSG_HDRLEN]
	default:
		return n, errMalformed
	}
	if n.parseAttributes(b[headersLen:]) != nil || n.command == 0 || n.radio == (radio.Addr{}) || n.radio.IsGroup() {
		return n, errMalformed
	}
	if n.command == commandFrame && (len(n.frame.bytes) < dot11.MinFrame || n.frame.frequency == 0) {
		return n, errMalformed
	}
	return n, nil
}

func (n *notice) parseAttributes(b []byte) error {
	d, err := netlink.NewAttributeDecoder(b)
	if err != nil {
		return err
	}
	var rates, rateFlags []byte
	for d.Next() {
		switch d.Type() {
		case attrTransmitter:
			copy(n.radio[:], d.Bytes())
		case attrReceiver:
			copy(n.addr[:], d.Bytes())
		case attrFrame:
			n.frame.bytes = d.Bytes()
		case attrFlags:
			n.frame.flags = d.Uint32()
		case attrCookie:
			n.frame.cookie = d.Uint64()
		case attrFrequency:
			n.frame.frequency = int(uint16(d.Uint32()))
		case attrChain:
			rates = d.Bytes()
		case attrChainFlags:
			rateFlags = d.Bytes()
		}
	}
	n.frame.chain = parseChain(rates, rateFlags, n.frame.frequency)
	return d.Err()
}

// A batch is messages for the kernel, to go in one write. It is built in place:
// every frame on the air makes one for each radio.
type batch struct {
	family uint16
	bytes  []byte
	start  int // of the last message
}

// begin starts a message. The kernel gives a verdict on one that it refuses, and if asked, on any.
func (b *batch) begin(command uint8, tag uint32, askVerdict bool) {
	flags := uint16(unix.NLM_F_REQUEST)
	if askVerdict {
		flags |= unix.NLM_F_ACK
	}
	b.start = len(b.bytes)
	b.bytes = native.AppendUint16(native.AppendUint16(native.AppendUint32(b.bytes, headersLen), b.family), flags)
	b.bytes = append(native.AppendUint32(native.AppendUint32(b.bytes, tag), 0), command, 1, 0, 0)
}

func (b *batch) add(attribute uint16, value []byte) {
	b.bytes = native.AppendUint16(native.AppendUint16(b.bytes, uint16(unix.NLA_HDRLEN+len(value))), attribute)
	b.bytes = append(append(b.bytes, value...), make([]byte, -len(value)&3)...)
	native.PutUint32(b.bytes[b.start:], uint32(len(b.bytes)-b.start))
}

func (b *batch) addNumber(attribute uint16, value int) {
	var bytes [4]byte
	b.add(attribute, native.AppendUint32(bytes[:0], uint32(value)))
}

// deliver gives a radio a frame. The kernel refuses it if the radio is down or on another channel.
func (b *batch) deliver(to radio.Addr, f *radio.Frame, frequency int, tag uint32, askVerdict bool) {
	b.begin(commandFrame, tag, askVerdict)
	b.add(attrReceiver, to[:])
	b.add(attrFrame, f.Payload)
	b.addNumber(attrRate, legacyIndex(f.Vector, frequency))
	b.addNumber(attrSignal, int(f.Signal))
	b.addNumber(attrFrequency, frequency)
}

// conclude tells a radio how often its frame was tried at each rate, and whether it was acknowledged.
func (b *batch) conclude(from radio.Addr, f *outgoing, attempts int, acked bool, signal int) {
	flags := f.flags
	if acked {
		flags |= flagAcked
	}
	b.begin(commandStatus, 0, false)
	b.add(attrTransmitter, from[:])
	b.addNumber(attrFlags, int(flags))
	b.addNumber(attrSignal, signal)
	b.add(attrChain, f.chain.spent(attempts))
	b.add(attrCookie, native.AppendUint64(nil, f.cookie))
}
