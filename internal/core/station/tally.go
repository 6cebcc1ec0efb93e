package station

import (
	"time"

	"github.com/learning-mac/lmac/radio"
)

// A DropReason is why a frame was not sent.
type DropReason int

// The reasons. The exported ones are for [Station.Refuse].
const (
	queueFull DropReason = iota
	queueDelay
	retryLimit
	noQueue       // for its priority, on the air that the station has moved to
	BadLength     // above the radio's MTU, or shorter than an Ethernet header
	ForeignSource // from a hardware address that the station may not send from
)

var dropNames = [...]string{"queue_full", "queue_delay", "retry_limit", "priority_gone", "bad_length", "foreign_source"}

// Refuse counts a frame as offered and dropped.
func (s *Station) Refuse(reason DropReason) {
	s.offered++
	s.dropped[reason]++
}

// Tally implements [radio.Host].
func (s *Station) Tally(now time.Duration) radio.Tally {
	s.admitArrivals(now)
	t := radio.Tally{
		Offered: s.offered, Delivered: s.delivered, Broadcast: s.broadcast, Received: s.received,
		Dropped:   make(map[string]uint64, len(dropNames)),
		Discarded: map[string]uint64{"duplicate": s.duplicates},
	}
	dropped := s.dropped
	for _, l := range s.lanes {
		if l != nil {
			t.Queued += uint64(l.queue.len() + l.backlog.Len())
			l.countDrops(&dropped)
		}
	}
	for _, f := range s.main.queue.all() {
		if f.Ready > now { // queued ahead of its arrival
			t.Offered--
			t.Queued--
		}
	}
	for reason, name := range dropNames {
		if dropped[reason] > 0 || DropReason(reason) != noQueue {
			t.Dropped[name] = dropped[reason]
		}
	}
	return t
}

// countDrops adds those of a lane's backlog.
func (l *lane) countDrops(dropped *[len(dropNames)]uint64) {
	dropped[queueFull] += l.backlog.Drops().Overflow
	dropped[queueDelay] += l.backlog.Drops().Delay
}
