package softmac

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/card/modelair"
	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

const secret = "sixteen bytes or more"

var auto = macimpl.Config{Name: macimpl.Auto}

// A setup is a network of eight under auto, but for who sends.
type setup struct {
	driver   modelair.Driver
	timing   Timing
	secret   string
	released bool // the receivers are
}

func (s setup) network(t testing.TB) (*network, *modelair.Room) {
	c := harsh
	c.Driver = s.driver
	n := newNetwork(t, c, 1, s.timing)
	n.secret = s.secret
	return n, n.NewRoom()
}

// saturate measures a settled network in which the first stations each send to the next.
func (s setup) saturate(t testing.TB, senders int, span time.Duration) *network {
	n, r := s.network(t)
	for i := range 8 {
		var traffic station.Traffic
		if i < senders {
			traffic = saturated(addrOf((i + 1) % 8))
		}
		n.add(r, "net", auto, traffic).released = s.released && i >= senders
	}
	n.RunUntil(4 * time.Second)
	n.measure(span)
	return n
}

// delays measures lone packets from the first node's queue to the second node.
func (n *network) delays(packets int) (delays []time.Duration) {
	n.nodes[1].onReceive = func(f *radio.Frame) {
		delays = append(delays, n.Now-time.Duration(binary.BigEndian.Uint64(f.Payload)))
	}
	for range packets {
		n.nodes[0].offer(addrOf(1), append(binary.BigEndian.AppendUint64(nil, uint64(n.Now)), make([]byte, payload-8)...))
		n.RunUntil(n.Now + 200*ms + n.UpTo(200*ms))
	}
	return delays
}

func TestDefaultsAreQuickAndFull(t *testing.T) {
	oneCard := backToBack(harsh, radiotap.DefaultRate)
	for name, s := range map[string]setup{"open": {}, "with a key": {secret: secret}} {
		t.Run(name, func(t *testing.T) {
			skipIfQuick(t)
			delays := s.saturate(t, 0, 0).delays(100)
			lone, all := s.saturate(t, 1, span(10)), s.saturate(t, 8, span(40))
			t.Logf("a lone packet %v (p99 %v); a lone sender %.2f Mb/s, %.1f%% of one card's %.2f", quantile(delays, 0.5), quantile(delays, 0.99),
				lone.goodput(), 100*lone.goodput()/oneCard, oneCard)
			t.Logf("eight: %.2f Mb/s, %.1f%%, Jain %.4f; between bursts %v (p90 %v, p99 %v); conflicts %.2f%%, with yields %.2f%%", all.goodput(), 100*all.goodput()/oneCard, all.jain(),
				quantile(all.gaps, 0.5), quantile(all.gaps, 0.9), quantile(all.gaps, 0.99), 100*all.conflictRate(), 100*all.troubleRate())
			if quantile(delays, 0.5) > 4*ms || lone.goodput() < 0.75*oneCard {
				t.Error("want a lone packet within 4 ms, and a lone sender at 75%")
			}
			if !(all.goodput() >= 0.7*oneCard && quantile(all.gaps, 0.5) <= 90*ms && all.conflictRate() <= 0.02 && all.jain() > 0.98) {
				t.Error("want eight at 70% and in equal shares, at most 90 ms between bursts, and at most 2% in conflict")
			}
		})
	}
}

// Each driver is held to a well-behaved card that is asked for the rate which it really uses.
func TestDriversHabitsCostLittle(t *testing.T) {
	const slow = 3500 * us // as a refusal advises
	for name, c := range map[string]struct {
		driver  modelair.Driver
		timing  Timing
		warning string
	}{
		"early echoes":        {driver: modelair.Driver{EarlyEchoes: true}},
		"no echoes":           {driver: modelair.Driver{EchoLoss: 1}},
		"some echoes missing": {driver: modelair.Driver{EchoLoss: 0.3}},
		"forced retries":      {driver: modelair.Driver{Retries: 6}},
		"few buffers":         {driver: modelair.Driver{Buffers: 2 * Depth, EchoLoss: 1}},
		"always 54 Mb/s":      {modelair.Driver{Rate: 108}, Timing{}, "it sends at 54 Mb/s, not 24 Mb/s"},
		"always 6 Mb/s":       {modelair.Driver{Rate: 12, EchoLoss: 1}, Timing{}, "it sends at 6 Mb/s"},
		"always 1 Mb/s":       {modelair.Driver{Rate: 2}, Timing{Slot: slow}, "it sends at 1 Mb/s"},
		"all at once":         {modelair.Driver{Rate: 2, EarlyEchoes: true, Retries: 6, Buffers: 32}, Timing{Slot: slow, Rate: 2}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			skipIfQuick(t)
			for _, secret := range []string{"", secret} {
				for _, senders := range []int{1, 8} {
					length := span(4)
					if c.timing.Slot == slow {
						length *= 5
					}
					got := setup{driver: c.driver, timing: c.timing, secret: secret}.saturate(t, senders, length)
					ideal := setup{timing: Timing{Slot: c.timing.Slot, Rate: c.driver.Rate}, secret: secret}.saturate(t, senders, length).goodput()
					t.Logf("key %5v, %d sending: %.2f Mb/s, %.0f%% of %.2f; conflicts %.1f%%", secret != "", senders, got.goodput(), 100*got.goodput()/ideal, ideal, 100*got.conflictRate())
					first := got.nodes[0]
					if warning := first.engine.Warning(first.now()).String(); !strings.Contains(warning, c.warning) || (warning == "") != (c.warning == "") {
						t.Errorf("it warns %q, want %q", warning, c.warning)
					}
					if got.goodput() < 0.8*ideal || (got.total(earlyEchoes) > 0) != c.driver.EarlyEchoes && c.driver.Rate == 0 {
						t.Errorf("want 80%%, and early echoes noticed: it counted %d", got.total(earlyEchoes))
					}
				}
			}
		})
	}
}

func TestCardTooSlowForItsSlotsIsRefused(t *testing.T) {
	for _, driver := range []modelair.Driver{{Rate: 2}, {Rate: 2, EarlyEchoes: true, Retries: 6, Buffers: 32}} {
		for _, secret := range []string{"", secret} {
			n, r := setup{driver: driver, secret: secret}.network(t)
			n.mayRefuse = true
			sender := n.add(r, "net", auto, saturated(addrOf(1)))
			n.add(r, "net", auto, station.Traffic{})
			n.RunUntil(6 * time.Second)
			if want := "sends at 1 Mb/s, which is too slow for slots of 1ms: give it --bitrate 1 and every station --slot-time 3.5ms"; sender.err == nil || !strings.Contains(sender.err.Error(), want) {
				t.Errorf("%+v, key %q: got %v, want %q", driver, secret, sender.err, want)
			}
		}
	}
}

func TestReceiverThatMisreportsTheRateIsNotBelieved(t *testing.T) {
	n, r := setup{}.network(t)
	n.add(r, "net", auto, saturated(addrOf(1)))
	n.add(r, "net", auto, station.Traffic{}).seesRate = 2
	n.RunUntil(2 * time.Second)
	if n.measure(2 * time.Second); n.goodput() < 0.75*backToBack(harsh, radiotap.DefaultRate) {
		t.Errorf("%.2f Mb/s", n.goodput())
	}
}

func TestPaceRecoversFromAStall(t *testing.T) {
	n := setup{}.saturate(t, 1, 0)
	n.nodes[0].engine.pace.broadcast = gauge{samples: [3]float64{300, 300, 300}, taken: 3} // as three stalls of its host would leave it
	if n.measure(2 * time.Second); n.goodput() < 0.5*backToBack(harsh, radiotap.DefaultRate) {
		t.Errorf("%.2f Mb/s", n.goodput())
	}
}

// A released receiver does not tell the rate, and needs frames that a card may retry.
func TestCardIsTimedAgainstAReleasedStation(t *testing.T) {
	skipIfQuick(t)
	for name, c := range map[string]struct {
		driver modelair.Driver
		each   time.Duration // the card takes over a frame
	}{
		"well-behaved":          {modelair.Driver{}, 650 * us},
		"1 Mb/s":                {modelair.Driver{Rate: 2}, 12800 * us},
		"1 Mb/s without echoes": {modelair.Driver{Rate: 2, EchoLoss: 1}, 12800 * us},
		"four attempts":         {modelair.Driver{Retries: 3, EarlyEchoes: true, Buffers: 32}, 4*580*us + 1060*us},
	} {
		n, r := setup{}.network(t)
		sender := n.add(r, "net", auto, saturated(addrOf(1)))
		n.add(r, "net", auto, station.Traffic{}).released = true
		sender.card.Driver = c.driver
		n.RunUntil(3 * time.Second)
		n.measure(10 * time.Second)
		most := 0.85 * mbps(1, c.each) // after loss, and the foreign network
		t.Logf("%s: %.2f Mb/s, %.0f%% of the card's %.2f", name, n.goodput(), 100*n.goodput()/most, most)
		if n.goodput() < 0.8*0.8*most || sender.card.Overflows > 0 {
			t.Errorf("%s: %d frames found no buffer; want none, and 80%% of a lone sender's 80%%", name, sender.card.Overflows)
		}
	}
}

func TestHiddenPairGetsThrough(t *testing.T) {
	skipIfQuick(t) // the two take turns of seconds
	n, r := setup{secret: secret}.network(t)
	left, right := n.add(r, "net", auto, saturated(addrOf(2))), n.add(r, "net", auto, saturated(addrOf(2)))
	n.add(r, "net", auto, station.Traffic{})
	left.card.HideFrom(right.card)
	n.RunUntil(3 * time.Second)
	n.measure(span(20))
	oneCard := backToBack(harsh, radiotap.DefaultRate)
	t.Logf("%.2f Mb/s, %.0f%% of one card's: %d and %d frames", n.goodput(), 100*n.goodput()/oneCard, left.delivered, right.delivered)
	if shares := []int{left.delivered, right.delivered}; n.goodput() < 0.4*oneCard || slices.Min(shares)*2 < slices.Max(shares) {
		t.Error("want 40%, and a third of that for each")
	}
}
