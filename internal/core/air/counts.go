package air

import (
	"math/bits"
	"sort"

	"github.com/learning-mac/lmac/radio"
)

// Counts is what the air has seen of one sender, or of all.
type Counts struct {
	Accesses       uint64
	FailedAccesses uint64 // whose first frame was not acknowledged
	Attempts       ByFate // data frames, retries included
	Delivered      uint64 // distinct frames that reached a receiver
	Bytes          uint64 // of their payload
	AcksLost       uint64
	Requests       ByFate // to send, or for a block acknowledgement
	Announcements  uint64
	GroupFrames    ByFate // the attempts that were broadcast or multicast; delivered if anyone got them
	GroupCopies    ByFate // group frames and announcements, once for each other station
	Throttled      uint64 // plans put off for breaking a promise or sending too often
}

// ByFate counts frames by what became of them.
type ByFate [fates]uint64

// Sum counts them all.
func (b *ByFate) Sum() (sum uint64) {
	for _, n := range b {
		sum += n
	}
	return sum
}

// Losses names the counts of the frames that were not delivered.
func (b *ByFate) Losses() map[string]uint64 {
	losses := make(map[string]uint64, fates)
	for fate := Collision; fate < fates; fate++ {
		losses[fate.String()] = b[fate]
	}
	return losses
}

// Add adds o to c.
func (c *Counts) Add(o *Counts) { c.combine(o, func(a, b uint64) uint64 { return a + b }) }

// Subtract takes an earlier reading off c.
func (c *Counts) Subtract(o *Counts) { c.combine(o, func(a, b uint64) uint64 { return a - b }) }

func (c *Counts) combine(o *Counts, op func(a, b uint64) uint64) {
	c.Accesses, c.FailedAccesses = op(c.Accesses, o.Accesses), op(c.FailedAccesses, o.FailedAccesses)
	c.Delivered, c.Bytes = op(c.Delivered, o.Delivered), op(c.Bytes, o.Bytes)
	c.AcksLost, c.Announcements = op(c.AcksLost, o.AcksLost), op(c.Announcements, o.Announcements)
	c.Throttled = op(c.Throttled, o.Throttled)
	for fate := range fates {
		c.Attempts[fate] = op(c.Attempts[fate], o.Attempts[fate])
		c.Requests[fate] = op(c.Requests[fate], o.Requests[fate])
		c.GroupFrames[fate] = op(c.GroupFrames[fate], o.GroupFrames[fate])
		c.GroupCopies[fate] = op(c.GroupCopies[fate], o.GroupCopies[fate])
	}
}

// Total sums the counts of every station that has been on the air.
func (a *Air) Total() Counts {
	total := a.departed
	for _, s := range a.stations {
		total.Add(&s.Counts)
	}
	return total
}

// countAttempts counts frames that have met one fate. Each is delivered once, however
// often it arrives: after a lost acknowledgement, or in a burst that a rejoin repeats.
func (c *Contender) countAttempts(frames []radio.Frame, fate Fate) {
	s := c.station
	if !c.alike || frames[0].Src != s.Addr {
		c.learnHosts(frames)
	}
	switch s.Counts.Attempts[fate] += uint64(len(frames)); {
	case fate == Collision:
		c.noteCollision()
	case fate != Delivered:
	case len(frames) > 1:
		c.countDeliveries(frames)
	case !c.delivered.Has(frames[0].Seq):
		c.delivered.Add(frames[0].Seq)
		c.countDelivery(&frames[0], 1)
	}
}

func (c *Contender) learnHosts(frames []radio.Frame) {
	for i := range frames {
		if f := &frames[i]; f.Src != c.station.Addr {
			c.air.directory.learn(f.Src, c.station)
		}
	}
}

func (c *Contender) countDeliveries(frames []radio.Frame) {
	fresh := ^c.delivered.Among(frames)
	c.delivered.AddAll(frames)
	for len(frames) > 0 {
		first, n := &frames[0], 1
		if c.alike {
			n = sort.Search(len(frames), func(i int) bool { return frames[i].Ready > first.Ready })
		}
		if count := bits.OnesCount64(fresh & (1<<n - 1)); count > 0 {
			c.countDelivery(first, count)
		}
		frames, fresh = frames[n:], fresh>>n
	}
}

// countDelivery counts n frames like this one.
func (c *Contender) countDelivery(f *radio.Frame, n int) {
	a, s, bytes, delay := c.air, c.station, uint64(n*len(f.Payload)), f.Waited+c.air.now-f.Ready
	c.head.delivered = true
	s.Counts.Delivered, s.Counts.Bytes, a.payload = s.Counts.Delivered+uint64(n), s.Counts.Bytes+bytes, a.payload+bytes
	s.Delays.AddMany(delay, n)
	a.Delays.AddMany(delay, n)
}
