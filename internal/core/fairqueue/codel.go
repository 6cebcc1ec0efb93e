package fairqueue

import (
	"math"
	"time"
)

// A flow whose frames have all waited longer than the target for an interval is
// told to slow down, ever more often until it does (RFC 8289).
type tolerance struct{ target, interval time.Duration }

// These are mac80211's, for a fast air and for one that drains at under slowRate.
var (
	usual   = tolerance{20 * time.Millisecond, 100 * time.Millisecond}
	lenient = tolerance{50 * time.Millisecond, 300 * time.Millisecond}
)

const slowRate = 12e6 / 8 // bytes a second

type verdict uint8

const (
	pass   verdict = iota
	signal         // drop the frame, or mark it
)

type codel struct {
	above       bool // the usual target
	aboveSince  time.Duration
	poppedThen  uint64
	signalling  bool
	signalAt    time.Duration
	count, last int // signals in this spell, and those that it started from
}

// judge takes a frame that is leaving its flow. It never signals with the last.
func (c *codel) judge(now, waited time.Duration, isLast bool, popped uint64) verdict {
	if waited < usual.target || isLast {
		c.above, c.signalling = false, false
		return pass
	}
	if !c.above {
		c.above, c.aboveSince, c.poppedThen = true, now, popped
	}
	t := usual
	if float64(popped-c.poppedThen) < slowRate*(now-c.aboveSince).Seconds() {
		t = lenient
	}
	switch {
	case waited < t.target || now-c.aboveSince < t.interval:
		c.signalling = false
		return pass
	case !c.signalling:
		if c.count -= c.last; c.count < 1 || now-c.signalAt > 16*t.interval {
			c.count = 1 // otherwise the last spell is recent, and its pace is a good start
		}
		c.signalling, c.last, c.signalAt = true, c.count, now
	case now < c.signalAt:
		return pass
	default:
		c.count++
	}
	c.signalAt += time.Duration(float64(t.interval) / math.Sqrt(float64(c.count)))
	return signal
}
