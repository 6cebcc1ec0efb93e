package station

import (
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/fairqueue"
	"github.com/learning-mac/lmac/radio"
)

// A program's frames wait in a backlog, and enter the queue only when the radio
// is ready for them. They get their sequence numbers then.
type backlog interface {
	Len() int
	Drops() fairqueue.Drops
	Push(fairqueue.Item)
	Pop(now time.Duration) (fairqueue.Item, bool)
	PopFor(now time.Duration, receiver radio.Addr) (fairqueue.Item, bool)
	HasOthers(than radio.Addr) bool
	Charge(receiver radio.Addr, airtime time.Duration)
}

// fifo is the backlog of a station whose queue is not fair. [Station.Offer] bounds it.
type fifo struct{ items []fairqueue.Item }

func (q *fifo) Len() int { return len(q.items) }

func (q *fifo) Drops() fairqueue.Drops { return fairqueue.Drops{} }

func (q *fifo) Push(it fairqueue.Item) { q.items = append(q.items, it) }

func (q *fifo) Pop(time.Duration) (it fairqueue.Item, ok bool) {
	if ok = len(q.items) > 0; ok {
		it, q.items[0], q.items = q.items[0], fairqueue.Item{}, q.items[1:]
	}
	return it, ok
}

func (q *fifo) PopFor(now time.Duration, receiver radio.Addr) (fairqueue.Item, bool) {
	if len(q.items) == 0 || q.items[0].Receiver != receiver {
		return fairqueue.Item{}, false
	}
	return q.Pop(now)
}

func (q *fifo) HasOthers(than radio.Addr) bool {
	return slices.ContainsFunc(q.items, func(it fairqueue.Item) bool { return it.Receiver != than })
}

func (q *fifo) Charge(radio.Addr, time.Duration) {}

// Offer takes a program's frame, whose payload the station then owns. It returns
// false if it dropped that frame and counted why.
func (s *Station) Offer(f *radio.Frame) bool {
	l := s.laneFor(f)
	if l.fair == nil && !l.hasRoom() {
		s.Refuse(queueFull)
		return false
	}
	s.offered, l.offered = s.offered+1, true
	l.backlog.Push(fairqueue.Item{Frame: *f, Receiver: s.senders.receiverFor(f.Dst), Arrived: s.clock()})
	return true
}

// HasRoom reports whether one more of a program's frames would be safe from the
// queue's drops. A fair queue takes far more, but drops those that wait long.
func (s *Station) HasRoom() bool {
	return !slices.ContainsFunc(s.lanes[:], func(l *lane) bool { return l != nil && !l.hasRoom() })
}

func (l *lane) hasRoom() bool {
	s := l.station
	switch {
	case l.fair != nil:
		return l.backlog.Len() == 0
	case s.source.pattern.Timed():
		return l.backlog.Len()+l.queue.len() < s.limit
	}
	return l.backlog.Len()+l.released < s.limit // saturated traffic only fills what room is left
}

// release lets frames into the queue until it has n of a program's.
func (l *lane) release(n int) {
	for l.released < n && (l.fair != nil || l.backlog.Len() > 0) { // an empty fair queue forgives debts
		it, ok := l.backlog.Pop(l.station.clock())
		if !ok {
			return
		}
		l.admit(&it)
	}
}

func (l *lane) admit(it *fairqueue.Item) {
	l.enqueue(&it.Frame, note{arrived: it.Arrived, receiver: it.Receiver})
	l.backlog.Charge(it.Receiver, nominalAirtime(&it.Frame))
	l.released, l.frames, l.bytes = l.released+1, l.frames-1, l.bytes-frameBytes(&it.Frame)
}

// nominalAirtime is about that at 54 Mb/s. A receiver pays it in advance, so that
// a burst is shared too, and the difference once the radio has reported.
func nominalAirtime(f *radio.Frame) time.Duration {
	return 70*time.Microsecond + time.Duration(len(f.Payload))*150*time.Nanosecond
}

// chargeAirtime shares an access among the receivers of the frames tried in it.
func (l *lane) chargeAirtime(tried int, airtime time.Duration) {
	var nominal time.Duration
	for i := range tried {
		nominal += nominalAirtime(&l.queue.all()[i])
	}
	if airtime == 0 { // the radio cannot tell
		airtime = nominal
	}
	for i := range tried {
		f, n := l.queue.at(i)
		cost := time.Duration(float64(airtime) * float64(nominalAirtime(f)) / float64(nominal))
		if n.failures == 0 {
			cost -= nominalAirtime(f)
		}
		if !f.Synthetic {
			l.backlog.Charge(n.receiver, cost)
		}
	}
}

// maxOvertaking keeps a frame that waits for its retry well within the 64
// sequence numbers by which its receiver knows a duplicate.
const maxOvertaking = 48

// overtake puts a frame for another receiver ahead of one that has just failed,
// so that a receiver who has gone holds nobody up for seven attempts.
func (l *lane) overtake() {
	_, failed := l.queue.at(0)
	stuck, other := failed.receiver, -1
	for i := l.queue.len() - 1; i >= 0; i-- {
		f, n := l.queue.at(i)
		if l.station.seq-f.Seq >= maxOvertaking {
			return
		}
		if n.receiver != stuck {
			other = i
		}
	}
	if other < 0 {
		it, ok := l.fair.PopForOthers(l.station.clock(), stuck)
		if !ok {
			return
		}
		other = l.queue.len()
		l.admit(&it)
	}
	l.queue.promote(other)
}
