package wire

import (
	"encoding/binary"
	"errors"
	"slices"
	"time"
)

// This file is a [Conn]'s inbound stream: it opens datagrams and puts their segments in order.

// Why [Conn.Receive] ignores a datagram.
var (
	ErrForged   = errors.New("datagram fails authentication")
	ErrReplayed = errors.New("datagram was seen before")
)

// Receive takes a datagram of kind [KindData], and overwrites it.
func (c *Conn) Receive(now time.Duration, datagram []byte) error {
	nonce := binary.BigEndian.Uint64(datagram[clearLen-8:])
	if c.replays.seen(nonce) {
		return ErrReplayed
	}
	plain, err := c.opener.Decrypt(datagram[clearLen:clearLen], nonce, datagram[:clearLen], datagram[clearLen:])
	if err != nil {
		return ErrForged
	}
	c.replays.mark(nonce)
	c.HeardAt = now
	ack, seq, flags := binary.BigEndian.Uint32(plain), binary.BigEndian.Uint32(plain[4:]), plain[8]
	c.takeAck(now, ack)
	if flags&flagPoll != 0 {
		c.repeatOldest()
	} else if flags&flagGap != 0 && ack == c.sendBase && len(c.inFlight) > 0 && !c.inFlight[0].resent {
		c.resend = max(c.resend, 1) // once, though each later segment draws the flag
	}
	if data := plain[segmentLen:]; len(data) > 0 {
		c.takeSegment(now, seq, flags, data)
	}
	return nil
}

func (c *Conn) takeSegment(now time.Duration, seq uint32, flags byte, data []byte) {
	if ahead := seq - c.receiveNext; ahead != 0 {
		if c.ackAt = 0; ahead < uint32(c.window/segmentShare) {
			c.keepEarly(seq, data)
		} else if c.resting() {
			c.repeatOldest()
		}
		return
	}
	c.in, c.read = c.in[:copy(c.in, c.in[c.read:])], 0
	for data != nil {
		c.in = append(c.in, data...)
		c.owed += max(len(data), segmentShare)
		c.earlyBytes -= len(c.early[c.receiveNext])
		delete(c.early, c.receiveNext)
		c.receiveNext++
		data = c.early[c.receiveNext]
	}
	switch {
	case c.owed >= firstWindow/4:
		c.ackAt = 0
	case flags&flagReply == 0:
		c.ackAt = min(c.ackAt, now+ackDelay)
	}
	if len(c.early) > 0 {
		c.flags, c.ackAt = c.flags|flagGap, 0
	}
}

// keepEarly holds a segment that overtook another, within the window.
func (c *Conn) keepEarly(seq uint32, data []byte) {
	if c.earlyBytes < c.window && c.early[seq] == nil {
		if c.early == nil {
			c.early = map[uint32][]byte{}
		}
		c.early[seq], c.earlyBytes = slices.Clone(data), c.earlyBytes+len(data)
	}
	c.flags |= flagGap
}

// replayReach lets the datagrams of the widest window arrive in any order.
const replayReach = 1024

// replayWindow accepts each nonce once, and none that is replayReach behind the newest.
type replayWindow struct {
	newest uint64
	marks  [replayReach / 64]uint64 // a ring of bits
}

func (w *replayWindow) seen(nonce uint64) bool {
	return nonce <= w.newest && (w.newest-nonce >= replayReach || w.marks[nonce%replayReach/64]>>(nonce%64)&1 != 0)
}

func (w *replayWindow) mark(nonce uint64) {
	for n := nonce; n > w.newest && nonce-n < replayReach; n-- {
		w.marks[n%replayReach/64] &^= 1 << (n % 64)
	}
	w.newest = max(w.newest, nonce)
	w.marks[nonce%replayReach/64] |= 1 << (nonce % 64)
}
