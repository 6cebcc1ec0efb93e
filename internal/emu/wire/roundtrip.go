package wire

import (
	"slices"
	"time"
)

// longestTrip bounds what a peer can make the other side wait by answering slowly.
const longestTrip = time.Second

// roundTrips estimates the path's round trip from the times that segments took to
// be acknowledged. Each is too long by what the peer delayed or the path lost, so the least count.
type roundTrips struct {
	latest [16]time.Duration // a ring
	next   int
	floor  time.Duration
}

func (r *roundTrips) add(took time.Duration) {
	if took = min(max(took, 1), longestTrip); r.floor == 0 {
		r.floor = took
		for i := range r.latest {
			r.latest[i] = took
		}
	}
	r.latest[r.next], r.next = took, (r.next+1)%len(r.latest)
	r.floor = max(min(r.floor, took), r.recent()-ackDelay)
}

func (r *roundTrips) recent() time.Duration { return slices.Min(r.latest[:]) }

// RTT is the shortest round trip seen, or 0. It follows a path that grows much longer.
func (c *Conn) RTT() time.Duration { return c.trips.floor }

// RecentRTT is the shortest of the last few. It is true while the peer answers at once.
func (c *Conn) RecentRTT() time.Duration { return c.trips.recent() }
