package softmac

import (
	"math/bits"
	"slices"
	"time"

	"github.com/learning-mac/lmac/radio"
)

// An outbox is a window on the host's queue. The host only takes frames off the
// head, so the outbox remembers those further back that are done with, and only
// the lost ones go again.
type outbox struct {
	frames [Window]radio.Frame
	size   int
	floor  uint32 // the Seq of frames[0]
	done   uint64 // bit i stands for frames[i]
}

// A burst is the part of the window that goes in one slot.
type burst struct {
	frames    uint64 // bit i stands for the outbox's frames[i]
	cost      time.Duration
	receivers []radio.Addr // that have yet to acknowledge
}

// fill chooses the frames that are ready, as many as fit the budget but at
// least one.
func (o *outbox) fill(b *burst, host radio.Host, now, budget time.Duration, costOf func(*radio.Frame) time.Duration) {
	if o.size = host.Peek(o.frames[:], 0); o.size == 0 {
		return
	}
	o.done >>= o.frames[0].Seq - o.floor
	o.floor = o.frames[0].Seq
	// A head that is done with was acknowledged late, or follows a frame that was
	// given up. It goes again, which tells its receiver to wait no longer.
	o.done &^= 1
	for i := range o.size {
		f := &o.frames[i]
		if o.done>>i&1 != 0 {
			continue
		}
		cost := costOf(f)
		if f.Ready > now || i > 0 && b.cost+cost > budget {
			return
		}
		if !f.Dst.IsGroup() && !slices.Contains(b.receivers, f.Dst) {
			if len(b.receivers) == maxReceivers {
				return
			}
			b.receivers = append(b.receivers, f.Dst)
		}
		b.frames |= 1 << i
		b.cost += cost
	}
}

// gap returns how far before frames[i] the last one for the same receiver is,
// or 0 if the window has none.
func (o *outbox) gap(i int) uint8 {
	for before := i - 1; before >= 0; before-- {
		if o.frames[before].Dst == o.frames[i].Dst {
			return uint8(i - before)
		}
	}
	return 0
}

// acknowledge marks what a receiver says it has, and returns those frames.
func (o *outbox) acknowledge(from radio.Addr, m *message) (frames uint64) {
	for i := range o.size {
		if f := &o.frames[i]; f.Dst == from && m.received>>(f.Seq-m.floor)&1 != 0 {
			frames |= 1 << i
		}
	}
	o.done |= frames
	return frames
}

// finished counts the frames at the head that are done with.
func (o *outbox) finished() int { return min(o.size, bits.TrailingZeros64(^o.done)) }
