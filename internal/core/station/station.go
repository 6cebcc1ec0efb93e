// Package station is a station without I/O: its queue, retries, duplicate
// filter, built-in traffic and MAC. The simulator calls it directly, and the
// daemon calls it under a lock.
package station

import (
	"cmp"
	"math"
	"time"

	"github.com/learning-mac/lmac/internal/core/fairqueue"
	"github.com/learning-mac/lmac/internal/core/histogram"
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

	mac      macimpl.MAC
	newMAC   bool                 // it has had no result yet
	wall     func() time.Duration // or nil
	backlog  backlog
	fair     *fairqueue.Queue // the backlog, if it is that
	queue    queue
	released int // a program's frames in the queue
	limit    int
	ahead    int // built-in frames to keep queued
	source   source
	senders  senders
	seq      uint32
	slot     int64 // of the last report

	offered, delivered, broadcast, received, duplicates uint64
	dropped                                             [len(dropNames)]uint64
}

// New makes a station with the MAC that c names.
func New(c Config) (*Station, error) {
	mac, err := NewMAC(c)
	if err != nil {
		return nil, err
	}
	return WithMAC(c, mac), nil
}

// NewMAC makes the MAC that c names.
func NewMAC(c Config) (macimpl.MAC, error) {
	return macimpl.New(c.MAC, seed.Stream(c.Seed, "mac", c.Name))
}

// WithMAC makes a station around a MAC of the caller's.
func WithMAC(c Config, mac macimpl.MAC) *Station {
	s := &Station{
		mac: mac, wall: c.Clock, backlog: &fifo{},
		limit: cmp.Or(c.Queue, DefaultQueue), ahead: max(c.Lookahead, 1), source: newSource(c),
	}
	if c.Fair {
		s.fair = &fairqueue.Queue{}
		s.backlog = s.fair
	}
	return s
}

func (s *Station) clock() time.Duration {
	if s.wall == nil {
		return 0
	}
	return s.wall()
}

// ReplaceMAC starts afresh with another MAC at the next report.
func (s *Station) ReplaceMAC(mac macimpl.MAC) { s.mac, s.newMAC = mac, true }

// SetAddr sets the source of built-in frames from now on.
func (s *Station) SetAddr(addr radio.Addr) { s.source.frame.Src = addr }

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
	result.GaveUp = s.settle(r)
	if s.newMAC {
		result, s.newMAC = macimpl.Result{Outcome: macimpl.Started}, false
	}
	result.Now, result.Turn = r.Now, s.turn(r)
	plan := s.mac.Next(result)
	burst := max(min(plan.Frames, macimpl.MaxBurst), s.ahead)
	s.release(burst)
	s.queueAhead(r.Now, burst)
	return plan
}

// turn sums up a report that has been settled.
func (s *Station) turn(r *radio.Report) macimpl.Turn {
	slots := min(max(r.Slot-s.slot, 0), math.MaxInt32) // a medium that restarts counts from 0 again
	s.slot = max(r.Slot, 0) // as the wire has it, at the very start
	queued := s.queue.all()
	backlog := s.source.pattern == Saturated || s.backlog.Len() > 0 || len(queued) > 0 && queued[0].Ready <= r.Now
	return macimpl.Turn{Slots: int(slots), Sent: r.Sent, Failed: r.Failed, Backlog: backlog}
}

// settle takes finished frames off the queue, and reports whether one was given up.
func (s *Station) settle(r *radio.Report) (gaveUp bool) {
	sent := min(r.Sent, s.queue.len())
	failed := r.Failed && sent < s.queue.len()
	if s.fair != nil && failed {
		s.chargeAirtime(sent+1, r.Airtime)
	} else if s.fair != nil {
		s.chargeAirtime(sent, r.Airtime)
	}
	for range sent {
		s.countDelivery(r.Now)
		s.dequeue()
	}
	if !failed {
		return false
	}
	_, head := s.queue.at(0)
	if head.failures++; head.failures == MaxAttempts {
		s.dequeue()
		s.dropped[retryLimit]++
		return true
	}
	if s.fair != nil && s.Overtaking {
		s.overtake()
	}
	return false
}

// countDelivery counts the frame at the head of the queue.
func (s *Station) countDelivery(radioNow time.Duration) {
	f, n := s.queue.at(0)
	if s.delivered++; f.Dst.IsGroup() {
		s.broadcast++
	}
	switch {
	case s.wall == nil:
	case f.Synthetic:
		s.Delays.Add(radioNow - f.Ready)
	default:
		s.Delays.Add(s.clock() - n.arrived)
	}
}

func (s *Station) enqueue(f *radio.Frame, n note) *radio.Frame {
	queued := s.queue.push(f, n)
	queued.Seq = s.seq
	s.seq++
	return queued
}

func (s *Station) dequeue() {
	if !s.queue.all()[0].Synthetic {
		s.released--
	}
	s.queue.pop()
}

// Queued is the frames that the radio can see, valid until the next call that changes them.
func (s *Station) Queued() []radio.Frame { return s.queue.all() }

// Peek implements [radio.Host].
func (s *Station) Peek(frames []radio.Frame, skip int) int {
	s.release(s.released + skip + len(frames) - s.queue.len())
	n := copy(frames, s.queue.all()[min(skip, s.queue.len()):])
	for i := range n {
		if f, note := s.queue.at(skip + i); !f.Synthetic {
			frames[i].Waited = s.clock() - note.arrived
		}
	}
	return n
}

// Receive implements [radio.Host].
func (s *Station) Receive(f *radio.Frame) { s.Accept(f) }

// Accept counts a received frame, and reports whether it is new.
func (s *Station) Accept(f *radio.Frame) bool {
	from := s.senders.of(f.Src)
	if from.seen.Has(f.Seq) {
		s.duplicates++
		return false
	}
	from.seen.Add(f.Seq)
	from.via = f.Via
	s.received++
	return true
}
