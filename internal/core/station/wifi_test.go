package station

import (
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

func startOn11n(t *testing.T, receivers ...radio.Addr) *Station {
	s := start(t, Config{Fair: true, PHY: phy.N, Setup: phy.N.Setup()})
	for range 100 {
		for _, to := range receivers {
			s.Offer(&radio.Frame{Dst: to, Payload: make([]byte, 1500)})
		}
	}
	s.PeekQueue(phy.BestEffort, nil, 0)
	return s
}

func TestDSCPChoosesTheQueue(t *testing.T) {
	for dscp, want := range map[byte]radio.Priority{0: phy.BestEffort, 8: phy.Background, 10: phy.BestEffort, 34: phy.Video, 46: phy.Voice, 48: phy.Voice} {
		s, ip4, ip6 := startOn11n(t), make([]byte, 40), make([]byte, 40)
		ip4[1], ip6[0], ip6[1] = dscp<<2|1, 0x60|dscp>>2, dscp<<6|0x1f
		s.Offer(&radio.Frame{EtherType: 0x0800, Payload: ip4})
		s.Offer(&radio.Frame{EtherType: 0x86dd, Payload: ip6})
		if n := s.PeekQueue(want, make([]radio.Frame, 2), 0); n != 2 {
			t.Errorf("DSCP %d: %d frames are %s", dscp, n, phy.PriorityNames[want])
		}
	}
}

func TestTheRadioHoldsTwoAggregatesOfOneReceiverEach(t *testing.T) {
	queued := startOn11n(t, gone, there).Queued(phy.BestEffort)
	runs := slices.CompactFunc(slices.Clone(queued), func(a, b radio.Frame) bool { return a.Dst == b.Dst })
	if len(runs) != 2 || len(queued) < 2*28 || len(queued) > 2*29 {
		t.Errorf("%d frames in %d runs", len(queued), len(runs))
	}
}

func TestABlockAckLeavesTheLostFramesAtTheHead(t *testing.T) {
	s := startOn11n(t, there)
	s.Next(&radio.Report{Result: macimpl.Result{Outcome: macimpl.Acked}, Failed: true, Tried: 6, Acked: 0b101101, Vector: 1})
	if q := s.Queued(phy.BestEffort); q[0].Seq != 1 || q[1].Seq != 4 || q[2].Seq != 6 || s.Tally(0).Delivered != 4 {
		t.Errorf("the head is %d, %d and %d: %+v", q[0].Seq, q[1].Seq, q[2].Seq, s.Tally(0))
	}
}

func TestAnAggregateHasALifetimeUnlessOthersWait(t *testing.T) {
	for want, receivers := range map[int][]radio.Addr{51: {gone}, MaxAttempts: {gone, there}} {
		s, attempts := startOn11n(t, receivers...), 0
		for ; s.Tally(0).Dropped["retry_limit"] == 0; attempts++ {
			s.Next(&radio.Report{Now: time.Duration(attempts) * 10 * time.Millisecond, Failed: true, Tried: 28})
		}
		if dropped := s.Tally(0).Dropped["retry_limit"]; attempts != want || dropped != 28 {
			t.Errorf("%d were dropped after %d attempts, want %d", dropped, attempts, want)
		}
	}
}
