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
	BadLength     // above the radio's MTU, or shorter than an Ethernet header
	ForeignSource // from a hardware address that the station may not send from
)

var dropNames = [...]string{"queue_full", "queue_delay", "retry_limit", "bad_length", "foreign_source"}

// Refuse counts a frame as offered and dropped.
func (s *Station) Refuse(reason DropReason) {
	s.offered++
	s.dropped[reason]++
}

// Tally implements [radio.Host].
func (s *Station) Tally(now time.Duration) radio.Tally {
	s.admitArrivals(now)
	t := radio.Tally{
		Offered: s.offered, Delivered: s.delivered, Broadcast: s.broadcast, Queued: uint64(s.queue.len() + s.backlog.Len()), Received: s.received,
		Dropped:   make(map[string]uint64, len(dropNames)),
		Discarded: map[string]uint64{"duplicate": s.duplicates},
	}
	for _, f := range s.queue.all() {
		if f.Ready > now { // queued ahead of its arrival
			t.Offered--
			t.Queued--
		}
	}
	dropped, fromBacklog := s.dropped, s.backlog.Drops()
	dropped[queueFull] += fromBacklog.Overflow
	dropped[queueDelay] += fromBacklog.Delay
	for reason, name := range dropNames {
		t.Dropped[name] = dropped[reason]
	}
	return t
}
