package udpmedium

import "time"

// A budget is a token bucket that holds a second, and refills as the wall clock
// runs. The zero value is full.
type budget struct{ fullAt time.Duration }

func (b *budget) covers(now, cost time.Duration) bool {
	return max(b.fullAt-now, 0)+cost <= time.Second
}

func (b *budget) spend(now, cost time.Duration) { b.fullAt = max(b.fullAt, now) + cost }
