package air

import "github.com/learning-mac/lmac/radio"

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

// countAttempt counts a frame as delivered once, however often it arrives: after
// a lost acknowledgement, or in a burst that a rejoin repeats.
func (c *Contender) countAttempt(f *radio.Frame, fate Fate) {
	a, s := c.air, c.station
	if f.Src != s.Addr {
		a.directory.learn(f.Src, s)
	}
	s.Counts.Attempts[fate]++
	switch {
	case fate == Collision:
		c.noteCollision()
	case fate == Delivered && !c.delivered.Has(f.Seq):
		c.delivered.Add(f.Seq)
		c.head.delivered = true
		s.Counts.Delivered++
		s.Counts.Bytes += uint64(len(f.Payload))
		a.payload += uint64(len(f.Payload))
		delay := f.Waited + a.now - f.Ready
		s.Delays.Add(delay)
		a.Delays.Add(delay)
	}
}
