// Package station is a station without I/O: its queues, retries, rate control,
// duplicate filter, built-in traffic and MAC. The simulator calls it directly, and the
// daemon calls it under a lock.
package station

import (
	"cmp"
	"math/bits"
	"time"

	"github.com/learning-mac/lmac/internal/core/histogram"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/core/seed"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// Limits on a station's frames.
const (
	MaxAttempts  = 7
	lifetime     = 500 * time.Millisecond // from its first failure; see [lane.canBePatient]
	DefaultQueue = 64
	MaxQueue     = 4096
)

// Config describes a station.
type Config struct {
	Name    string
	Addr    radio.Addr
	Seed    uint64
	MAC     macimpl.Config
	Queue   int // frames; 0 means DefaultQueue
	Traffic Traffic
	// PHY and Setup are its radio's, or zero for one that has a single queue and rate.
	PHY   *phy.PHY
	Setup phy.Setup
	// Lookahead is [radio.Link.Lookahead].
	Lookahead int
	// Fair gives a program's frames a [fairqueue.Queue], whatever Queue says.
	Fair bool
	// Clock is the steady one that programs live by. The simulator has none, and
	// its stations keep no Delays.
	Clock func() time.Duration
}

// A Station implements [radio.Host]. It is not safe for concurrent use.
type Station struct {
	// Overtaking is [attachment.Abilities.Overtaking].
	Overtaking bool
	// Delays holds each delivered frame's time from its arrival to its report.
	Delays histogram.Histogram

	dropped [len(dropNames)]uint64
	limit   int
	config  Config

	// What each frame needs stands together, for the processor's cache.
	main   *lane                 // of the setup's priority, with the MAC and the built-in traffic
	lanes  [phy.Priorities]*lane // nil until they are used
	ladder []phy.Rung            // nil without rate control
	now    time.Duration         // the radio's, at the last report
	source source
	seq    uint32

	offered, delivered, broadcast, received, duplicates uint64
	senders                                             senders
}

// New makes a station with the MAC that c names.
func New(c Config) (*Station, error) {
	mac, err := NewMAC(c)
	if err != nil {
		return nil, err
	}
	return WithMAC(c, mac), nil
}

// NewMAC makes the MAC that c names, for its setup's priority.
func NewMAC(c Config) (macimpl.MAC, error) {
	return macimpl.New(c.macFor(c.Setup.Priority), seed.Stream(c.Seed, "mac", c.Name))
}

func (c *Config) macFor(p radio.Priority) macimpl.Config {
	mac := c.MAC
	mac.Aggregates = c.Setup.Aggregate > 0
	if c.Setup.QoS && p != phy.BestEffort {
		access := c.PHY.Access(p)
		mac.MinWindow, mac.MaxWindow = access.MinWindow, access.MaxWindow
		if mac.Name == macimpl.Auto { // whose share would undo the priority
			mac.Name = "dcf"
		}
	}
	return mac
}

// WithMAC makes a station around a MAC of the caller's.
func WithMAC(c Config, mac macimpl.MAC) *Station {
	s := &Station{config: c, limit: cmp.Or(c.Queue, DefaultQueue), source: newSource(c)}
	s.main = s.newLane(c.Setup.Priority, mac)
	s.Retune(c.PHY, c.Setup)
	return s
}

func (s *Station) clock() time.Duration {
	if s.config.Clock == nil {
		return 0
	}
	return s.config.Clock()
}

// ReplaceMAC starts afresh with another MAC at the next report.
func (s *Station) ReplaceMAC(mac macimpl.MAC) {
	s.main.mac, s.main.newMAC = mac, true
	if o := s.main.outlook; o != nil {
		o.settled, o.postponed = false, false
	}
}

// SetAddr sets the source of built-in frames from now on.
func (s *Station) SetAddr(addr radio.Addr) { s.source.frame.Src = addr }

// StartSeqAt sets the next sequence number. A daemon starts at a random one, so
// that its frames are not taken for duplicates after a restart.
func (s *Station) StartSeqAt(seq uint32) { s.seq = seq }

// Queued is the frames of a priority that the radio should hold, valid until the
// next call that changes them.
func (s *Station) Queued(p radio.Priority) []radio.Frame {
	if l := s.lanes[p]; l != nil {
		return l.visible()
	}
	return nil
}

// Peek implements [radio.Host], for a radio with one queue.
func (s *Station) Peek(frames []radio.Frame, skip int) int {
	l := s.main
	l.release(l.released + skip + len(frames) - l.queue.len())
	return l.copyOut(frames, l.queue.all(), skip)
}

// PeekQueue is Peek for a radio with a queue for each priority. It gives no more
// than that radio should hold.
func (s *Station) PeekQueue(p radio.Priority, frames []radio.Frame, skip int) int {
	l := s.lanes[p]
	if l == nil {
		return 0
	}
	l.fill()
	return l.copyOut(frames, l.visible(), skip)
}

// Receive implements [radio.Host].
func (s *Station) Receive(f *radio.Frame) { s.Accept(f) }

// Count is Receive for frames of one source's built-in traffic in a simulation.
// Nobody rejoins there, so a broadcast is never a duplicate, and leaves no record.
func (s *Station) Count(frames []radio.Frame) {
	switch first := &frames[0]; {
	case first.Dst.IsGroup():
		s.received++
	case len(frames) == 1:
		s.Accept(first)
	default:
		seen := &s.senders.of(first.Src).seen
		old := bits.OnesCount64(seen.Among(frames))
		seen.AddAll(frames)
		s.received, s.duplicates = s.received+uint64(len(frames)-old), s.duplicates+uint64(old)
	}
}

// Accept counts a received frame, and reports whether it is new.
func (s *Station) Accept(f *radio.Frame) bool {
	from := s.senders.of(f.Src)
	seen := from.windowFor(f)
	if seen.Has(f.Seq) {
		s.duplicates++
		return false
	}
	seen.Add(f.Seq)
	from.via = f.Via
	s.received++
	return true
}
