package softmac

import (
	"cmp"
	"slices"
	"time"

	"github.com/learning-mac/lmac/radio"
)

// In slot times.
const (
	// cycle is the air time for data that the active stations divide in each round.
	cycle = 60
	// cyclePerSlot lengthens the cycle of a long schedule, whose idle slots would outweigh it.
	cyclePerSlot = 6
	// leastShare keeps a crowd's bursts worth their claims.
	leastShare = 6
	// activeFor is how long a station counts as active after its last slot.
	activeFor = 300
)

// longSilence is how long a receiver that fails to answer has been unheard, when
// it is tried at version 1: a released station may have taken its place.
const longSilence = 2 * time.Second

// A crowd is the other stations, up to maxPeers of those last heard of.
type crowd []neighbour

type neighbour struct {
	addr      radio.Addr
	heard     time.Duration
	lastSlot  time.Duration // when it last had one, or -Never
	speaksTwo bool
}

func (c crowd) find(addr radio.Addr) *neighbour {
	if i := slices.IndexFunc(c, func(n neighbour) bool { return n.addr == addr }); i >= 0 {
		return &c[i]
	}
	return nil
}

// meet returns a station's entry, which it adds if there is none.
func (c *crowd) meet(now time.Duration, addr radio.Addr) *neighbour {
	n := c.find(addr)
	if n == nil {
		if len(*c) < maxPeers {
			*c = append(*c, neighbour{})
			n = &(*c)[len(*c)-1]
		} else {
			n = c.find(slices.MinFunc(*c, func(a, b neighbour) int { return cmp.Compare(a.heard, b.heard) }).addr)
		}
		*n = neighbour{addr: addr, lastSlot: -Never}
	}
	n.heard = now
	return n
}

// note learns from a message who is there. An acknowledgement shows a sender
// that may be out of this station's range.
func (c *crowd) note(now time.Duration, m *message, self radio.Addr) {
	switch n := c.meet(now, m.frame.Src); {
	case m.kind == kindData:
		n.lastSlot, n.speaksTwo = now, m.speaksTwo
	case m.kind != kindAck:
		n.lastSlot = now
	case m.frame.Dst == self:
		n.speaksTwo = m.envelope != released
	default:
		c.meet(now, m.frame.Dst).lastSlot = now
	}
}

func (c crowd) noteSilence(now time.Duration, addr radio.Addr) {
	if n := c.find(addr); n != nil && now-n.heard > longSilence {
		n.speaksTwo = false
	}
}

func (c crowd) speaksTwo(addr radio.Addr) bool {
	n := c.find(addr)
	return n != nil && n.speaksTwo && !addr.IsGroup()
}

// active counts the stations that have had a slot lately, and this one.
func (c crowd) active(now, slot time.Duration) int {
	active := 1
	for i := range c {
		if c[i].lastSlot > now-activeFor*slot {
			active++
		}
	}
	return active
}

// share is this station's part of a cycle.
func (c crowd) share(now, slot time.Duration, period int) time.Duration {
	return max(time.Duration(max(cycle, cyclePerSlot*period))*slot/time.Duration(c.active(now, slot)), leastShare*slot)
}
