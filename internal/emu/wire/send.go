package wire

import (
	"encoding/binary"
	"slices"
	"time"
)

// This file is a [Conn]'s outbound stream: it sends segments until they are acknowledged.

type segment struct {
	size          int
	sentAt        time.Duration // first
	resent, reply bool
}

// Backlog is the number of bytes written and not yet acknowledged.
func (c *Conn) Backlog() int { return len(c.out) }

// Acked is the number of bytes that the peer has acknowledged.
func (c *Conn) Acked() uint64 { return c.acked }

// Unsent is the number of bytes that wait for a flush, or for room in the window.
func (c *Conn) Unsent() int { return len(c.out) - c.flying }

func (c *Conn) hasRoom() bool { return len(c.inFlight) < c.window/segmentShare && c.flying < c.window }

// resting reports whether all that is in flight is a reply, and nothing has been sent since.
func (c *Conn) resting() bool { return len(c.inFlight) == 1 && c.resendAt == Never }

func (c *Conn) timeout() time.Duration { return min(c.resendAt, Never-c.Leniency) + c.Leniency }

// Poll makes the next flush resend the oldest segments, and ask the peer to do the same.
func (c *Conn) Poll() {
	if c.flags, c.ackAt = c.flags|flagPoll, 0; !c.resting() {
		c.repeatOldest()
	}
}

func (c *Conn) repeatOldest() {
	n := 0
	for size := 0; n < len(c.inFlight) && size < pollBytes; n++ {
		size += c.inFlight[n].size
	}
	c.resend, c.ackAt = max(c.resend, n), 0
}

// Flush sends whatever is due, in trains: datagrams back to back, each of one size
// but for a shorter last one. It builds them in scratch, which needs room for [MaxTrain] bytes.
func (c *Conn) Flush(now time.Duration, scratch []byte, send func(train []byte, size int)) {
	train, full, before := scratch[:0], dataOverhead+c.segment, c.nonce
	reply := c.replies && c.owed > 0 && len(c.inFlight) == 0 && len(c.out) > 0 && len(c.out) <= c.segment
	if reply {
		c.flags |= flagReply
	}
	add := func(seq uint32, data []byte) {
		if train = c.seal(train, seq, data); len(data) < c.segment || len(train)+full > MaxTrain {
			send(train, full)
			train = train[:0]
		}
	}
	if now >= c.timeout() {
		c.resend, c.resendAt = max(c.resend, 1), Never // the answer shows what else is missing
		c.timeouts = min(c.timeouts+1, 3)
	}
	offset := 0
	for i := range min(c.resend, len(c.inFlight)) {
		s := &c.inFlight[i]
		add(c.sendBase+uint32(i), c.out[offset:][:s.size])
		offset, s.resent = offset+s.size, true
		c.Resent++
	}
	c.resend = 0
	for c.flying < len(c.out) && c.hasRoom() {
		size := min(len(c.out)-c.flying, c.segment)
		add(c.sendBase+uint32(len(c.inFlight)), c.out[c.flying:][:size])
		c.inFlight, c.flying = append(c.inFlight, segment{size: size, sentAt: now, reply: reply}), c.flying+size
	}
	if now >= c.ackAt {
		add(0, nil)
	}
	if len(train) > 0 {
		send(train, full)
	}
	if len(c.inFlight) > 0 && c.resendAt == Never && c.nonce != before && !reply {
		c.resendAt = now + (resendTimeout+2*c.RTT())<<c.timeouts
	}
}

// seal appends a datagram to a train.
func (c *Conn) seal(train []byte, seq uint32, data []byte) []byte {
	c.nonce++
	b := binary.BigEndian.AppendUint32(appendPrefix(train, KindData), c.session)
	b = binary.BigEndian.AppendUint64(b, c.nonce)
	b = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(b, c.receiveNext), seq)
	b = append(append(b, c.flags), data...)
	c.flags, c.owed, c.ackAt = 0, 0, Never
	secret := len(train) + clearLen
	return c.sealer.Encrypt(b[:secret], c.nonce, b[len(train):secret], b[secret:])
}

func (c *Conn) takeAck(now time.Duration, ack uint32) {
	n := ack - c.sendBase
	if n == 0 || n > uint32(len(c.inFlight)) {
		return
	}
	size := 0
	for _, s := range c.inFlight[:n] {
		size += s.size
	}
	if last := c.inFlight[n-1]; !last.reply && (n == 1 || !c.inFlight[0].resent) { // otherwise it has waited for a repair
		c.trips.add(now - last.sentAt)
	}
	c.out, c.inFlight = c.out[:copy(c.out, c.out[size:])], slices.Delete(c.inFlight, 0, int(n))
	c.sendBase, c.flying, c.acked = ack, c.flying-size, c.acked+uint64(size)
	for c.timeouts > 0 && c.resend < len(c.inFlight) && c.inFlight[c.resend].sentAt < now-resendTimeout {
		c.resend++ // it was lost along with the one that timed out
	}
	c.timeouts, c.resendAt = 0, Never
	if len(c.inFlight) > 0 {
		c.resendAt = now + resendTimeout + 2*c.RTT()
	}
}
