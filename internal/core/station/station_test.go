package station

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

var self = radio.AddrOf("self")

type fataler interface{ Fatal(...any) }

func start(t fataler, c Config) *Station {
	c.Name, c.Addr, c.MAC.Name = "self", self, "dcf"
	s, err := New(c)
	if err != nil {
		t.Fatal(err)
	}
	s.Next(&radio.Report{})
	return s
}

func failure() *radio.Report {
	return &radio.Report{Result: macimpl.Result{Outcome: macimpl.Unacked}, Failed: true}
}

func TestAFrameGetsSevenAttempts(t *testing.T) {
	s := start(t, Config{})
	s.Offer(&radio.Frame{Src: self})
	attempts := 0
	for ; s.Peek(make([]radio.Frame, 1), 0) > 0; attempts++ {
		s.Next(failure())
	}
	if dropped := s.Tally(0).Dropped["retry_limit"]; attempts != 7 || dropped != 1 {
		t.Errorf("%d attempts, %d dropped", attempts, dropped)
	}
}

func TestEachRefusalHasItsReason(t *testing.T) {
	s := start(t, Config{Queue: 2})
	for range 5 {
		s.Offer(&radio.Frame{Src: self})
	}
	s.Refuse(ForeignSource)
	if got := s.Tally(0); got.Queued != 2 || got.Dropped["queue_full"] != 3 || got.Dropped["foreign_source"] != 1 {
		t.Errorf("%+v", got)
	}
}

func TestFramesAreConservedAndTheQueueIsBounded(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := Config{Queue: rapid.IntRange(1, 20).Draw(t, "queue"), Traffic: Traffic{Rate: 1e6, Payload: 100}}
		c.Traffic.Pattern = Pattern(rapid.IntRange(0, len(PatternNames)-1).Draw(t, "pattern"))
		s, now := start(t, c), time.Duration(0)
		t.Repeat(map[string]func(*rapid.T){
			"offer": func(*rapid.T) { s.Offer(&radio.Frame{Src: self}) },
			"wait":  func(t *rapid.T) { now += time.Duration(rapid.IntRange(0, 1e7).Draw(t, "ns")) },
			"report": func(t *rapid.T) {
				r := failure()
				r.Now, r.Sent, r.Failed = now, rapid.IntRange(0, 3).Draw(t, "sent"), rapid.Bool().Draw(t, "failed")
				s.Next(r)
			},
			"": func(t *rapid.T) {
				tally := s.Tally(now)
				accounted := tally.Delivered + tally.Queued
				for _, n := range tally.Dropped {
					accounted += n
				}
				if accounted != tally.Offered || tally.Queued > uint64(c.Queue)+1 { // one built-in frame may be beside the limit
					t.Fatalf("%+v with %d in the queue", tally, len(s.Queued(0)))
				}
			},
		})
	})
}

func TestTimedTrafficOffersItsRate(t *testing.T) {
	for pattern, tolerance := range map[Pattern]float64{Constant: 1, Poisson: 400} {
		s := start(t, Config{Traffic: Traffic{Pattern: pattern, Rate: 800e3, Payload: 1000}})
		if got := float64(s.Tally(100 * time.Second).Offered); math.Abs(got-10000) > tolerance {
			t.Errorf("%v: %v frames in 100 s, want 10000", pattern, got)
		}
	}
}

func TestARepeatedBurstIsFilteredWhole(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, seq := start(t, Config{}), rapid.Uint32().Draw(t, "first")
		for _, burst := range rapid.SliceOf(rapid.Uint32Range(1, macimpl.MaxBurst)).Draw(t, "bursts") {
			for _, fresh := range []bool{true, false} {
				for i := range burst {
					for _, sender := range []string{"a", "b"} {
						if s.Accept(&radio.Frame{Src: radio.AddrOf(sender), Seq: seq + i}) != fresh {
							t.Fatalf("frame %d from %s taken as new: %v", seq+i, sender, !fresh)
						}
					}
				}
			}
			seq += burst
		}
	})
}

func TestTheFilterIsBounded(t *testing.T) {
	var d senders
	for i := range 2 * maxSenders {
		d.of(radio.Addr{2, byte(i >> 8), byte(i)})
	}
	if len(d.known) != maxSenders {
		t.Errorf("it holds %d senders", len(d.known))
	}
}
