package station

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/core/seed"
	"github.com/learning-mac/lmac/radio"
)

// A Pattern is how built-in frames arrive.
type Pattern uint8

// The patterns.
const (
	None Pattern = iota
	Saturated
	Poisson
	Constant
)

// PatternNames holds each pattern's name at its own index.
var PatternNames = []string{"none", "saturated", "poisson", "constant"}

func (p Pattern) String() string { return PatternNames[p] }

// Timed reports whether frames arrive at a rate.
func (p Pattern) Timed() bool { return p == Poisson || p == Constant }

// Traffic describes a station's built-in traffic.
type Traffic struct {
	Pattern Pattern
	Rate    float64 // payload bits a second, for a timed pattern
	Payload int     // bytes
	To      radio.Addr
}

const never = time.Duration(math.MaxInt64)

// zeros is every built-in frame's payload.
var zeros [radio.MaxPayload]byte

// source makes built-in frames on the radio's clock. It knows its arrivals
// ahead of time, so a radio never has to wake the station for one.
type source struct {
	pattern Pattern
	frame   radio.Frame
	rng     *rand.Rand
	gap     float64       // mean nanoseconds between arrivals
	next    time.Duration // the first arrival that is not yet accounted for
}

func newSource(c Config) source {
	t := c.Traffic
	s := source{pattern: t.Pattern, next: never}
	s.frame = radio.Frame{Dst: t.To, Src: c.Addr, Synthetic: true, Payload: zeros[:t.Payload]}
	if t.Pattern.Timed() {
		s.rng, s.gap = seed.Stream(c.Seed, "traffic", c.Name), 8e9*float64(t.Payload)/t.Rate
	}
	return s
}

func (s *source) start(now time.Duration) {
	switch s.pattern {
	case Constant: // at a random phase, or all stations would send at the same instant
		s.next = now + time.Duration(s.gap*s.rng.Float64())
	case Poisson:
		s.next = now
		s.take()
	}
}

// take returns the time of the next arrival, and moves past it.
func (s *source) take() time.Duration {
	at, gap := s.next, s.gap
	if s.pattern == Poisson {
		gap *= s.rng.ExpFloat64()
	}
	s.next += time.Duration(gap + 0.5)
	return at
}

// admitArrivals queues or drops what has arrived by now. The queue only shrinks
// at a report, so doing this late gives the same result as doing it on time.
func (s *Station) admitArrivals(now time.Duration) {
	for s.source.next <= now {
		if at := s.source.take(); s.main.queue.len()+s.main.backlog.Len() < s.limit {
			s.enqueueBuiltIn(at, 1)
		} else {
			s.Refuse(queueFull)
		}
	}
}

// queueAhead makes sure that the radio can see a whole burst of built-in frames.
func (s *Station) queueAhead(now time.Duration) {
	if s.source.pattern == None {
		return
	}
	l := s.main
	switch depth := l.depth(l.planned()); {
	case s.source.pattern.Timed():
		for l.queue.len() < min(depth, s.limit) {
			s.enqueueBuiltIn(s.source.take(), 1)
		}
	case l.outlook == nil:
		s.enqueueBuiltIn(now, depth-l.queue.len())
	default:
		s.enqueueBuiltIn(attachment.Unborn, depth-l.queue.len())
		attachment.Arrive(l.queue.all(), l.depth(l.burst), now)
	}
}

// enqueueBuiltIn adds n frames, if that is above 0.
func (s *Station) enqueueBuiltIn(ready time.Duration, n int) {
	if n <= 0 {
		return
	}
	l := s.main
	frames, notes := l.queue.extend(n)
	made, seq, priority, batch := &s.source.frame, s.seq, l.priority, l.batch
	for i := range frames {
		f, noted := &frames[i], &notes[i]
		*f = *made
		f.Seq, f.Priority, f.Ready = seq+uint32(i), priority, ready
		noted.receiver, noted.batch, noted.failures = made.Dst, batch, 0
	}
	s.offered, s.seq = s.offered+uint64(n), s.seq+uint32(n)
}
