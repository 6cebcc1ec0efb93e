// Package slotlog remembers which recent MAC slots were busy, for every radio.
package slotlog

import (
	"slices"

	"github.com/learning-mac/lmac/macimpl"
)

const (
	blockShift = 8 // a block has 256 slots
	// ringBlocks is a power of two that holds the longest watch with room to spare.
	ringBlocks = 4 * macimpl.MaxSchedule >> blockShift
)

// A History records busy slots by number. Idle ones cost nothing. The zero
// value is an idle past. Only a [History.Clone] is independent.
type History struct {
	latest block
	ring   []block // those before it, kept apart because they are seldom touched
}

type block struct {
	index int64
	words [1 << blockShift / 64]uint64
}

func (b *block) word(slot int64) *uint64 { return &b.words[slot>>6&int64(len(b.words)-1)] }

// Clone returns a copy.
func (h *History) Clone() History { return History{h.latest, slices.Clone(h.ring)} }

// Mark records a slot as busy.
func (h *History) Mark(slot int64) {
	b := &h.latest
	if slot>>blockShift != b.index {
		b = h.open(slot >> blockShift)
	}
	*b.word(slot) |= 1 << uint(slot&63)
}

// open returns a block other than the latest, which it replaces if it is later.
func (h *History) open(index int64) *block {
	if h.ring == nil {
		h.ring = make([]block, ringBlocks)
	}
	b := &h.ring[index&(ringBlocks-1)]
	if index > h.latest.index {
		b, h.ring[h.latest.index&(ringBlocks-1)] = &h.latest, h.latest
	}
	if b.index != index {
		*b = block{index: index}
	}
	return b
}

// Busy reports whether a recent slot was marked.
func (h *History) Busy(slot int64) bool { return h.word(slot)>>(slot&63)&1 != 0 }

// word is the one that holds a slot.
func (h *History) word(slot int64) uint64 {
	b, index := &h.latest, slot>>blockShift
	if b.index != index && h.ring != nil {
		b = &h.ring[index&(ringBlocks-1)]
	}
	if b.index != index {
		return 0
	}
	return *b.word(slot)
}

// Fill sets seen to the n slots that end with last, reusing its storage. Slots
// before first, which the station was not there to see, read as idle.
func (h *History) Fill(seen *macimpl.Slots, first, last int64, n int) {
	seen.Len, seen.Bits = n, seen.Bits[:0]
	for from := last + 1 - int64(n); from <= last; from += 64 {
		bits := h.word(from)>>(from&63) | h.word(from+64)<<(64-from&63)
		if from < first {
			bits &= ^uint64(0) << (first - from)
		}
		if last-from < 63 {
			bits &= 1<<(last-from+1) - 1
		}
		seen.Bits = append(seen.Bits, bits)
	}
}
