package offload

// Split gives take each frame that a packet stands for, with its checksums. It
// overwrites the packet, and a frame is only valid during the call. A packet that
// makes no sense is given as it is, for its length to be judged.
func Split(packet []byte, take func(frame []byte)) {
	if len(packet) < HeaderLen {
		take(nil)
		return
	}
	h, frame := readHeader(packet), packet[HeaderLen:]
	if h.flags&partialSum == 0 || int(h.sumStart)+int(h.sumOffset)+2 > len(frame) {
		take(frame)
		return
	}
	if l, ok := layoutOf(h, frame); ok {
		l.split(frame, int(h.segmentLen), take)
		return
	}
	finishSum(frame[h.sumStart:], int(h.sumOffset))
	take(frame)
}

func finishSum(covered []byte, at int) {
	total := ^sum(covered, 0)
	if total == 0 && at != tcpSum {
		total = 0xffff // to UDP, 0 means that there is none
	}
	wire.PutUint16(covered[at:], total)
}

// A layout is where a TCP frame's parts start.
type layout struct {
	kind             uint8
	ip, tcp, payload int
}

func layoutOf(h header, frame []byte) (l layout, ok bool) {
	l = layout{kind: h.kind, ip: ethernetLen, tcp: int(h.sumStart)}
	if h.kind != tcpv4 && h.kind != tcpv6 || h.segmentLen == 0 || l.tcp+tcpLen > len(frame) {
		return l, false
	}
	for l.ip < l.tcp && (wire.Uint16(frame[l.ip-2:]) == vlan || wire.Uint16(frame[l.ip-2:]) == vlanQinQ) {
		l.ip += tagLen
	}
	ipLen := ipv6Len
	if h.kind == tcpv4 && l.ip < l.tcp {
		ipLen = max(ipv4Len, ipv4HeaderLen(frame[l.ip:]))
	}
	l.payload = l.tcp + tcpHeaderLen(frame[l.tcp:])
	return l, l.ip+ipLen <= l.tcp && l.payload >= l.tcp+tcpLen && l.payload < len(frame) && l.payload <= maxHeaders
}

// split writes each frame's headers over the end of the one before, so that no payload moves.
func (l layout) split(whole []byte, segmentLen int, take func([]byte)) {
	var headers [maxHeaders]byte
	copy(headers[:], whole[:l.payload])
	addressSum := uint64(wire.Uint16(whole[l.tcp+tcpSum:])) + uint64(^uint16(len(whole)-l.tcp)) // the pseudo-header less its length
	for i, done := uint16(0), 0; l.payload+done < len(whole); i, done = i+1, done+segmentLen {
		end := min(l.payload+done+segmentLen, len(whole))
		frame := whole[done:end]
		copy(frame, headers[:l.payload])
		datagram, segment := frame[l.ip:], frame[l.tcp:]
		if l.kind == tcpv4 {
			wire.PutUint16(datagram[ipv4ID:], wire.Uint16(datagram[ipv4ID:])+i)
		}
		setLength(datagram, l.kind)
		wire.PutUint32(segment[tcpSeq:], wire.Uint32(segment[tcpSeq:])+uint32(done))
		if end < len(whole) {
			segment[tcpFlags] &^= fin | push
		}
		wire.PutUint16(segment[tcpSum:], sum(nil, addressSum+uint64(len(segment))))
		finishSum(segment, tcpSum)
		take(frame)
	}
}
