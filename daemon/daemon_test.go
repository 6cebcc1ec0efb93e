package daemon_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"github.com/learning-mac/lmac/daemon"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/medium"
	"github.com/learning-mac/lmac/radio"
	"github.com/learning-mac/lmac/radio/emulated"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func serve(t *testing.T, listen string) (m *medium.Medium, stop func()) {
	m, err := medium.Listen(medium.Config{Listen: listen, PHY: "11a", Seed: 1})
	rig.Check(t, err)
	return m, rig.Background(t, m.Serve)
}

// A node is a station that keeps what it receives.
type node struct {
	*daemon.Daemon
	mu     sync.Mutex
	frames [][]byte
}

func join(t *testing.T, address string, c daemon.Config) *node {
	n := &node{}
	c.Receive = func(frame []byte) {
		n.mu.Lock()
		defer n.mu.Unlock()
		n.frames = append(n.frames, slices.Clone(frame))
	}
	n.Daemon = newDaemon(t, address, c)
	rig.Background(t, n.Run)
	rig.Eventually(t, c.Name+" is up", func() bool { return n.Status().Up })
	return n
}

func (n *node) receives(t *testing.T, want [][]byte) {
	t.Helper()
	var got [][]byte
	rig.Eventually(t, "all frames arrive", func() bool {
		n.mu.Lock()
		defer n.mu.Unlock()
		got = n.frames
		return len(got) >= len(want)
	})
	if !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("the %d frames received are not the %d sent", len(got), len(want))
	}
}

func ethernet(to radio.Addr, from string, etherType uint16, payload []byte) []byte {
	src := radio.AddrOf(from)
	return slices.Concat(to[:], src[:], binary.BigEndian.AppendUint16(nil, etherType), payload)
}

func (n *node) sendNumbered(t *testing.T, count int) (sent [][]byte) {
	for i := range count {
		sent = append(sent, ethernet(radio.AddrOf("b"), "a", 0x88b5, []byte{byte(i >> 8), byte(i)}))
		if !n.Send(sent[i]) {
			t.Fatalf("frame %d was dropped", i)
		}
	}
	return sent
}

func TestAnyFrameCrossesUnchanged(t *testing.T) {
	m, _ := serve(t, "")
	a, b := join(t, m.Addr(), daemon.Config{Name: "a"}), join(t, m.Addr(), daemon.Config{Name: "b"})
	var sent [][]byte
	for _, etherType := range []uint16{0, 1, 46, 0x0800, 0x8100, 0x888e, 0xffff} {
		for _, size := range []int{0, 1500, radio.MaxPayload} {
			for _, to := range []radio.Addr{radio.AddrOf("b"), {0x33, 0x33, 0, 0, 0, 1}} {
				sent = append(sent, ethernet(to, "a", etherType, bytes.Repeat([]byte{byte(len(sent))}, size)))
				a.Send(sent[len(sent)-1])
			}
		}
	}
	b.receives(t, sent)
	if a.Send(make([]byte, 13)) || a.Send(ethernet(radio.AddrOf("b"), "a", 0, make([]byte, radio.MaxPayload+1))) || a.Send(ethernet(radio.AddrOf("b"), "c", 0, nil)) {
		t.Error("a bad frame was taken")
	}
	if dropped := a.Status().Frames.Dropped; dropped["bad_length"] != 2 || dropped["foreign_source"] != 1 {
		t.Error(dropped)
	}
}

func TestLostAcknowledgementsAndDatagramsDeliverNothingTwice(t *testing.T) {
	m, _ := serve(t, "")
	rough := rig.Relay(t, m.Addr(), rig.Faults{Drop: 0.05, Repeat: 0.1, Reorder: 0.1})
	a, b := join(t, rough, daemon.Config{Name: "a", Queue: 500}), join(t, rough, daemon.Config{Name: "b"})
	rig.Check(t, m.SetLink("a", "b", medium.Link{AckLoss: 0.3}))
	sent := a.sendNumbered(t, 300)
	rig.Eventually(t, "the queue is empty", func() bool { return a.Status().Frames.Queued == 0 })
	b.receives(t, sent)
	if duplicates := b.Status().Frames.Discarded["duplicate"]; duplicates < 50 {
		t.Errorf("only %d duplicates were filtered", duplicates)
	}
}

func TestQueuedFramesOutliveTheMedium(t *testing.T) {
	m, stop := serve(t, "")
	a := join(t, m.Addr(), daemon.Config{Name: "a"})
	stop()
	rig.Eventually(t, "it knows", func() bool { return !a.Status().Up })
	const frames = 20
	for range frames {
		a.Send(ethernet(radio.AddrOf("sink"), "a", 0x88b5, nil))
	}
	serve(t, m.Addr())
	rig.Eventually(t, "they are delivered", func() bool { return a.Status().Frames.Delivered == frames })
	if rejoins := a.Status().Radio.Counters["rejoins"]; rejoins != 1 {
		t.Errorf("%d rejoins", rejoins)
	}
}

// fixed sends in every nth slot.
type fixed int

func (n fixed) Next(macimpl.Result) macimpl.Plan {
	return macimpl.Plan{Backoff: int(n), Frames: 1, Period: int(n), IfEmpty: macimpl.Stand}
}

func TestACustomMACRunsTheStation(t *testing.T) {
	m, _ := serve(t, "")
	a, b := join(t, m.Addr(), daemon.Config{Name: "a", CustomMAC: fixed(5)}), join(t, m.Addr(), daemon.Config{Name: "b"})
	b.receives(t, a.sendNumbered(t, 20))
	if s := a.Status(); s.MAC != "custom" || s.Schedule != 5 {
		t.Errorf("%+v", s)
	}
}

func TestAPlanBeyondTheLimitsEndsTheStationWithTheReason(t *testing.T) {
	m, _ := serve(t, "")
	r, err := emulated.New(emulated.Config{Medium: m.Addr()})
	rig.Check(t, err)
	d, err := daemon.New(daemon.Config{Name: "a", Radio: r, CustomMAC: fixed(-1)})
	rig.Check(t, err)
	if err := d.Run(context.Background()); err == nil || !strings.Contains(err.Error(), "beyond macimpl's limits") {
		t.Error(err)
	}
	if d.Send(ethernet(radio.AddrOf("b"), "a", 0, nil)) || d.Run(context.Background()) == nil {
		t.Error("it goes on after its end")
	}
}

func TestNewRefusesWhatCannotWork(t *testing.T) {
	r, err := emulated.New(emulated.Config{Medium: "127.0.0.1:1"})
	rig.Check(t, err)
	for want, c := range map[string]daemon.Config{
		"printable text":    {Radio: r},
		"needs a radio":     {Name: "a"},
		"unknown MAC":       {Name: "a", Radio: r, MAC: macimpl.Config{Name: "aloha"}},
		"sink or broadcast": {Name: "a", Radio: r, Traffic: daemon.Traffic{To: "next"}},
		"group address":     {Name: "a", Radio: r, Addr: radio.Addr{1}},
		"from 1 to 4096":    {Name: "a", Radio: r, Queue: 5000},
		"needs a rate":      {Name: "a", Radio: r, Traffic: daemon.Traffic{Pattern: "poisson"}},
		"--tap lmac0":       {Name: "a", Radio: r, IPs: []netip.Prefix{netip.MustParsePrefix("10.0.0.1/24")}},
	} {
		if _, err := daemon.New(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
