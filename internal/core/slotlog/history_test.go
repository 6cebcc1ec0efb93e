package slotlog

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/learning-mac/lmac/macimpl"
)

func TestFillAgreesWithASetOfSlots(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var h History
		busy, last := map[int64]bool{}, int64(-1)
		for _, gap := range rapid.SliceOf(rapid.OneOf(rapid.Int64Range(1, 70), rapid.Int64Range(1, 20000))).Draw(t, "gaps") {
			last += gap
			h.Mark(last)
			busy[last] = true
		}
		clone := h.Clone()
		earlier := max(last-300, 0)
		if clone.Mark(earlier); !clone.Busy(earlier) || clone.Busy(last) != (busy[last] || last == earlier) {
			t.Fatalf("a clone has lost slot %d or %d", earlier, last)
		}
		last += rapid.Int64Range(0, 100).Draw(t, "idle since")
		first, n := rapid.Int64Range(0, last+1).Draw(t, "joined"), rapid.IntRange(0, macimpl.MaxBackoff).Draw(t, "watch")
		var seen macimpl.Slots
		h.Fill(&seen, first, last, n)
		for i := range n {
			if slot := last + 1 - int64(n-i); seen.Busy(i) != (busy[slot] && slot >= first) {
				t.Fatalf("slot %d reads as busy: %v", slot, seen.Busy(i))
			}
		}
	})
}
