package station

import (
	"time"

	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/radio"
)

// A radio that aggregates, or has a TXOP, sends many frames for each that the plan
// allows. They enter the queue in batches for one receiver, each about enough for
// one turn, and the radio holds one batch more than its plan needs.
type batching struct {
	batches bool
	batch   uint32 // numbers the latest
	txop    time.Duration
	// What is left of it, in frames and in bytes.
	frames, bytes int
	// perTurn is how many built-in frames fill a turn, as of this vector.
	perTurn     int
	perTurnWith phy.Vector
}

func (l *lane) retune() {
	c := &l.station.config
	if l.txop = 0; c.Setup.QoS {
		l.txop = c.PHY.Access(l.priority).TXOP
	}
	l.batches, l.perTurnWith = l.txop > 0 || c.Setup.Aggregate > 0, 0
}

// capacity is about the most frames and bytes, headers included, of one turn.
func (l *lane) capacity(to radio.Addr) (frames, bytes int) {
	c, v := &l.station.config, l.station.vectorFor(to)
	switch {
	case l.txop > 0:
		return attachment.MaxHeld, int(v.Rate() / 8 * l.txop.Seconds())
	case to.IsGroup() || !c.Setup.Aggregates(v):
		return 1, 0
	}
	return phy.MaxAggregateFrames, min(c.Setup.Aggregate, c.PHY.Capacity(v, phy.MaxAggregateTime))
}

func frameBytes(f *radio.Frame) int { return phy.Extend(0, phy.QoSOverhead+len(f.Payload)) }

// fill lets as many of a program's frames into the queue as the radio should hold.
func (l *lane) fill() {
	had := l.queue.len()
	if l.batches {
		l.releaseBatches()
	} else {
		l.release(l.planned())
	}
	if l.station.ladder != nil && l.queue.len() > had {
		l.chooseVectors(had)
	}
}

func (l *lane) releaseBatches() {
	for now := l.station.clock(); l.queue.len() < attachment.MaxHeld; {
		held, open := 0, false
		if l.queue.len() > 0 {
			_, head := l.queue.at(0)
			held, open = int(l.batch-head.batch)+1, l.frames > 0 && l.bytes > 0
		}
		if open && l.extendBatch(now) {
			continue
		}
		if held > l.planned() && l.released > 0 {
			return
		}
		it, ok := l.backlog.Pop(now)
		if !ok {
			return
		}
		l.batch++
		l.frames, l.bytes = l.capacity(it.Receiver)
		l.admit(&it)
	}
}

// extendBatch adds a frame to the latest, if its receiver has one waiting.
func (l *lane) extendBatch(now time.Duration) bool {
	_, tail := l.queue.at(l.queue.len() - 1)
	it, ok := l.backlog.PopFor(now, tail.receiver)
	if ok {
		l.admit(&it)
	}
	return ok
}

// depth is how many built-in frames to keep queued for so many transmissions.
func (l *lane) depth(transmissions int) int {
	if !l.batches {
		return transmissions
	}
	return l.depthInBatches(transmissions)
}

func (l *lane) depthInBatches(transmissions int) int {
	f := &l.station.source.frame
	if v := l.station.vectorFor(f.Dst); v != l.perTurnWith {
		frames, bytes := l.capacity(f.Dst)
		l.perTurn, l.perTurnWith = max(1, min(frames, bytes/frameBytes(f))), v
	}
	return min((transmissions+1)*l.perTurn, attachment.MaxHeld)
}

// visible is the head of the queue, which the radio should hold.
func (l *lane) visible() []radio.Frame {
	most := l.planned()
	if l.batches {
		most = attachment.MaxHeld
	}
	return l.queue.all()[:min(l.queue.len(), most)]
}
