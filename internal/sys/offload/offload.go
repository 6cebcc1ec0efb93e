// Package offload does what a card's checksum and TCP offloads do, so that up to
// 64 KiB cross a TAP in one system call. On the air they are ordinary frames.
//
// A packet is a virtio-net header and one Ethernet frame, which may stand for many.
package offload

import (
	"encoding/binary"
	"math/bits"
)

// The sizes of a packet. The longest has two VLAN tags.
const (
	HeaderLen = 10
	MaxPacket = HeaderLen + ethernetLen + 2*tagLen + ipv6Len + maxIPLen
)

// A header is struct virtio_net_hdr, in the host's byte order.
type header struct {
	flags, kind uint8
	headersLen  uint16
	segmentLen  uint16 // of each frame's TCP payload but the last
	// With partialSum, the sum from sumStart on is still to be put sumOffset further.
	// That field holds the sum of the pseudo-header meanwhile.
	sumStart, sumOffset uint16
}

const (
	partialSum     = 1
	tcpv4, tcpv6   = 1, 4
	ipv4, ipv6     = 0x0800, 0x86dd
	vlan, vlanQinQ = 0x8100, 0x88a8
	protocolTCP    = 6
	fin, push, ack = 0x01, 0x08, 0x10

	ethernetLen, tagLen = 14, 4
	ipv4Len, ipv6Len    = 20, 40
	tcpLen              = 20
	maxIPLen            = 0xffff
	maxHeaders          = 256
)

// Offsets of fields in their headers.
const (
	etherType                       = 12
	ipv4Length, ipv4ID, ipv4Sum     = 2, 4, 10
	ipv6Length                      = 4
	tcpSeq, tcpWords, tcpFlags      = 4, 12, 13
	tcpSum                          = 16
	ipv4Fragment, ipv4Next, ipv4IPs = 6, 9, 12
	ipv6Next, ipv6IPs               = 6, 8
)

var wire = binary.BigEndian

func readHeader(b []byte) header {
	word := func(at int) uint16 { return binary.NativeEndian.Uint16(b[at:]) }
	return header{b[0], b[1], word(2), word(4), word(6), word(8)}
}

func (h header) put(b []byte) {
	b[0], b[1] = h.flags, h.kind
	for i, word := range [...]uint16{h.headersLen, h.segmentLen, h.sumStart, h.sumOffset} {
		binary.NativeEndian.PutUint16(b[2+2*i:], word)
	}
}

// sum is the Internet checksum of b and of a number, not yet inverted.
func sum(b []byte, total uint64) uint16 {
	var carry uint64
	for ; len(b) >= 32; b = b[32:] {
		total, carry = bits.Add64(total, wire.Uint64(b), carry)
		total, carry = bits.Add64(total, wire.Uint64(b[8:]), carry)
		total, carry = bits.Add64(total, wire.Uint64(b[16:]), carry)
		total, carry = bits.Add64(total, wire.Uint64(b[24:]), carry)
	}
	total = total>>32 + total&0xffffffff + carry
	for ; len(b) >= 2; b = b[2:] {
		total += uint64(wire.Uint16(b))
	}
	if len(b) > 0 {
		total += uint64(b[0]) << 8
	}
	for total > 0xffff {
		total = total>>16 + total&0xffff
	}
	return uint16(total)
}

// setLength makes an IP header that of all of datagram.
func setLength(datagram []byte, kind uint8) {
	if kind == tcpv6 {
		wire.PutUint16(datagram[ipv6Length:], uint16(len(datagram)-ipv6Len))
		return
	}
	wire.PutUint16(datagram[ipv4Length:], uint16(len(datagram)))
	wire.PutUint16(datagram[ipv4Sum:], 0)
	wire.PutUint16(datagram[ipv4Sum:], ^sum(datagram[:ipv4HeaderLen(datagram)], 0))
}

func ipv4HeaderLen(datagram []byte) int { return 4 * int(datagram[0]&0xf) }

func tcpHeaderLen(segment []byte) int { return 4 * int(segment[tcpWords]>>4) }
