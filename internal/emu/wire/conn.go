package wire

import (
	"encoding/binary"
	"errors"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/flynn/noise"
)

// Stream bytes in one datagram. The smaller fits any IPv6 path, so nothing
// relies on fragmentation or on finding the MTU. Four of the larger fill a train.
const (
	LoopbackSegment = MaxTrain/4 - dataOverhead
	networkSegment  = 1184
)

// SegmentFor returns the segment size to use towards a peer.
func SegmentFor(peer netip.Addr) int {
	if peer.IsLoopback() {
		return LoopbackSegment
	}
	return networkSegment
}

const (
	clearLen     = prefixLen + 4 + 8 // with session and nonce
	segmentLen   = 4 + 4 + 1         // ack, seq and flags
	dataOverhead = clearLen + segmentLen + 16

	flagPoll = 1 // answer at once, and resend what is unacknowledged
	flagGap  = 2 // a later segment has arrived: resend the first
	// A reply is a station's only segment in flight, and the first word that the medium's
	// last has arrived. Its loss makes the medium repeat that, so it needs neither a
	// timer nor an acknowledgement of its own, which would wake the station again.
	flagReply = 4

	// The first window fits a default socket buffer. A segment takes at least segmentShare of one.
	firstWindow  = 96 << 10
	widestWindow = 512 << 10
	segmentShare = 1536
	// A poll may only mean that the peer is slow, so it has no more than this repeated.
	pollBytes = 16 << 10

	// Acknowledgements nearly always ride on the next message. They wait for one
	// this long, or until a quarter of the first window needs them.
	ackDelay      = 25 * time.Millisecond
	resendTimeout = 2 * ackDelay // plus two round trips; it doubles up to eight times that
)

// Never is a deadline that does not come.
const Never = time.Duration(math.MaxInt64)

// Why [Conn.Receive] ignores a datagram.
var (
	ErrForged   = errors.New("datagram fails authentication")
	ErrReplayed = errors.New("datagram was seen before")
)

// A Conn is one end of a reliable, ordered, encrypted stream of messages. Times
// are on any monotonic clock. It is not safe for concurrent use.
type Conn struct {
	// Resent counts segments that were sent again.
	Resent uint64
	// HeardAt is when the last authentic datagram arrived.
	HeardAt time.Duration
	// Leniency is added to the time after which a segment is taken for lost.
	Leniency time.Duration

	replies bool // it is a station's end
	blanks  bool
	session uint32
	sealer  noise.Cipher
	opener  noise.Cipher
	nonce   uint64
	replays replayWindow
	segment int
	window  int
	trips   roundTrips

	out      []byte    // from the first unacknowledged byte
	inFlight []segment // the first of them is numbered sendBase
	flying   int       // bytes in them
	sendBase uint32
	acked    uint64 // bytes
	resend   int    // how many segments the next flush repeats
	resendAt time.Duration
	timeouts int
	flags    byte

	in          []byte // from read onwards, not yet parsed
	read        int
	early       map[uint32][]byte
	earlyBytes  int
	receiveNext uint32
	owed        int // window share, in bytes, that awaits an acknowledgement
	ackAt       time.Duration
}

type segment struct {
	size          int
	sentAt        time.Duration // first
	resent, reply bool
}

func newConn(session uint32, sealer, opener noise.Cipher, size int, now time.Duration) *Conn {
	return &Conn{session: session, sealer: sealer, opener: opener, segment: size, window: firstWindow, HeardAt: now, resendAt: Never, ackAt: Never}
}

// WindowFor returns the window to offer from a socket with this much room, which others may need too.
func WindowFor(room int) int { return min(max(room/2, firstWindow), widestWindow) }

// Agree takes the window and the features that both ends have.
func (c *Conn) Agree(window int, features Features) {
	c.window, c.blanks = min(max(window, firstWindow), widestWindow), features.Has(Blanks)
}

// Backlog is the number of bytes written and not yet acknowledged.
func (c *Conn) Backlog() int { return len(c.out) }

// Acked is the number of bytes that the peer has acknowledged.
func (c *Conn) Acked() uint64 { return c.acked }

// Deadline is when [Conn.Flush] next has work, unless something else happens first.
func (c *Conn) Deadline() time.Duration { return min(c.timeout(), c.ackAt) }

func (c *Conn) timeout() time.Duration { return min(c.resendAt, Never-c.Leniency) + c.Leniency }

// resting reports whether all that is in flight is a reply, and nothing has been sent since.
func (c *Conn) resting() bool { return len(c.inFlight) == 1 && c.resendAt == Never }

// Urgent reports whether the last datagram called for an answer at once.
func (c *Conn) Urgent() bool {
	return c.ackAt == 0 || c.resend > 0 || c.flying < len(c.out) && c.hasRoom()
}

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

// FlushBy makes sure that the deadline is no later.
func (c *Conn) FlushBy(t time.Duration) { c.ackAt = min(c.ackAt, t) }

// Unsent is the number of bytes that wait for a flush, or for room in the window.
func (c *Conn) Unsent() int { return len(c.out) - c.flying }

// AckNow makes the next flush acknowledge without delay.
func (c *Conn) AckNow() { c.ackAt = 0 }

func (c *Conn) hasRoom() bool { return len(c.inFlight) < c.window/segmentShare && c.flying < c.window }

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

// replayWindow accepts each nonce once, and none that is 64 behind the newest.
type replayWindow struct{ newest, marks uint64 }

func (w *replayWindow) seen(nonce uint64) bool {
	behind := w.newest - nonce
	return nonce <= w.newest && (behind >= 64 || w.marks>>behind&1 != 0)
}

func (w *replayWindow) mark(nonce uint64) {
	if nonce > w.newest {
		w.marks, w.newest = w.marks<<(nonce-w.newest), nonce
	}
	w.marks |= 1 << (w.newest - nonce)
}
