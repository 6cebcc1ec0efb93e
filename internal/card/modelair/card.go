package modelair

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
)

// Offsets in an injected packet.
const (
	rateAt     = 8
	receiverAt = radiotap.InjectionLen + 4
)

// A Driver is a set of habits. The zero value does as it is asked. None pushes back.
type Driver struct {
	EarlyEchoes bool          // it reports a frame when the chip has it, before it is on the air
	EchoLoss    float64       // the share of frames that it does not report
	Rate        radiotap.Rate // if not 0, it sends at this one, and reports the one that was asked
	Retries     int           // of a unicast frame, which no monitor acknowledges
	Buffers     int           // if not 0, it drops in silence the frames that find this many waiting
}

// A Card sends each frame after DIFS and a backoff.
type Card struct {
	Driver
	Room *Room
	// Overflows counts the frames that found no buffer.
	Overflows int

	hear              func(packet []byte) // nil for a card that only sends
	hidden            []*Card
	queue             [][]byte
	attempts          int           // of the frame at the head
	asked             byte          // the rate of the last frame written
	backoff           time.Duration // what is left of it
	countsFrom        time.Duration
	busyUntil         time.Duration
	sole              *Card // the only sender that it senses, or nil
	lastWrite, lastUp time.Duration
}

// HideFrom puts two cards out of each other's range.
func (c *Card) HideFrom(other *Card) {
	c.hidden, other.hidden = append(c.hidden, other), append(other.hidden, c)
}

// Inject takes a packet that [radiotap.AppendInjection] began.
func (c *Card) Inject(packet []byte) error {
	a := c.Room.air
	a.Post(a.afterLatency(&c.lastWrite), c.enqueue, slices.Clone(packet))
	return nil
}

func (c *Card) enqueue(packet []byte) {
	if c.Buffers > 0 && len(c.queue) == c.Buffers {
		c.Overflows++
		return
	}
	if c.asked = packet[rateAt]; c.Rate != 0 {
		packet[rateAt] = byte(c.Rate)
	}
	if c.EarlyEchoes {
		c.echo(packet)
	}
	if c.queue = append(c.queue, packet); len(c.queue) == 1 {
		c.drawBackoff()
		c.Room.schedule()
	}
}

func (c *Card) drawBackoff() {
	a := c.Room.air
	c.backoff = time.Duration(a.Rand.IntN(cardWindow<<min(c.attempts, 6))) * cardSlot
	c.countsFrom = max(a.Now, c.busyUntil) + cardDIFS
}

// sense freezes the backoff for a frame that has just begun.
func (c *Card) sense(sender *Card, end time.Duration) {
	now := c.Room.air.Now
	if c.sole = sender; now < c.busyUntil {
		c.sole = nil
	}
	c.backoff -= min(c.backoff, max(0, now-c.countsFrom).Truncate(cardSlot))
	c.busyUntil = max(c.busyUntil, end)
	c.countsFrom = c.busyUntil + cardDIFS
}

// conclude ends an attempt, and reports whether it was the frame's last.
func (c *Card) conclude() (last bool) {
	if last = c.attempts == c.Retries || c.queue[0][receiverAt]&1 != 0; last {
		c.queue, c.attempts = c.queue[1:], 0
	} else {
		c.attempts++
	}
	c.drawBackoff()
	return last
}

func (c *Card) echo(packet []byte) {
	a := c.Room.air
	if c.hear == nil || c.EchoLoss > 0 && a.Rand.Float64() < c.EchoLoss {
		return
	}
	if c.Rate != 0 {
		packet = slices.Clone(packet)
		packet[rateAt] = c.asked
	}
	a.Post(a.afterLatency(&c.lastUp), c.hear, packet)
}

// AsCaptured returns an injected packet as another card shows it, with a rate
// and no TX flags.
func AsCaptured(packet []byte) []byte {
	heard := slices.Clone(packet)
	binary.LittleEndian.PutUint32(heard[4:], 1<<2)
	return heard
}
