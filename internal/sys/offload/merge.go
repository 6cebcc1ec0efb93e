package offload

import "bytes"

// A Merger makes one packet of consecutive frames of a TCP stream, such that
// [Split] would give the same frames again. The zero value is empty.
type Merger struct {
	packet     []byte
	frames     int
	layout     layout
	segmentLen int
	open       bool // another frame may follow
}

// Add takes a copy of a frame, if the merger is empty or the frame follows those in it.
func (m *Merger) Add(frame []byte) bool {
	l, mergeable := mergeableLayout(frame)
	switch payload := len(frame) - l.payload; {
	case m.frames == 0:
		var none [HeaderLen]byte
		m.packet = append(append(m.packet[:0], none[:]...), frame...)
		m.layout, m.segmentLen = l, payload
	case m.open && mergeable && l == m.layout && payload <= m.segmentLen && len(m.packet)+payload <= maxIPLen && m.isContinuedBy(frame):
		m.packet = append(m.packet, frame[l.payload:]...)
		m.packet[HeaderLen+l.tcp+tcpFlags] = frame[l.tcp+tcpFlags]
	default:
		return false
	}
	m.frames++
	m.open = mergeable && len(frame)-l.payload == m.segmentLen && frame[l.tcp+tcpFlags] == ack
	return true
}

// Take empties the merger. The packet is valid until the next Add.
func (m *Merger) Take() (packet []byte, frames int) {
	if l, frame := m.layout, m.packet[min(HeaderLen, len(m.packet)):]; m.frames > 1 {
		setLength(frame[l.ip:], l.kind)
		wire.PutUint16(frame[l.tcp+tcpSum:], l.pseudoSum(frame))
		header{partialSum, l.kind, uint16(l.payload), uint16(m.segmentLen), uint16(l.tcp), tcpSum}.put(m.packet)
	}
	frames, m.frames = m.frames, 0
	return m.packet, frames
}

// mergeableLayout accepts plain TCP data, with no tag, IP option or padding. Its
// sums must be right, since nobody checks those of a merged packet.
func mergeableLayout(frame []byte) (l layout, ok bool) {
	if len(frame) <= ethernetLen+ipv4Len+tcpLen {
		return l, false
	}
	switch ip := frame[ethernetLen:]; wire.Uint16(frame[etherType:]) {
	case ipv4:
		const whole, dontFragment = 0x45, 0x4000
		l = layout{kind: tcpv4, ip: ethernetLen, tcp: ethernetLen + ipv4Len}
		ok = ip[0] == whole && ip[ipv4Next] == protocolTCP && wire.Uint16(ip[ipv4Fragment:])&^dontFragment == 0 &&
			int(wire.Uint16(ip[ipv4Length:])) == len(ip) && sum(ip[:ipv4Len], 0) == 0xffff
	case ipv6:
		l = layout{kind: tcpv6, ip: ethernetLen, tcp: ethernetLen + ipv6Len}
		ok = len(ip) > ipv6Len+tcpLen && ip[ipv6Next] == protocolTCP && int(wire.Uint16(ip[ipv6Length:])) == len(ip)-ipv6Len
	}
	if !ok {
		return l, false
	}
	segment := frame[l.tcp:]
	l.payload = l.tcp + tcpHeaderLen(segment)
	return l, l.payload >= l.tcp+tcpLen && l.payload < len(frame) && segment[tcpFlags]&^push == ack && sum(segment, uint64(l.pseudoSum(frame))) == 0xffff
}

func (l layout) pseudoSum(frame []byte) uint16 {
	addresses := l.ip + ipv4IPs
	if l.kind == tcpv6 {
		addresses = l.ip + ipv6IPs
	}
	return sum(frame[addresses:l.tcp], uint64(protocolTCP+len(frame)-l.tcp))
}

// isContinuedBy reports whether a frame has the first one's headers, but for the fields that must differ.
func (m *Merger) isContinuedBy(frame []byte) bool {
	l, first := m.layout, m.packet[HeaderLen:]
	var expected [maxHeaders]byte
	copy(expected[:], first[:l.payload])
	ip, tcp := expected[l.ip:], expected[l.tcp:]
	free := func(at, n int) { copy(expected[at:at+n], frame[at:]) }
	if l.kind == tcpv4 {
		wire.PutUint16(ip[ipv4ID:], wire.Uint16(ip[ipv4ID:])+uint16(m.frames))
		free(l.ip+ipv4Length, 2)
		free(l.ip+ipv4Sum, 2)
	} else {
		free(l.ip+ipv6Length, 2)
	}
	wire.PutUint32(tcp[tcpSeq:], wire.Uint32(tcp[tcpSeq:])+uint32(len(first)-l.payload))
	free(l.tcp+tcpFlags, 1)
	free(l.tcp+tcpSum, 2)
	return bytes.Equal(expected[:l.payload], frame[:l.payload])
}
