package macimpl

import (
	"slices"
	"testing"
)

// slotsOf makes n slots, of which busy says which are.
func slotsOf(n int, busy func(i int) bool) Slots {
	s := Slots{Len: n, Bits: make([]uint64, (n+63)/64)}
	for i := range n {
		if busy(i) {
			s.Bits[i/64] |= 1 << (i % 64)
		}
	}
	return s
}

func TestAZCsLengthFollowsTheIdleSlots(t *testing.T) {
	for name, c := range map[string]struct{ idle, want []int }{ // in each schedule, and the length after it
		"a full schedule doubles, up to the limit":  {[]int{0, 0, 0}, []int{16, 32, 32}},
		"one idle slot is enough":                   {[]int{1, 1}, []int{8, 8}},
		"two equal schedules over half idle halve":  {[]int{0, 9, 9}, []int{16, 16, 8}},
		"two that differ do not":                    {[]int{0, 9, 10, 9, 9}, []int{16, 16, 16, 16, 8}},
		"exactly half idle does not":                {[]int{0, 8, 8, 8}, []int{16, 16, 16, 16}},
		"both must be of the present length":        {[]int{0, 0, 17, 17, 9, 9}, []int{16, 32, 32, 16, 16, 8}},
		"a schedule of the old length is not equal": {[]int{0, 0, 20, 20, 20}, []int{16, 32, 32, 16, 16}},
		"the base is the shortest":                  {[]int{7, 7, 7}, []int{8, 8, 8}},
	} {
		for _, mac := range []string{"a-zc", "a-l-zc"} {
			m, p := started(t, Config{Name: mac, Schedule: 8, MaxSchedule: 32}, 3)
			var got []int
			before := 0
			for _, idle := range c.idle {
				last := p.Watch - m.(*adaptiveZC).slot - 1 - p.Period // where the last whole schedule starts
				p = m.Next(Result{Outcome: Acked, Seen: slotsOf(p.Watch, func(i int) bool {
					return i < last && i >= before || i >= last+idle
				})})
				got, before = append(got, p.Period), idle
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("%s, %s: lengths %v, want %v", mac, name, got, c.want)
			}
		}
	}
}

func TestLMACTakesIdleRoundsForSuccesses(t *testing.T) {
	after := func(results ...Result) []float64 {
		mac, _ := started(t, Config{Name: "l-mac"}, 1)
		for _, r := range results {
			mac.Next(r)
		}
		return mac.(*lmac).chances
	}
	want := after(Result{Outcome: Acked}, Result{Outcome: Busy})
	if got := after(Result{Outcome: Busy, IdleRounds: 1}); !slices.Equal(got, want) {
		t.Errorf("a slot that was idle once and then busy leaves %v, want %v", got, want)
	}
	if got := after(Result{Outcome: Idle}, Result{Outcome: Busy}); !slices.Equal(got, want) {
		t.Errorf("a slot that was heard idle and then busy leaves %v, want %v", got, want)
	}
	if got := after(Result{Outcome: Busy}); slices.Max(got) > 0.1 {
		t.Errorf("a slot that was never idle leaves %v", got)
	}
}

func TestALMACDoublesOnlyIfTheCheckedScheduleFails(t *testing.T) {
	f := settlingSchedules(16)
	for _, c := range []struct {
		first Result
		want  int
	}{
		{Result{Outcome: Unacked, IdleRounds: f - 1}, 32},
		{Result{Outcome: Busy, IdleRounds: 2*f - 1}, 32},
		{Result{Outcome: Acked, IdleRounds: f - 1}, 16},
		{Result{Outcome: Unacked, IdleRounds: f - 2}, 16},
		{Result{Outcome: Unacked, IdleRounds: f}, 16},
	} {
		if mac, _ := started(t, Config{Name: "a-l-mac"}, 1); mac.Next(c.first).Period != c.want {
			t.Errorf("%+v: want a length of %d", c.first, c.want)
		}
	}
}

func TestALMACHalvesOnlyIfItsProbeGetsThrough(t *testing.T) {
	for outcome, want := range map[Outcome]int{Acked: 16, Idle: 16, Unacked: 32, Busy: 32} {
		mac, _ := started(t, Config{Name: "a-l-mac"}, 1)
		mac.Next(Result{Outcome: Unacked, IdleRounds: settlingSchedules(16) - 1})
		if probe := mac.Next(Result{Outcome: Acked, IdleRounds: 1000}); probe.Backoff != 16 || probe.Frames != 1 {
			t.Fatalf("%+v is no probe", probe)
		}
		if p := mac.Next(Result{Outcome: outcome}); p.Period != want || p.Backoff != 16 {
			t.Errorf("after outcome %d: %+v, want a length of %d and its own slot", outcome, p, want)
		}
	}
}

func TestAZCCountsIdleRoundsAsSchedules(t *testing.T) {
	mac, p := started(t, Config{Name: "a-zc"}, 1)
	p = mac.Next(Result{Outcome: Acked, Seen: slotsOf(p.Watch, func(int) bool { return true })})
	if p = mac.Next(Result{Outcome: Acked, IdleRounds: 1, Seen: slotsOf(p.Watch, func(int) bool { return false })}); p.Period != 16 {
		t.Errorf("a length of %d after two empty schedules", p.Period)
	}
}

func TestTheAccessPointKeepsOneSlotSpare(t *testing.T) {
	for _, c := range []struct{ limit, idle, want int }{{9, 0, 9}, {8, 0, 8}, {9, 1, 8}, {9, 2, 7}} {
		mac, p := started(t, Config{Name: "ap-l-zc", AccessPoint: true, Schedule: 8, MaxSchedule: c.limit}, 1)
		for i := 0; i < 2 && p.Announce == 8; i++ {
			p = mac.Next(Result{Outcome: Acked, Seen: slotsOf(p.Watch, func(i int) bool { return i%8 >= c.idle })})
		}
		if p.Announce != c.want {
			t.Errorf("%+v: it announces %d", c, p.Announce)
		}
	}
}

func TestAFollowerTakesTheAnnouncedPhase(t *testing.T) {
	for age := range 9 { // in slot 9, the last of ten, it would not have to listen on
		mac, _ := started(t, Config{Name: "ap-l-zc"}, 1)
		if p := mac.Next(Result{Outcome: Unacked, Heard: Announcement{Length: 10, Age: age}}); p.Period != 10 || age+p.Backoff != 9 {
			t.Errorf("in slot %d of 10, it listens for %d more of %d", age, p.Backoff, p.Period)
		}
	}
}
