// Package budget is a token bucket that counts in time.
package budget

import "time"

// A Budget refills as the wall clock runs, on which it takes any steady times.
type Budget struct {
	most, left, asOf time.Duration
	refill           float64
}

// New returns a full budget that regains refill for each unit of time.
func New(most time.Duration, refill float64) Budget {
	return Budget{most: most, left: most, refill: refill}
}

// Left is what may be spent now.
func (b *Budget) Left(now time.Duration) time.Duration {
	return min(b.most, b.left+time.Duration(b.refill*float64(now-b.asOf)))
}

// Spend takes cost, or all that is left.
func (b *Budget) Spend(now, cost time.Duration) { b.left, b.asOf = max(0, b.Left(now)-cost), now }
