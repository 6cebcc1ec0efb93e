package monitor

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/learning-mac/lmac/internal/card/netdev"
	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/card/softmac"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A fakeCard is wired to one other. The real kernel is integration/hwsim's job.
type fakeCard struct {
	maxPacket int
	peer      *fakeCard
	captured  chan []byte

	mu              sync.Mutex
	changed, absent error // Take mends the first, and fails on the second
	closed          bool
}

func (c *fakeCard) with(do func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	do()
}

func (c *fakeCard) Take() (err error) {
	c.with(func() { c.changed, err = nil, c.absent })
	return err
}

func (c *fakeCard) Verify() (err error) {
	c.with(func() { err = errors.Join(c.changed, c.absent) })
	return err
}

func (c *fakeCard) MaxPacket() int { return c.maxPacket }

func (c *fakeCard) Listen() (netdev.Port, error) {
	return &fakePort{card: c, bell: make(chan struct{}, 1)}, nil
}

func (c *fakeCard) Close() error {
	c.with(func() { c.closed = true })
	return nil
}

type fakePort struct {
	card *fakeCard
	bell chan struct{}
	next []byte
}

func (p *fakePort) Inject(packet []byte) error {
	select {
	case p.card.peer.captured <- append([]byte{0, 0, 8, 0, 0, 0, 0, 0}, packet[radiotap.InjectionLen:]...):
	default:
	}
	return nil
}

func (p *fakePort) Read() (packet []byte, _ error) {
	packet, p.next = p.next, nil
	return packet, nil
}

func (p *fakePort) Wait(timeout time.Duration) error {
	select {
	case p.next = <-p.card.captured:
	case <-p.bell:
	case <-time.After(min(timeout, time.Hour)):
	}
	return nil
}

func (p *fakePort) Interrupt() {
	select {
	case p.bell <- struct{}{}:
	default:
	}
}

func (*fakePort) Overflows() uint64 { return 0 }
func (*fakePort) Close() error      { return nil }

func onFakeCard(t *testing.T, c Config) (radio.Radio, *fakeCard) {
	c.Interface = "wlan0"
	r, err := New(c)
	if err != nil {
		t.Fatal(err)
	}
	fake := &fakeCard{maxPacket: 2318, captured: make(chan []byte, 256)}
	r.(*monitorRadio).openCard = func(netdev.Settings) (card, error) { return fake, nil }
	return r, fake
}

// A testStation is a host that the test may use while its radio runs.
type testStation struct {
	radio.Host
	radio    radio.Radio
	card     *fakeCard
	addr     radio.Addr
	mu       sync.Mutex
	core     *station.Station
	received []string
}

func (s *testStation) Next(r *radio.Report) macimpl.Plan {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.core.Next(r)
}

func (s *testStation) Peek(frames []radio.Frame, skip int) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.core.Peek(frames, skip)
}

func (s *testStation) Receive(f *radio.Frame) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.received = append(s.received, string(f.Payload))
}

func (s *testStation) send(to *testStation, text string) {
	s.mu.Lock()
	s.core.Offer(&radio.Frame{Dst: to.addr, Src: s.addr, Payload: []byte(text)})
	s.mu.Unlock()
	s.radio.Wake()
}

// wantReceived lets a second of the bubble's time pass first.
func (s *testStation) wantReceived(t *testing.T, want ...string) {
	t.Helper()
	time.Sleep(time.Second)
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Equal(s.received, want) {
		t.Fatalf("received %q, want %q", s.received, want)
	}
}

// runPair runs two stations until the test ends.
func runPair(t *testing.T, first, second Config) (a, b *testStation) {
	a, b = &testStation{addr: radio.AddrOf("a")}, &testStation{addr: radio.AddrOf("b")}
	a.radio, a.card = onFakeCard(t, first)
	b.radio, b.card = onFakeCard(t, second)
	a.card.peer, b.card.peer = b.card, a.card
	for _, s := range []*testStation{a, b} {
		var err error
		if s.core, err = station.New(station.Config{Name: s.addr.String(), Addr: s.addr}); err != nil {
			t.Fatal(err)
		}
		if _, err := s.radio.Open(t.Context(), radio.Identity{Addr: s.addr}); err != nil {
			t.Fatal(err)
		}
		done := make(chan error)
		go func() { done <- s.radio.Run(t.Context(), s) }()
		t.Cleanup(func() {
			if err := errors.Join(<-done, s.radio.Close()); err != nil || !s.card.closed || s.radio.Status().Up {
				t.Errorf("at the end: error %v, card closed %v, status %+v", err, s.card.closed, s.radio.Status())
			}
			s.radio.Wake()
		})
	}
	synctest.Wait()
	return a, b
}

func TestRadioRidesOutFaults(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := runPair(t, Config{}, Config{})
		a.send(b, "before")
		b.wantReceived(t, "before")

		a.card.with(func() { a.card.absent = errors.New("unplugged") })
		time.Sleep(time.Minute)
		a.send(b, "meanwhile")
		b.wantReceived(t, "before")
		if s := a.radio.Status(); s.Up || s.Detail != "unplugged" {
			t.Errorf("status %+v", s)
		}
		a.card.with(func() { a.card.absent = nil })
		b.wantReceived(t, "before", "meanwhile")

		a.card.with(func() { a.card.changed = errors.New("on another channel") })
		time.Sleep(2 * time.Second)
		b.send(a, "after")
		a.wantReceived(t, "after")
		if s := a.radio.Status(); !s.Up || s.Detail != "" || s.Counters["interface_faults"] != 2 || s.Counters["bursts"] != 2 {
			t.Errorf("status %+v", s)
		}

		b.card.with(func() { b.card.absent = errors.New("unplugged") }) // and stops while it is down
		time.Sleep(time.Second)
	})
}

func TestStatusNamesADisagreement(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := runPair(t, Config{SlotTime: 2 * time.Millisecond}, Config{})
		a.send(b, "hello")
		b.wantReceived(t, "hello")
		if s := b.radio.Status(); !strings.Contains(s.Detail, "slot time of 2ms") {
			t.Errorf("status %+v", s)
		}
	})
}

func TestNetworksKeepApart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := runPair(t, Config{Network: "other"}, Config{})
		a.send(b, "hello")
		b.wantReceived(t)
		if s := b.radio.Status(); s.Counters["dropped_other_network"] == 0 {
			t.Errorf("status %+v", s)
		}
	})
}

func TestOnlyTheSameKeyGetsThrough(t *testing.T) {
	ours := Config{Key: "sixteen bytes or more"}
	for detail, theirs := range map[string]Config{"": ours, "has a key": {}, "another key": {Key: "sixteen other bytes"}} {
		synctest.Test(t, func(t *testing.T) {
			a, b := runPair(t, ours, theirs)
			if a.send(b, "hello"); detail == "" {
				b.wantReceived(t, "hello")
			} else {
				b.wantReceived(t)
			}
			if s := b.radio.Status(); !strings.Contains(s.Detail, detail) || (s.Detail == "") != (detail == "") {
				t.Errorf("status %+v, want %q", s, detail)
			}
		})
	}
}

func TestMTUIsWhatTheCardCarries(t *testing.T) {
	for maxPacket, want := range map[int]int{2318: 1500, 1514: 1514 - softmac.Overhead(false), 300: 0} {
		r, fake := onFakeCard(t, Config{})
		fake.maxPacket = maxPacket
		link, err := r.Open(context.Background(), radio.Identity{})
		if link.MTU != want || (err != nil) != (want == 0) {
			t.Errorf("packets of %d: MTU %d, error %v; want %d", maxPacket, link.MTU, err, want)
		}
		if err := r.Close(); err != nil || !fake.closed {
			t.Errorf("close: %v, card closed %v", err, fake.closed)
		}
	}
}

func TestBadConfigNamesTheSetting(t *testing.T) {
	for want, c := range map[string]Config{
		"needs an interface": {},
		"channel 15":         {Interface: "wlan0", Channel: 15},
		"rate 7 Mb/s":        {Interface: "wlan0", Rate: 7},
		"not exist on":       {Interface: "wlan0", Rate: 11, Channel: 36},
		"slot time 20µs":     {Interface: "wlan0", SlotTime: 20 * time.Microsecond},
		"needs at least 16":  {Interface: "wlan0", Key: "short"},
		"burst -1ms":         {Interface: "wlan0", Burst: -time.Millisecond},
	} {
		if _, err := New(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", c, err, want)
		}
	}
}
