package fairqueue

import (
	"encoding/binary"

	"github.com/learning-mac/lmac/radio"
)

// This file reads the little that the queue needs of a frame's IP header.

const (
	etherIPv4, etherIPv6 = 0x0800, 0x86dd
	etherVLAN, etherQinQ = 0x8100, 0x88a8
	ipv4Len, ipv6Len     = 20, 40
	tcp, udp, dccp, sctp = 6, 17, 33, 132
	ecnMask              = 3 // both bits set is "congestion experienced"
	ipv4FragmentMask     = 0x3fff
)

// A flowKey tells a receiver's flows apart. Fragments have no ports, so that all
// of a datagram's stay in order.
type flowKey struct {
	src, dst  radio.Addr
	etherType uint16
	protocol  uint8
	ips       [32]byte
	ports     [4]byte
}

// packetOf looks behind any VLAN tags, and gives the type 0 to a packet that is
// too short for its IP header.
func packetOf(f *radio.Frame) (etherType uint16, packet []byte) {
	etherType, packet = f.EtherType, f.Payload
	for (etherType == etherVLAN || etherType == etherQinQ) && len(packet) >= 4 {
		etherType, packet = binary.BigEndian.Uint16(packet[2:]), packet[4:]
	}
	if etherType == etherIPv4 && len(packet) < ipv4Len || etherType == etherIPv6 && len(packet) < ipv6Len {
		return 0, packet
	}
	return etherType, packet
}

func flowOf(f *radio.Frame) flowKey {
	etherType, packet := packetOf(f)
	key := flowKey{src: f.Src, dst: f.Dst, etherType: etherType}
	var transport []byte
	switch etherType {
	case etherIPv4:
		key.protocol = packet[9]
		copy(key.ips[:], packet[12:ipv4Len])
		if binary.BigEndian.Uint16(packet[6:])&ipv4FragmentMask == 0 {
			transport = packet[min(4*int(packet[0]&0xf), len(packet)):]
		}
	case etherIPv6:
		key.protocol, transport = packet[6], packet[ipv6Len:]
		copy(key.ips[:], packet[8:ipv6Len])
	}
	switch key.protocol {
	case tcp, udp, dccp, sctp:
		copy(key.ports[:], transport)
	}
	return key
}

// DSCP is the packet's code point, or 0 if the frame is not IP.
func DSCP(f *radio.Frame) uint8 {
	switch etherType, packet := packetOf(f); etherType {
	case etherIPv4:
		return packet[1] >> 2
	case etherIPv6:
		return uint8(binary.BigEndian.Uint16(packet) >> 6 & 0x3f)
	}
	return 0
}

// canMark reports whether the packet's sender takes a mark in place of a loss (RFC 3168).
func canMark(f *radio.Frame) bool {
	etherType, packet := packetOf(f)
	return etherType == etherIPv4 && packet[1]&ecnMask != 0 || etherType == etherIPv6 && packet[1]>>4&ecnMask != 0
}

func markCongestion(f *radio.Frame) {
	etherType, packet := packetOf(f)
	if etherType == etherIPv6 {
		packet[1] |= ecnMask << 4
		return
	}
	added := uint32(ecnMask &^ packet[1])
	packet[1] |= ecnMask
	sum := uint32(^binary.BigEndian.Uint16(packet[10:])) + added
	binary.BigEndian.PutUint16(packet[10:], ^uint16(sum+sum>>16))
}
