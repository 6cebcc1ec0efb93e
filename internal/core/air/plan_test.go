package air

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

func TestAFrameThatArrivesDefersOnlyOnABusyAir(t *testing.T) {
	for ready, want := range map[time.Duration]int64{
		500 * time.Microsecond:  1159 + 50 + 7*20, // during another's frame
		1200 * time.Microsecond: 1159 + 50 + 7*20, // during DIFS
		2000 * time.Microsecond: 2009,             // the next slot
	} {
		a := newB()
		late := join(a, "late", SinkName, 1, macimpl.Plan{Backoff: 1, Frames: 1, IfEmpty: macimpl.Wait, Defer: 7})
		late.queue[0].Ready = ready
		join(a, "other", SinkName, 1, after(1))
		if got := firstStart(a, "late"); got != want {
			t.Errorf("ready at %v, it went at %d µs, want %d", ready, got, want)
		}
		if got, want := late.Delays.Mean(), time.Duration(want+946)*time.Microsecond-ready; got != want {
			t.Errorf("ready at %v, its delay is %v, want %v", ready, got, want)
		}
	}
}

func TestAResumedStationKeepsItsPhaseAndCountsABurstOnce(t *testing.T) {
	a := newB()
	s := &Station{Name: "a", Addr: radio.AddrOf("a"), Port: mute{}}
	a.Join(s)
	answer := Answer{Plan: macimpl.Plan{Backoff: 5, Frames: 3, Period: 16}}
	for seq := range uint32(3) {
		answer.Frames = append(answer.Frames, radio.Frame{Src: s.Addr, Dst: sinkAddr, Seq: 7 + seq, Payload: make([]byte, 1000)})
	}
	var slots []int64
	a.Observe(func(x *Transmission) {
		if x.Kind == Data && x.First {
			slots = append(slots, x.Slot%16)
		}
	})
	s.Submit(answer)
	a.Advance(time.Second)
	s.Suspend()
	a.Advance(time.Second)
	s.Resume(answer)
	a.Advance(2 * time.Second)
	if c := s.Counts; !slices.Equal(slots, []int64{4, 4}) || c.Attempts[Delivered] != 6 || c.Delivered != 3 || c.Bytes != 3000 {
		t.Errorf("it sent in slots %v: %+v", slots, c)
	}
}

func TestALawfulWindowIsNeverThrottled(t *testing.T) {
	const frames = 20000
	a, rng := New(Config{PHY: phy.A}), rand.New(rand.NewPCG(1, 1))
	plans := []macimpl.Plan{after(1)}
	for range frames {
		plans = append(plans, after(rng.IntN(4))) // EDCA's for voice
	}
	s := join(a, "voice", SinkName, frames, plans...)
	a.Advance(time.Minute)
	if c := s.Counts; c.Throttled > 0 || c.Delivered != frames {
		t.Errorf("%+v", c)
	}
}

func TestAGreedyStationGetsHalfOfTheSlots(t *testing.T) {
	for _, backoff := range []int{0, 1} {
		a := newB()
		s := join(a, "greedy", SinkName, 3000, slices.Repeat([]macimpl.Plan{after(backoff)}, 3000)...)
		a.Advance(3 * time.Second)
		if share := float64(s.Counts.Accesses) / float64(a.Slot()); share < 0.5 || share > 0.55 {
			t.Errorf("with a backoff of %d it had %.3f of the slots", backoff, share)
		}
	}
}

func TestABrokenPromiseIsPutOff(t *testing.T) {
	a := newB()
	s := join(a, "a", SinkName, 2, macimpl.Plan{Backoff: 1, Frames: 1, NextIfAcked: 10}, after(2))
	a.Advance(time.Second)
	if s.reports[1].Slot < 10 || s.Counts.Throttled != 1 {
		t.Errorf("it sent again in slot %d: %+v", s.reports[1].Slot, s.Counts)
	}
}

func TestANewcomerSeesNothingFromBeforeItsTime(t *testing.T) {
	a := newB()
	join(a, "a", SinkName, 2, after(2), after(8))
	var newcomer *puppet
	a.At(1260*time.Microsecond, func() { newcomer = join(a, "b", "", 0, macimpl.Plan{Backoff: 9, Watch: 12}) })
	a.Advance(time.Second)
	if seen := newcomer.reports[0].Seen.Bits[0]; seen != 1<<9 {
		t.Errorf("it saw %012b", seen)
	}
}

func TestAnAnnouncementIsReportedOnceWithItsAge(t *testing.T) {
	a := newB()
	join(a, "ap", "", 0, macimpl.Plan{Backoff: 3, Announce: 9})
	s := join(a, "b", "", 0, macimpl.Plan{Backoff: 7}, macimpl.Plan{Backoff: 2})
	a.Advance(time.Second)
	if r := s.reports; r[0].Heard != (macimpl.Announcement{Length: 9, Age: 4}) || r[1].Heard.Length != 0 {
		t.Errorf("%+v", r)
	}
}
