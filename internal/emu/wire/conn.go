package wire

import (
	"math"
	"net/netip"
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

func newConn(session uint32, sealer, opener noise.Cipher, size int, now time.Duration) *Conn {
	return &Conn{session: session, sealer: sealer, opener: opener, segment: size, window: firstWindow, HeardAt: now, resendAt: Never, ackAt: Never}
}

// WindowFor returns the window to offer from a socket with this much room, which others may need too.
func WindowFor(room int) int { return min(max(room/2, firstWindow), widestWindow) }

// Agree takes the window and the features that both ends have.
func (c *Conn) Agree(window int, features Features) {
	c.window, c.blanks = min(max(window, firstWindow), widestWindow), features.Has(Blanks)
}

// Deadline is when [Conn.Flush] next has work, unless something else happens first.
func (c *Conn) Deadline() time.Duration { return min(c.timeout(), c.ackAt) }

// Urgent reports whether the last datagram called for an answer at once.
func (c *Conn) Urgent() bool {
	return c.ackAt == 0 || c.resend > 0 || c.flying < len(c.out) && c.hasRoom()
}

// FlushBy makes sure that the deadline is no later.
func (c *Conn) FlushBy(t time.Duration) { c.ackAt = min(c.ackAt, t) }

// AckNow makes the next flush acknowledge without delay.
func (c *Conn) AckNow() { c.ackAt = 0 }
