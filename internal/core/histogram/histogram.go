// Package histogram summarises durations in bounded memory.
package histogram

import (
	"math/bits"
	"time"
)

// Each power of two has 1<<precision buckets, so a quantile is within 0.4%.
const (
	precision = 7
	longest   = 1<<42 - 1 // 73 minutes; longer durations count as this
)

// A Histogram counts durations. The zero value is empty, and it grows by 1 KiB
// for each power of two that occurs. Do not copy one that is in use.
type Histogram struct {
	count   uint64
	sum     float64
	octaves [43 - precision]*octave
}

type octave [1 << precision]uint64

// Add counts one duration.
func (h *Histogram) Add(d time.Duration) { h.AddMany(d, 1) }

// AddMany counts a duration n times.
func (h *Histogram) AddMany(d time.Duration, n int) {
	v := uint64(min(max(d, 0), longest))
	shift := max(bits.Len64(v)-precision-1, 0)
	bucket := uint64(shift)<<precision + v>>shift
	o := &h.octaves[bucket>>precision]
	if *o == nil {
		*o = new(octave)
	}
	(*o)[bucket%(1<<precision)] += uint64(n)
	h.count += uint64(n)
	h.sum += float64(int64(v)) * float64(n)
}

// Mean is 0 for an empty histogram.
func (h *Histogram) Mean() time.Duration { return time.Duration(h.sum / float64(max(h.count, 1))) }

// Quantile returns the duration that the share q of all do not exceed.
func (h *Histogram) Quantile(q float64) time.Duration {
	var below uint64
	for i, o := range h.octaves {
		if o == nil {
			continue
		}
		shift := max(i-1, 0)
		for j, n := range o {
			if below += n; below > 0 && float64(below) >= q*float64(h.count) {
				return time.Duration((i-shift)<<precision+j)<<shift + 1<<shift/2
			}
		}
	}
	return 0
}
