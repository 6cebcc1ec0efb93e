package air

import (
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// joinAt adds a puppet at a distance along a line, whose setup change may alter.
func joinAt(a *Air, x float64, change func(*phy.Setup), name, to string, frames int, plans ...macimpl.Plan) *puppet {
	p := &puppet{plans: plans}
	if p.Setup, p.Route = a.PHY.Setup(), (Route{{Position: Position{x}}}); change != nil {
		change(&p.Setup)
	}
	return joinAs(a, p, name, to, frames)
}

// On 11a a frame of 1000 bytes lasts 176 µs and its acknowledgement 28.

func TestACTSSilencesAHiddenSender(t *testing.T) {
	a := New(Config{PHY: phy.A})
	joinAt(a, 0, nil, "ap", "", 0)
	joinAt(a, -27, func(s *phy.Setup) { s.RTSFrom = 1 }, "a", "ap", 1, after(1))
	joinAt(a, 27, nil, "b", "ap", 1, after(11))
	expect(t, a, "0-52 a rts delivered", "68-112 a cts delivered", "128-304 a data delivered", "320-348 a ack delivered",
		"400-576 b data delivered", "592-620 b ack delivered") // DIFS and its last two slots later
}

func TestTheStrongerOfTwoIsCaptured(t *testing.T) {
	a := New(Config{PHY: phy.A})
	joinAt(a, 0, nil, "ap", "", 0)
	joinAt(a, 1, nil, "near", "ap", 1, after(1))
	joinAt(a, 20, nil, "far", "ap", 1, after(1))
	expect(t, a, "0-176 near data delivered", "0-176 far data collision", "192-220 near ack delivered")
}

func TestATXOPCarriesWhatFitsAndGivesBackTheRest(t *testing.T) {
	a := New(Config{PHY: phy.A})
	joinAt(a, 0, nil, "ap", "", 0)
	p := joinAt(a, 1, func(s *phy.Setup) { s.QoS, s.Priority = true, phy.Voice }, "a", "ap", 20, after(1))
	a.Advance(time.Second)
	if r := p.reports[0]; r.Sent != 8 || r.Airtime != (8*236+52)*us {
		t.Errorf("%+v", r)
	}
}

func TestTheHigherOfAStationsPrioritiesTakesTheSlot(t *testing.T) {
	a := New(Config{PHY: phy.N})
	p := joinAt(a, 0, func(s *phy.Setup) { s.Priority = phy.Video }, "a", SinkName, 1, after(5), after(5))
	a.AddContender(&p.Station, phy.Voice)
	a.Advance(time.Second)
	outcomes := map[radio.Priority]macimpl.Outcome{}
	for _, r := range p.reports {
		outcomes[r.Priority] = r.Outcome
	}
	if outcomes[phy.Voice] != macimpl.Acked || outcomes[phy.Video] != macimpl.Unacked || p.Counts.Attempts.Sum() != 1 {
		t.Errorf("%v, in %d attempts", outcomes, p.Counts.Attempts.Sum())
	}
}

func TestOnlyLostFramesGoAgainAndTheOrderIsRestored(t *testing.T) {
	const frames = 500
	a := New(Config{PHY: phy.N, Seed: 1, Default: Link{Loss: 0.3, AckLoss: 0.3}})
	ap, p := joinAt(a, 0, nil, "ap", "", 0), joinAt(a, 1, nil, "a", "ap", frames, slices.Repeat([]macimpl.Plan{after(2)}, 200)...)
	var again int
	arrived := map[uint32]bool{}
	a.Observe(func(x *Transmission) {
		if x.Kind == Data && x.Subframes > 1 && arrived[x.Frame.Seq] {
			again++
		}
		if x.Kind == Data && x.Fate == Delivered {
			arrived[x.Frame.Seq] = true
		}
	})
	a.Advance(time.Second)
	var order []uint32 // less duplicates, which the station filters
	for _, seq := range ap.order {
		if !slices.Contains(order, seq) {
			order = append(order, seq)
		}
	}
	if len(order) != frames || !slices.IsSorted(order) || again > 0 || p.Counts.Requests.Sum() == 0 {
		t.Errorf("%d went again, after %d requests, and the order is %v", again, p.Counts.Requests.Sum(), order)
	}
}

func TestFramesWaitNoLongerForOneThatWasGivenUp(t *testing.T) {
	a := New(Config{PHY: phy.N, Seed: 1, Default: Link{Loss: 0.3}})
	ap, p := joinAt(a, 0, nil, "ap", "", 0), joinAt(a, 1, nil, "a", "ap", 30, after(2)) // and then it holds nothing
	a.Advance(time.Second)
	if !slices.IsSorted(ap.order) || len(ap.order) != int(p.Counts.Delivered) || len(ap.order) == 30 {
		t.Errorf("%d were delivered, and the receiver has %v", p.Counts.Delivered, ap.order)
	}
}
