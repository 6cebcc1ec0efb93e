package macimpl

import (
	"math/rand/v2"
	"testing"
)

func TestAutoPacksItsScheduleWhereTheRadioCountsStations(t *testing.T) {
	for active, want := range map[int]int{1: 2, 2: 4, 3: 4, 4: 8, 8: 8, 9: 16, 16: 16, 17: 32} {
		mac, _ := New(Config{Name: Auto}, rand.New(rand.NewPCG(1, 2)))
		mac.Next(Result{Outcome: Started, Active: active})
		mac.Next(Result{Outcome: Acked, Active: active})
		mac.Next(Result{Outcome: Acked, Active: active})
		if p := mac.Next(Result{Outcome: Unacked, Active: active}); p.Period != want || p.Backoff != want || !p.Valid() {
			t.Errorf("among %d, after one failure: %+v, want to keep a slot in %d", active, p, want)
		}
	}
}

func TestPackedAutoMovesToTheFreeSlotAndRetreatsWhenThatFailsToo(t *testing.T) {
	for seed := range uint64(20) {
		mac, _ := New(Config{Name: Auto}, rand.New(rand.NewPCG(seed, 2)))
		mac.Next(Result{Outcome: Started, Active: 8})
		if p := mac.Next(Result{Outcome: Busy, Active: 8, Seen: Slots{Len: 16, Bits: []uint64{0xfbff}}}); p.Backoff != 3 {
			t.Errorf("got %+v, want the third slot", p)
		}
		longest := 0
		for range 20 {
			longest = max(longest, mac.Next(Result{Outcome: Unacked, Active: 1}).Backoff)
		}
		if longest < firstRetreat || longest > maxRetreat+2 {
			t.Errorf("the longest retreat was %d slots", longest)
		}
	}
}
