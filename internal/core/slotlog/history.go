// Package slotlog remembers which recent MAC slots were busy, for every radio.
package slotlog

import "github.com/learning-mac/lmac/macimpl"

// ringWords is a power of two that holds the longest watch with room to spare.
const ringWords = 4 * macimpl.MaxSchedule / 64

// A History records busy slots by number. Idle ones cost nothing. The zero
// value is an idle past. Only a [History.Clone] is independent.
type History struct {
	latest word
	ring   *[ringWords]word // the others, kept apart because they are seldom touched
}

type word struct {
	index int64
	bits  uint64
}

// Clone returns a copy.
func (h *History) Clone() History {
	if h.ring == nil {
		return *h
	}
	return History{h.latest, new(*h.ring)}
}

// Mark records a slot as busy.
func (h *History) Mark(slot int64) {
	if slot>>6 != h.latest.index {
		h.turnTo(slot >> 6)
	}
	h.latest.bits |= 1 << uint(slot&63)
}

// turnTo stays out of line so that Mark need not.
//
//go:noinline
func (h *History) turnTo(index int64) {
	if h.ring == nil {
		h.ring = new([ringWords]word)
	}
	h.ring[h.latest.index&(ringWords-1)] = h.latest
	h.latest = word{index, h.word(index)}
}

// Busy reports whether a recent slot was marked.
func (h *History) Busy(slot int64) bool { return h.word(slot>>6)>>(slot&63)&1 != 0 }

func (h *History) word(index int64) uint64 {
	if index == h.latest.index {
		return h.latest.bits
	}
	if h.ring != nil && h.ring[index&(ringWords-1)].index == index {
		return h.ring[index&(ringWords-1)].bits
	}
	return 0
}

// Fill sets seen to the n slots that end with last, reusing its storage. Slots
// before first, which the station was not there to see, read as idle.
func (h *History) Fill(seen *macimpl.Slots, first, last int64, n int) {
	seen.Len, seen.Bits = n, seen.Bits[:0]
	for from := last + 1 - int64(n); from <= last; from += 64 {
		bits := h.word(from>>6)>>(from&63) | h.word(from>>6+1)<<(64-from&63)
		if from < first {
			bits &= ^uint64(0) << (first - from)
		}
		if last-from < 63 {
			bits &= 1<<(last-from+1) - 1
		}
		seen.Bits = append(seen.Bits, bits)
	}
}
