package air

import (
	"math/bits"
	"slices"

	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/radio"
)

// An agreement is both ends of a contender's block acknowledgements. What has
// arrived is in Contender.delivered.
type agreement struct {
	attempted  dot11.SeqWindow
	unanswered seqRange // an A-MPDU that the next turn must ask about
	// parked is the receivers' buffer: frames that arrived ahead of one that is
	// still to be sent again. They are in order, and within one window.
	parked []parkedFrame
}

type parkedFrame struct {
	frame [1]radio.Frame
	to    *Station
}

// A seqRange is some consecutive sequence numbers.
type seqRange struct{ first, length uint32 }

// leading counts the frames at the head that are in the range.
func (r seqRange) leading(frames []radio.Frame) (n int) {
	n = min(len(frames), int(r.length), phy.MaxAggregateFrames)
	for n > 0 && (frames[0].Seq-r.first >= r.length || frames[n-1].Seq-r.first >= r.length) {
		n--
	}
	return n
}

func precedes(seq, other uint32) bool { return int32(seq-other) < 0 }

// deliver gives the receiver a run of the frames on the air, unless they must wait for an earlier one.
func (c *Contender) deliver(from, to int) {
	x := &c.exchange
	frames := c.frames[x.sent:][:to]
	inOrder := from == 0 || c.delivered.Has(frames[from-1].Seq)
	if inOrder && len(c.parked) == 0 && c.delivered.Among(frames[from:]) == 0 {
		c.handOver(frames[from:], x.receiver)
		return
	}
	for i := from; i < to; i++ {
		switch {
		case x.count > 1 && c.delivered.Has(frames[i].Seq): // its scoreboard shows a duplicate
		case i == 0 || inOrder && len(c.parked) == 0:
			c.handOver(frames[i:i+1], x.receiver)
		default:
			c.park(&frames[i])
		}
		inOrder = true
	}
}

func (c *Contender) park(f *radio.Frame) {
	at := len(c.parked)
	for at > 0 && precedes(f.Seq, c.parked[at-1].frame[0].Seq) {
		at--
	}
	c.parked = slices.Insert(c.parked, at, parkedFrame{[1]radio.Frame{*f}, c.exchange.receiver})
}

// noteAttempt follows each unicast transmission of frames.
func (c *Contender) noteAttempt() {
	x := &c.exchange
	c.attempted.AddAll(c.frames[x.sent:][:x.count])
	x.sentWith = x.vector
	c.station.usage.note(x.receiver, x.vector)
	c.releaseParked()
}

// releaseParked hands over those that nothing in the queue precedes any longer.
// A real receiver learns of a frame that was given up a little later, from the next.
func (c *Contender) releaseParked() {
	if len(c.parked) > 0 {
		c.releaseBefore(c.frames[min(c.exchange.sent, len(c.frames)):])
	}
}

func (c *Contender) releaseBefore(queue []radio.Frame) {
	missing := slices.IndexFunc(queue, func(f radio.Frame) bool { return !c.delivered.Has(f.Seq) })
	n := 0
	for ; n < len(c.parked) && (missing < 0 || c.parked[n].frame[0].Seq-queue[missing].Seq >= phy.MaxAggregateFrames); n++ {
		if p := &c.parked[n]; p.to.Present() && !p.to.Deaf {
			c.handOver(p.frame[:], p.to)
		}
	}
	c.parked = slices.Delete(c.parked, 0, n)
}

// takeBlockAck finishes the batch if all of it has arrived, and otherwise notes
// which frames have. If none has, as after a collision, they can go again at once.
func (c *Contender) takeBlockAck() {
	x := &c.exchange
	x.acked |= c.delivered.Among(c.frames[x.sent:][:x.count])
	arrived := bits.OnesCount64(x.acked)
	if c.unanswered = (seqRange{}); x.kind == Data || c.plan.Period == 0 { // a turn of its own is not spent on asking
		x.transmissions++
	}
	switch arrived {
	case 0:
	case x.count:
		x.acked = 0
		c.finishFrames(x.count)
	default:
		c.countAccessDelays(arrived)
		x.tried, x.failed = x.count, x.kind == Data
		c.head.retry, c.lastFrameEnd = true, c.air.now
	}
}

// missBlockAck makes the next turn ask what arrived, since all of it may have.
func (c *Contender) missBlockAck() {
	x := &c.exchange
	first, last := c.frames[x.sent].Seq, c.frames[x.sent+x.count-1].Seq
	x.tried, c.unanswered = x.count, seqRange{first, last - first + 1}
}

// scoreboard is what a block acknowledgement of the batch says.
func (c *Contender) scoreboard() (first uint32, bitmap uint64) {
	first = c.frames[c.exchange.sent].Seq
	for i := range uint32(phy.MaxAggregateFrames) {
		if c.delivered.Has(first + i) {
			bitmap |= 1 << i
		}
	}
	return first, bitmap
}
