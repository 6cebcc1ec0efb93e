package macimpl

import "math/bits"

// Slots records which of Len consecutive slots were busy, oldest first: slot i
// is bit i%64 of Bits[i/64].
type Slots struct {
	Len  int
	Bits []uint64
}

// Busy reports whether anyone transmitted in slot i.
func (s Slots) Busy(i int) bool { return s.Bits[i/64]>>(i%64)&1 != 0 }

// word returns the 64 slots from this one on. Those past the end are idle.
func (s Slots) word(from int) uint64 {
	w := s.Bits[from/64] >> (from % 64)
	if next := from/64 + 1; next < len(s.Bits) {
		w |= s.Bits[next] << (64 - from%64)
	}
	return w
}

// idleBetween counts the idle slots in [from, to).
func (s Slots) idleBetween(from, to int) int {
	idle := to - from
	for from < to {
		n := min(64-from%64, to-from)
		idle -= bits.OnesCount64(s.Bits[from/64] >> (from % 64) << (64 - n))
		from += n
	}
	return idle
}

// nthIdle returns the offset from slot from of the nth idle slot, counting from 0.
func (s Slots) nthIdle(from, n int) int {
	for i := from; ; i++ {
		if s.Busy(i) {
			continue
		}
		if n == 0 {
			return i - from
		}
		n--
	}
}
