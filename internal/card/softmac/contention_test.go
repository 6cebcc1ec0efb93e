package softmac

import (
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/card/modelair"
	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/macimpl"
)

var learners = []string{"l-mac", "a-l-zc", macimpl.Auto}

// twoGroupsMeet settles two groups of four apart, then brings them into range
// and gives them ten seconds.
func twoGroupsMeet(t testing.TB, c modelair.Conditions, seed uint64, timing Timing, mac string) *network {
	n := newNetwork(t, c, seed, timing)
	here, there := n.NewRoom(), n.NewRoom()
	n.addRing(here, "net", mac, 4)
	n.addRing(there, "net", mac, 4)
	n.RunUntil(4 * time.Second)
	here.Absorb(there)
	n.RunUntil(n.Now + 10*time.Second)
	return n
}

func loneSender(t testing.TB, c modelair.Conditions, timing Timing, mac string) *network {
	n := newNetwork(t, c, 1, timing)
	r := n.NewRoom()
	n.add(r, "net", macimpl.Config{Name: mac}, saturated(addrOf(1)))
	for range 7 {
		n.add(r, "net", macimpl.Config{Name: mac}, station.Traffic{})
	}
	n.RunUntil(2 * time.Second)
	n.measure(span(5))
	return n
}

// staySettled measures eight stations span by span, and holds each to the targets.
func staySettled(t testing.TB, mac string, spans int, each time.Duration) {
	oneCard := backToBack(harsh, radiotap.DefaultRate)
	n := twoGroupsMeet(t, harsh, 1, Timing{}, mac)
	var all figures
	worst, fairness, goodput := 0.0, 1.0, oneCard
	for range spans {
		n.mustBeSettled(each)
		worst, fairness, goodput = max(worst, n.conflictRate()), min(fairness, n.jain()), min(goodput, n.goodput())
		all = figures{all.accesses + n.accesses, all.conflicts + n.conflicts, all.yields + n.yields, append(all.gaps, n.gaps...)}
	}
	if goodput < 0.7*oneCard {
		t.Errorf("goodput %.2f Mb/s, want 70%% of %.2f", goodput, oneCard)
	}
	t.Logf("%d times %v: conflicts %.2f%%, with yields %.2f%%; between bursts %v, p99 %v", spans, each,
		100*all.conflictRate(), 100*all.troubleRate(), quantile(all.gaps, 0.5), quantile(all.gaps, 0.99))
	t.Logf("the worst: conflicts %.2f%%, Jain %.4f, %.2f Mb/s, %.1f%% of one card's %.2f",
		100*worst, fairness, goodput, 100*goodput/oneCard, oneCard)
}

func TestEightStationsSettleAndStaySo(t *testing.T) {
	skipIfQuick(t)
	for _, mac := range learners {
		t.Run(mac, func(t *testing.T) { staySettled(t, mac, 1, time.Minute) })
	}
}

func BenchmarkTenSettledMinutes(b *testing.B) {
	for _, mac := range learners {
		b.Run(mac, func(b *testing.B) { staySettled(b, mac, 10, time.Minute) })
	}
}

func TestLoneSenderKeepsTwoFifths(t *testing.T) {
	oneCard := backToBack(harsh, radiotap.DefaultRate)
	for _, mac := range learners {
		n := loneSender(t, harsh, Timing{}, mac)
		if n.goodput() < 0.4*oneCard {
			t.Errorf("%s: goodput %.2f Mb/s, want 40%% of %.2f", mac, n.goodput(), oneCard)
		}
		t.Logf("%s: %.2f Mb/s, %.1f%% of one card's; between bursts %v, p99 %v",
			mac, n.goodput(), 100*n.goodput()/oneCard, quantile(n.gaps, 0.5), quantile(n.gaps, 0.99))
	}
}

// The figures would mean nothing if they were as good without learning.
func TestWithoutLearningConflictsStay(t *testing.T) {
	n := twoGroupsMeet(t, harsh, 1, Timing{}, "dcf")
	if n.measure(10 * time.Second); n.conflictRate() < 0.1 {
		t.Errorf("DCF has %d conflicts in %d accesses, want over 10%%", n.conflicts, n.accesses)
	}
	t.Logf("conflicts %.1f%%, Jain %.3f, %.2f Mb/s", 100*n.conflictRate(), n.jain(), n.goodput())
}

func TestOtherCardsAndSettings(t *testing.T) {
	mute, slow := harsh, harsh
	mute.Driver.EchoLoss = 1
	slow.MinLatency, slow.MaxLatency = 200*us, ms
	for name, c := range map[string]struct {
		modelair.Conditions
		Timing
	}{
		"no echoes":         {mute, Timing{}},
		"twice the latency": {slow, Timing{Slot: SlotFor(ms, radiotap.DefaultRate)}},
		"2 ms slots":        {harsh, Timing{Slot: 2 * ms}},
		"6 Mb/s":            {harsh, Timing{Rate: radiotap.Rate(12)}},
		"54 Mb/s":           {harsh, Timing{Rate: radiotap.Rate(108)}},
	} {
		t.Run(name, func(t *testing.T) {
			skipIfQuick(t)
			n := twoGroupsMeet(t, c.Conditions, 2, c.Timing, "a-l-zc")
			n.mustBeSettled(30 * time.Second)
			oneCard := backToBack(c.Conditions, n.timing.Rate)
			if n.goodput() < 0.7*oneCard {
				t.Errorf("goodput %.2f Mb/s, want 70%% of %.2f", n.goodput(), oneCard)
			}
			if n.timing.Slot >= 2*ms && n.troubleRate() >= 0.02 {
				t.Errorf("%d conflicts and %d yields in %d accesses, want under 2%% together", n.conflicts, n.yields, n.accesses)
			}
			t.Logf("slot %v: conflicts %.2f%%, with yields %.2f%%, %.2f Mb/s, %.1f%%; between bursts %v",
				n.timing.Slot, 100*n.conflictRate(), 100*n.troubleRate(), n.goodput(), 100*n.goodput()/oneCard, quantile(n.gaps, 0.5))
		})
	}
}

func TestSettlingDoesNotHangOnTheSeed(t *testing.T) {
	skipIfQuick(t)
	for seed := range uint64(6) {
		twoGroupsMeet(t, harsh, 10+seed, Timing{}, learners[seed%3]).mustBeSettled(20 * time.Second)
	}
}

func TestEveryMACSharesTheAir(t *testing.T) {
	for _, mac := range macimpl.Names() {
		t.Run(mac, func(t *testing.T) {
			n := newNetwork(t, harsh, 3, Timing{})
			n.addRing(n.NewRoom(), "net", mac, 4)
			n.RunUntil(3 * time.Second)
			n.measure(5 * time.Second)
			if !(n.goodput() > 9 && n.jain() > 0.9) {
				t.Errorf("goodput %.2f Mb/s, Jain's index %.3f; want over 9 and 0.9", n.goodput(), n.jain())
			}
		})
	}
}

func TestScheduleGrowsForMoreStationsThanSlots(t *testing.T) {
	skipIfQuick(t)
	for _, mac := range []string{"a-l-zc", "ap-l-zc"} {
		n := newNetwork(t, harsh, 4, Timing{})
		n.addRing(n.NewRoom(), "net", mac, 20)
		n.RunUntil(30 * time.Second)
		n.measure(30 * time.Second)
		demand := 0.0 // the share of all slots that the stations claim
		for _, d := range n.nodes {
			demand += 1 / float64(d.engine.turn.plan.Period)
		}
		if demand > 1.001 || n.conflictRate() > 0.05 {
			t.Errorf("%s: %.2f stations a slot, %d conflicts in %d accesses", mac, demand, n.conflicts, n.accesses)
		}
		t.Logf("%s: conflicts %.2f%%, Jain %.3f, %.2f Mb/s", mac, 100*n.conflictRate(), n.jain(), n.goodput())
	}
}
