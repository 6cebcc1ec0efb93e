package softmac

import "time"

// mendLimit is the largest difference in slot numbers that is taken for a
// miscount. Beyond it, the sender has been counting apart from this station.
const mendLimit = 32

// A clock counts slots. It is anchored at the last busy slot, and all slots
// since are idle, so it needs no ticking.
//
// Plans use the station's own count. The number on the air is that plus an
// offset, so joining another numbering leaves the station's phase alone.
type clock struct {
	slotTime time.Duration
	slot     int64         // the anchor
	ends     time.Duration // when the anchor ends
	closing  bool          // the anchor's burst is over, and only acknowledgements remain
	grace    time.Duration // by which the slot after the anchor is longer: its claims vie with acknowledgements
	offset   uint32
	lastBusy time.Duration // when another network was last heard
}

// at returns the slot that is under way.
func (c *clock) at(now time.Duration) int64 {
	if c.held(now) {
		return c.slot
	}
	return c.slot + 1 + int64(max(0, now-c.ends-c.grace)/c.slotTime)
}

// held reports whether a busy slot is under way.
func (c *clock) held(now time.Duration) bool { return now < c.ends }

// startOf returns when a future slot starts if all before it are idle.
func (c *clock) startOf(slot int64) time.Duration {
	if slot == c.slot+1 {
		return c.ends
	}
	return c.ends + c.grace + time.Duration(slot-c.slot-1)*c.slotTime
}

func (c *clock) number(slot int64) uint32 { return uint32(slot) + c.offset }

// place returns the slot that a number heard now stands for. Of two numberings
// that are far apart the higher wins, so groups merge without a leader.
func (c *clock) place(now time.Duration, number uint32) (slot int64, renumbered bool) {
	slot = c.at(now)
	switch ahead := int32(number - c.number(slot)); {
	case ahead > mendLimit:
		c.offset += uint32(ahead)
		return slot, true
	case ahead < -mendLimit:
		return slot, false
	default:
		return slot + int64(ahead), false
	}
}

// believes reports whether a message for this slot should set the clock. The
// latest word counts, unless it is a straggler or a claim that will yield.
func (c *clock) believes(now time.Duration, slot int64, k kind) bool {
	bursting := c.held(now) && !c.closing
	switch k {
	case kindClaim:
		return !bursting || slot <= c.slot
	case kindEnd:
		return !bursting || slot == c.slot
	case kindAck: // its timing is second hand, so it only stands in for a missed end
		return slot > c.slot && !bursting || slot == c.slot && !c.closing
	default:
		return true
	}
}

// set anchors the clock at the slot that m belongs to.
func (c *clock) set(now time.Duration, slot int64, m *message) {
	c.slot, c.ends, c.closing = slot, now+m.remaining, m.kind >= kindEnd
	if c.grace = 0; c.closing {
		c.grace = c.slotTime / 2
	}
}

// pause takes another network's frame, which has just ended, out of the count,
// and returns by how much the slots move. An eighth of all time counts whatever
// is heard, so that neither a flood nor a wrong rate stops the station.
func (c *clock) pause(now, airtime time.Duration) time.Duration {
	shift := min(airtime, (now-c.lastBusy)*7/8)
	c.lastBusy = now
	c.ends += shift
	return shift
}
