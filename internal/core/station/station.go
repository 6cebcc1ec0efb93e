// Package station is a station without I/O: its queue, retries, duplicate
// filter, built-in traffic and MAC. The simulator calls it directly, and the
// daemon calls it under a lock.
package station

import (
	"cmp"

	"github.com/learning-mac/lmac/internal/core/seed"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// Limits on a station's frames.
const (
	MaxAttempts  = 7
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
	// Lookahead is [radio.Link.Lookahead].
	Lookahead int
}

// A Station implements [radio.Host]. It is not safe for concurrent use.
type Station struct {
	addr     radio.Addr
	mac      macimpl.MAC
	queue    queue
	limit    int
	ahead    int // built-in frames to keep queued
	source   source
	filter   duplicateFilter
	seq      uint32
	attempts int // of the frame at the head of the queue

	offered, delivered, received, duplicates uint64
	dropped                                  [len(dropNames)]uint64
}

// New makes a station with the MAC that c names.
func New(c Config) (*Station, error) {
	mac, err := macimpl.New(c.MAC, seed.Stream(c.Seed, "mac", c.Name))
	if err != nil {
		return nil, err
	}
	return WithMAC(c, mac), nil
}

// WithMAC makes a station around a MAC of the caller's.
func WithMAC(c Config, mac macimpl.MAC) *Station {
	return &Station{addr: c.Addr, mac: mac, limit: cmp.Or(c.Queue, DefaultQueue), ahead: max(c.Lookahead, 1), source: newSource(c)}
}

// StartSeqAt sets the next sequence number. A daemon starts at a random one, so
// that its frames are not taken for duplicates after a restart.
func (s *Station) StartSeqAt(seq uint32) { s.seq = seq }

// Next implements [radio.Host].
func (s *Station) Next(r *radio.Report) macimpl.Plan {
	if r.Outcome == macimpl.Started {
		s.source.start(r.Now)
	}
	s.admitArrivals(r.Now)
	result := r.Result
	result.Now, result.GaveUp = r.Now, s.settle(r.Sent, r.Failed)
	plan := s.mac.Next(result)
	s.queueAhead(r.Now, max(min(plan.Frames, macimpl.MaxBurst), s.ahead))
	return plan
}

// settle takes finished frames off the queue, and reports whether one was given up.
func (s *Station) settle(sent int, failed bool) bool {
	if sent = min(sent, s.queue.len()); sent > 0 {
		s.queue.pop(sent)
		s.delivered += uint64(sent)
		s.attempts = 0
	}
	if !failed || s.queue.len() == 0 {
		return false
	}
	if s.attempts++; s.attempts < MaxAttempts {
		return false
	}
	s.queue.pop(1)
	s.dropped[retryLimit]++
	s.attempts = 0
	return true
}

// Offer queues a frame, whose payload the station then owns, or counts it as
// dropped. It sets the sequence number.
func (s *Station) Offer(f *radio.Frame) bool {
	switch {
	case f.Src != s.addr:
		s.Refuse(ForeignSource)
	case s.queue.len() >= s.limit:
		s.Refuse(queueFull)
	default:
		s.enqueue(f)
		return true
	}
	return false
}

func (s *Station) enqueue(f *radio.Frame) *radio.Frame {
	queued := s.queue.push(f)
	queued.Seq = s.seq
	s.seq++
	s.offered++
	return queued
}

// Queued is the queue itself, valid until the next call that changes it.
func (s *Station) Queued() []radio.Frame { return s.queue.all() }

// Peek implements [radio.Host].
func (s *Station) Peek(frames []radio.Frame, skip int) int {
	queued := s.queue.all()
	return copy(frames, queued[min(skip, len(queued)):])
}

// Receive implements [radio.Host].
func (s *Station) Receive(f *radio.Frame) { s.Accept(f) }

// Accept counts a received frame, and reports whether it is new.
func (s *Station) Accept(f *radio.Frame) bool {
	if s.filter.seen(f.Src, f.Seq) {
		s.duplicates++
		return false
	}
	s.received++
	return true
}
