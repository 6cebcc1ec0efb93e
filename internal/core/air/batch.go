package air

import (
	"cmp"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/radio"
)

// This file decides what a contender sends next: which frames, how, and behind what.

// A batch is the frames of one transmission, which are the next in the queue.
type batch struct {
	count    int
	receiver *Station // nil for a group, the sink or nobody
	toSink   bool
	// length is its time on the air, and answerTime that of the answer that is next due.
	length, answerTime time.Duration

	// These are only used where signals have strengths.
	vector    phy.Vector
	delimited bool  // it is an A-MPDU, if only of one frame
	ends      []int // of each frame, in bytes
}

// A timing is what follows from a vector alone, which a contender seldom changes.
type timing struct {
	vector        phy.Vector
	ack, blockAck time.Duration // each with the SIFS before it
	capacity      int           // of the longest A-MPDU, in bytes
}

func (t *timing) follow(p *phy.PHY, v phy.Vector) {
	if t.vector == v {
		return
	}
	*t = timing{vector: v, ack: p.SIFS + p.Duration(v.Answer(), phy.AckLen), blockAck: p.SIFS + p.Duration(v.Answer(), phy.BlockAckLen)}
	if v.Format() >= phy.HT {
		t.capacity = p.Capacity(v, phy.MaxAggregateTime)
	}
}

func (b *batch) bytes() int { return b.ends[len(b.ends)-1] }

func (x *exchange) answerKind() Kind {
	switch {
	case x.kind == RTS:
		return CTS
	case x.count > 1 || x.kind == BlockAckRequest:
		return BlockAck
	}
	return Ack
}

func (c *Contender) address(f *radio.Frame) {
	x := &c.exchange
	if x.receiver, x.toSink = nil, f.Dst == sinkAddr; !f.Dst.IsGroup() {
		x.receiver = c.station.receiverOf(f)
	}
}

// compose prepares the transmission that starts at a time, of which the first
// frame is ready. It has no frames if the TXOP has no room for any.
func (c *Contender) compose(at time.Duration) {
	x, p := &c.exchange, c.air.PHY
	f := &c.frames[x.sent]
	if x.kind, x.count = Data, 1; !c.air.Signals {
		x.receiver, x.length, x.answerTime = nil, p.Airtime(len(f.Payload)), p.Ack
		return
	}
	c.address(f)
	x.vector = c.vectorFor(f, x.receiver)
	c.timing.follow(p, x.vector)
	if asked := c.unanswered.leading(c.frames[x.sent:]); asked > 0 {
		x.kind, x.count = BlockAckRequest, asked
		return
	}
	c.unanswered = seqRange{}
	room := Never
	if c.access.TXOP > 0 {
		room = x.start + c.access.TXOP - at
	}
	c.gather(room)
	if c.needsRTS(f) {
		x.kind = RTS
		room -= p.Duration(x.vector.Base(), phy.RTSLen) + p.Duration(x.vector.Base(), phy.AckLen) + 2*p.SIFS
		if x.length+c.ackTime() > room {
			c.gather(room)
		}
	}
	if x.transmissions > 0 && x.length+c.ackTime() > room {
		x.count = 0
	}
}

// vectorFor is how a frame goes: as it says, or else as the setup does, and no
// better than its receiver can take.
func (c *Contender) vectorFor(f *radio.Frame, to *Station) phy.Vector {
	setup := &c.station.Setup
	if f.Dst.IsGroup() {
		return cmp.Or(phy.Vector(f.Vector), setup.Broadcast)
	}
	v := cmp.Or(phy.Vector(f.Vector), setup.Vector)
	if to == nil {
		return v
	}
	return v.Within(to.Setup.Best)
}

// gather takes the first frame, and as many more as fit an A-MPDU and, with their answer, the room.
func (c *Contender) gather(room time.Duration) {
	x, p, setup := &c.exchange, c.air.PHY, &c.station.Setup
	first, overhead := &c.frames[x.sent], setup.Overhead()
	x.ends = append(x.ends[:0], phy.Extend(0, overhead+len(first.Payload)))
	if setup.Aggregates(x.vector) && !first.Dst.IsGroup() {
		limit := c.timing.capacity
		if room -= c.timing.blockAck; room < phy.MaxAggregateTime {
			limit = p.Capacity(x.vector, room)
		}
		c.aggregate(min(limit, setup.Aggregate))
	}
	x.count = len(x.ends)
	if x.delimited = x.count > 1 || x.vector.Format() >= phy.VHT; !x.delimited {
		x.ends[0] = overhead + len(first.Payload)
	}
	x.length = p.Duration(x.vector, x.bytes())
}

// aggregate adds the frames that can follow the first in an A-MPDU of so many bytes.
func (c *Contender) aggregate(limit int) {
	x, overhead := &c.exchange, c.station.Setup.Overhead()
	frames := c.frames[x.sent:min(len(c.frames), x.sent+phy.MaxAggregateFrames)]
	if c.alike && len(frames) > 1 {
		first := x.ends[0]
		step := phy.Extend(first, overhead+len(frames[0].Payload)) - first
		if n := min(len(frames), 1+max(0, limit-first)/step); n > 1 && c.mayFollow(&frames[n-1], &frames[0]) {
			ends := slices.Grow(x.ends, n)[:n]
			for i := range ends {
				ends[i] = first + i*step
			}
			x.ends = ends
			return
		}
	}
	for i := 1; i < len(frames) && c.mayFollow(&frames[i], &frames[0]); i++ {
		end := phy.Extend(x.bytes(), overhead+len(frames[i].Payload))
		if end > limit {
			return
		}
		x.ends = append(x.ends, end)
	}
}

// mayFollow reports whether a frame is ready to follow another in one A-MPDU, within the receiver's window.
func (c *Contender) mayFollow(f, first *radio.Frame) bool {
	to := c.exchange.receiver
	return f.Ready <= c.air.now && f.Vector == first.Vector && f.Seq-first.Seq < phy.MaxAggregateFrames &&
		(f.Dst == first.Dst || to != nil && c.air.directory.find(f.Dst, f.Synthetic) == to)
}

func (c *Contender) needsRTS(first *radio.Frame) bool {
	from := c.station.Setup.RTSFrom
	return from > 0 && c.exchange.bytes() >= from && !first.Dst.IsGroup()
}

// ackTime is SIFS and the batch's acknowledgement, if it gets one.
func (c *Contender) ackTime() time.Duration {
	switch x := &c.exchange; {
	case c.frames[x.sent].Dst.IsGroup():
		return 0
	case x.count > 1 || x.kind == BlockAckRequest:
		return c.timing.blockAck
	default:
		return c.timing.ack
	}
}

func (c *Contender) composeAnnouncement() {
	setup := &c.station.Setup
	c.composeAlone(Announcement, setup.Broadcast, setup.Overhead()+AnnouncementLen)
}

func (c *Contender) composeCFEnd() {
	c.composeAlone(CFEnd, c.station.Setup.Vector.Base(), phy.RTSLen)
}

// composeAlone prepares a frame that is for everyone, and not from the queue.
func (c *Contender) composeAlone(kind Kind, v phy.Vector, bytes int) {
	x := &c.exchange
	x.kind, x.batch = kind, batch{vector: v, length: c.air.PHY.Duration(v, bytes), ends: append(x.ends[:0], bytes)}
}

// leastAirtime is about how long a turn that starts with this frame lasts at least.
func (c *Contender) leastAirtime(f *radio.Frame) time.Duration {
	if !c.air.Signals {
		return c.air.PHY.Airtime(len(f.Payload))
	}
	return c.air.PHY.Duration(c.vectorFor(f, nil), phy.AckLen)
}
