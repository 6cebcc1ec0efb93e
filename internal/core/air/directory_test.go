package air

import (
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/radio"
)

// headers runs the air, and returns those of its data frames.
func headers(a *Air) (seen []dot11.Header) {
	a.Observe(func(x *Transmission) {
		if x.Kind == Data {
			seen = append(seen, x.Header())
		}
	})
	a.Advance(time.Second)
	return seen
}

func TestBuiltInTrafficFindsANameWhateverItsAddress(t *testing.T) {
	a, own := newB(), radio.Addr{2, 0, 0, 0, 0, 1}
	sender, receiver := join(a, "a", "b", 3, after(1), after(1), after(1)), join(a, "b", "", 0)
	a.Readdress(&receiver.Station, own)
	sender.queue[0].Synthetic, sender.queue[1].Dst = true, own
	seen := headers(a)
	if c := sender.Counts; c.Delivered != 2 || c.Attempts[NoReceiver] != 1 || seen[0].Dst != own || seen[0].HasFourAddresses() {
		t.Errorf("%+v, after %+v", c, seen[0])
	}
}

func TestAHostIsReachedThroughTheStationThatLastSentForIt(t *testing.T) {
	a, host := newB(), radio.AddrOf("host")
	first, second := join(a, "first", "peer", 1, after(1)), join(a, "second", "*", 1, after(20))
	first.queue[0].Src, second.queue[0].Src = host, host
	peer := join(a, "peer", "host", 2, after(10), after(20))
	var got [][4]radio.Addr
	for _, h := range headers(a) {
		got = append(got, [4]radio.Addr{h.Receiver, h.Transmitter, h.Dst, h.Src})
	}
	want := [][4]radio.Addr{
		{peer.Addr, first.Addr, peer.Addr, host}, {first.Addr, peer.Addr, host, peer.Addr},
		{dot11.Broadcast, second.Addr, dot11.Broadcast, host}, {second.Addr, peer.Addr, host, peer.Addr},
	}
	if !slices.Equal(got, want) || peer.Counts.Delivered != 2 || peer.last.Via != second.Addr {
		t.Errorf("the air carried %v\nwant %v\nand the peer's last came via %v", got, want, peer.last.Via)
	}
}

func TestTheHostsAreBounded(t *testing.T) {
	a := newB()
	s := join(a, "bridge", "", 0)
	for i := range MaxHosts + 1 {
		a.directory.learn(radio.Addr{2, byte(i >> 8), byte(i)}, &s.Station)
	}
	if d := &a.directory; len(d.hosts) != MaxHosts || d.find(radio.Addr{2}, false) != nil || d.find(radio.Addr{2, 0, 1}, false) == nil {
		t.Errorf("%d hosts", len(d.hosts))
	}
}

func TestAPromiscuousStationOverhearsWhatItCanDecode(t *testing.T) {
	a := newB()
	set(t, a, cut("a", "far"), lose("a", "noisy"))
	sender, want := join(a, "a", "b", 2, after(1), after(1)), map[string]int{"b": 2, "near": 1, "far": 0, "noisy": 0, "plain": 0, "cured": 0}
	sender.queue[1].Synthetic = true
	listeners := map[string]*puppet{}
	for name := range want {
		listeners[name] = join(a, name, "", 0)
		a.SetPromiscuous(&listeners[name].Station, name != "plain")
	}
	a.SetPromiscuous(&listeners["cured"].Station, false)
	a.Advance(time.Second)
	for name, l := range listeners {
		if l.received != want[name] || len(l.reports) > 0 {
			t.Errorf("%s received %d, and had %d reports", name, l.received, len(l.reports))
		}
	}
}
