package emulated

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/learning-mac/lmac/daemon"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/internal/emu/socket"
	"github.com/learning-mac/lmac/internal/emu/socket/sockettest"
	"github.com/learning-mac/lmac/internal/emu/udpmedium"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A world is a medium and its stations on a network in memory. Its clock is
// synctest's, so a sleep takes no time and nothing depends on the host's speed.
type world struct {
	*testing.T
	network    *sockettest.Network
	medium     *udpmedium.Server
	stopMedium func()
	spec       *scenario.Spec // if its medium plays one
}

var nearby = sockettest.Faults{Delay: 10 * time.Microsecond}

func inWorld(t *testing.T, test func(*world)) {
	synctest.Test(t, func(t *testing.T) {
		w := &world{T: t, network: sockettest.New(nearby), stopMedium: func() {}}
		w.restartMedium(phy.B)
		test(w)
	})
}

// worldOf has a medium for a scenario, which is yet to be served.
func worldOf(t *testing.T, text string, network sockettest.Faults) *world {
	w, s := &world{T: t, network: sockettest.New(network)}, scenario.Default()
	err := s.LoadBytes("test.yaml", []byte(text))
	if err == nil {
		w.spec, err = s.Resolve()
	}
	if err == nil {
		w.medium, err = udpmedium.Listen(udpmedium.Config{Socket: w.network.Listen(), Spec: w.spec})
	}
	rig.Check(t, err)
	return w
}

func (w *world) restartMedium(p *phy.PHY) {
	w.stopMedium()
	w.serveOn(w.network.Listen(), p)
}

func (w *world) serveOn(l socket.Listener, p *phy.PHY) {
	var err error
	w.medium, err = udpmedium.Listen(udpmedium.Config{Socket: l, Spec: &scenario.Spec{Air: air.Config{PHY: p}}})
	rig.Check(w, err)
	w.stopMedium = rig.Background(w, w.medium.Serve)
}

func (w *world) newRadio() *udpRadio {
	made, err := New(Config{Medium: "192.0.2.1:1"})
	rig.Check(w, err)
	r := made.(*udpRadio)
	r.dial = func(context.Context) (socket.Line, error) { return w.network.Dial(), nil }
	return r
}

// A node is a daemon that counts what it receives.
type node struct {
	*daemon.Daemon
	radio    *udpRadio
	received atomic.Int64
}

func (w *world) start(c daemon.Config) *node { return w.startWith(w.newRadio(), c) }

func (w *world) startWith(r *udpRadio, c daemon.Config) *node {
	n := &node{radio: r}
	c.Radio, c.Seed, c.Receive = n.radio, 1, func([]byte) { n.received.Add(1) }
	var err error
	n.Daemon, err = daemon.New(c)
	rig.Check(w, err)
	rig.Background(w, n.Run)
	<-n.Ready()
	return n
}

// A bare station has no daemon, and so can be given any identity and any frame.
type bare struct {
	*station.Station
	link  radio.Link
	radio *udpRadio
	ended chan error
}

func (w *world) startBare(id radio.Identity) *bare {
	id.Addr = radio.AddrOf(id.Name)
	b := &bare{radio: w.newRadio(), ended: make(chan error, 1)}
	var err error
	b.Station, err = station.New(station.Config{Name: id.Name, MAC: macimpl.Config{Name: "dcf"}})
	rig.Check(w, err)
	b.link, err = b.radio.Open(w.Context(), id)
	rig.Check(w, err)
	rig.Background(w, func(ctx context.Context) error {
		b.ended <- b.radio.Run(ctx, b.Station)
		return b.radio.Close()
	})
	return b
}

func (b *bare) send(src, dst radio.Addr) {
	b.radio.mu.Lock()
	b.Offer(&radio.Frame{Src: src, Dst: dst})
	b.radio.mu.Unlock()
	b.radio.Wake()
	time.Sleep(200 * time.Millisecond)
}

func (w *world) member(name string) status.Member {
	stations := w.medium.Status().Stations
	i := slices.IndexFunc(stations, func(m status.Member) bool { return m.Name == name })
	if i < 0 {
		w.Fatalf("%s is not on the medium", name)
	}
	return stations[i]
}

func frame(from, to string, size int) []byte {
	src, dst := radio.AddrOf(from), radio.AddrOf(to)
	return slices.Concat(dst[:], src[:], make([]byte, 2+size))
}

var dcf = macimpl.Config{Name: "dcf"}

func TestARejoinTakesTheNewMediumsTerms(t *testing.T) {
	inWorld(t, func(w *world) {
		w.start(daemon.Config{Name: "a", MAC: dcf, Traffic: daemon.Traffic{Pattern: "saturated"}})
		w.restartMedium(phy.A)
		time.Sleep(1600 * time.Millisecond)
		before := w.member("a").Delivered
		time.Sleep(500 * time.Millisecond)
		cycle := phy.A.Success(1000) + phy.A.Slot*13/2 // a window of 16
		rig.Near(w, "frames a second", 2*(w.member("a").Delivered-before), 1/cycle.Seconds(), 0.01)
	})
}

func TestARunningStationKeepsItsAddressesWhenTheMediumRestarts(t *testing.T) {
	wish := netip.MustParsePrefix("10.0.0.130/24")
	t.Run("from a newcomer that takes any", func(t *testing.T) {
		inWorld(t, func(w *world) {
			old := w.startBare(radio.Identity{Name: "old", IP: wish, AnyIP: true})
			w.restartMedium(phy.B)
			young := w.startBare(radio.Identity{Name: "young", IP: wish, AnyIP: true})
			time.Sleep(5 * time.Second)
			if len(old.ended)+len(young.ended) > 0 || w.member("old").IP != wish || young.link.IP == wish {
				w.Errorf("they have %v and %v", w.member("old").IP, young.link.IP)
			}
		})
	})
	for taken, newcomer := range map[string]radio.Identity{"IP address": {Name: "young", IP: wish}, "name": {Name: "old"}} {
		t.Run("from one with its "+taken, func(t *testing.T) {
			inWorld(t, func(w *world) {
				old := w.startBare(radio.Identity{Name: "old", IP: wish})
				w.restartMedium(phy.B)
				if err := <-w.startBare(newcomer).ended; err == nil || !strings.Contains(err.Error(), taken) || len(old.ended) > 0 || w.member("old").IP != wish {
					w.Error("the newcomer ended with", err)
				}
			})
		})
	}
}

func TestFramesCrossOnceOnARoughNetworkThatGoesAway(t *testing.T) {
	inWorld(t, func(w *world) {
		const frames = 300
		a, b := w.start(daemon.Config{Name: "a", Queue: frames, MAC: macimpl.Config{Name: "l-zc"}}), w.start(daemon.Config{Name: "b"})
		rough := sockettest.Faults{Drop: 0.1, Delay: time.Millisecond, Jitter: 2 * time.Millisecond}
		w.network.SetFaults(rough)
		for range frames {
			a.Send(frame("a", "b", 1000))
		}
		time.Sleep(200 * time.Millisecond)
		w.network.SetFaults(sockettest.Faults{Drop: 1})
		time.Sleep(2 * time.Second)
		w.network.Renumber()
		w.network.SetFaults(rough)
		time.Sleep(30 * time.Second)
		sent, st := a.Status(), w.medium.Status()
		dropped, undelivered := sent.Frames.Dropped["retry_limit"], st.Counters["frames_undelivered"]
		if got := uint64(b.received.Load()); sent.Radio.Counters["rejoins"] == 0 || sent.Frames.Queued > 0 || got > frames || got+dropped+undelivered < frames ||
			st.Delivered < float64(sent.Frames.Delivered) || st.Delivered > frames {
			w.Errorf("%d arrived, and the air counts %v: %+v, %v", got, st.Delivered, sent.Frames, st.Counters)
		}
	})
}

func TestDelayIncludesTheStationsQueue(t *testing.T) {
	inWorld(t, func(w *world) {
		a := w.start(daemon.Config{Name: "a", MAC: macimpl.Config{Name: "l-zc"}})
		for range 41 {
			a.Send(frame("a", "sink", 1000))
		}
		time.Sleep(time.Second)
		want := 20.6 * (phy.B.Success(1000) + 15*phy.B.Slot).Seconds() * 1e3
		rig.Near(w, "the medium's figure", w.member("a").Delay.Mean, want, 0.02)
		rig.Near(w, "the station's", a.Status().Delay.Mean, want, 0.02)
	})
}

func TestBuiltInFramesReachAnIdleStationLateButSoon(t *testing.T) {
	inWorld(t, func(w *world) {
		b := w.start(daemon.Config{Name: "b"})
		w.start(daemon.Config{Name: "a", MAC: dcf, Traffic: daemon.Traffic{Pattern: "saturated", To: "b"}})
		time.Sleep(90 * time.Millisecond)
		early := b.Status().Frames.Received
		if time.Sleep(20 * time.Millisecond); early > 0 || b.Status().Frames.Received == 0 {
			w.Errorf("%d had arrived after 90 ms, and %d after 110", early, b.Status().Frames.Received)
		}
	})
}

func TestAPeerThatHasLeftCostsTheOthersLittle(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b := w.start(daemon.Config{Name: "a", MAC: dcf, FairQueue: true}), w.start(daemon.Config{Name: "b"})
		for i := range 700 {
			if a.Send(frame("a", "b", 1500)); i%25 == 0 {
				a.Send(frame("a", "gone", 84))
			}
			time.Sleep(2 * time.Millisecond)
		}
		alone := 1.4 / (phy.B.Success(1500) + 29*phy.B.Slot/2).Seconds()
		if got, m := float64(b.received.Load()), w.member("a"); got < 0.8*alone || m.Lost["no_receiver"] < 26*station.MaxAttempts {
			w.Errorf("%v frames arrived, of %.0f without it: %v", got, alone, m.Lost)
		}
	})
}

func TestAStationMayUseAnyAddressButAnothers(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b := w.startBare(radio.Identity{Name: "a"}), w.start(daemon.Config{Name: "b"})
		other, free, own := w.start(daemon.Config{Name: "c"}).Status().Addr, radio.Addr{2, 1}, radio.AddrOf("a")
		a.send(radio.AddrOf("host"), radio.AddrOf("b"))
		a.send(other, radio.AddrOf("b"))
		b.Send(frame("b", "host", 0))
		a.radio.SetInterface(attachment.Interface{Addr: other})
		time.Sleep(3 * time.Second)
		if c, m := w.medium.Status().Counters, w.member("a"); b.received.Load() != 1 || m.Frames.Received != 1 || m.Addr != own || c["frames_spoofed"] != 1 || c["refused_address"] != 1 {
			w.Errorf("%d arrived; it is %v with %+v; %v", b.received.Load(), m.Addr, m.Frames, c)
		}
		a.radio.SetInterface(attachment.Interface{Addr: free, Promiscuous: true})
		time.Sleep(time.Second)
		w.restartMedium(phy.B)
		time.Sleep(3 * time.Second)
		if m := w.member("a"); m.Addr != free || !m.Promiscuous {
			w.Errorf("after a restart it is %v, promiscuous %v", m.Addr, m.Promiscuous)
		}
	})
}

func TestACrowdOutwaitsASilentMediumAndFollowsANewAddress(t *testing.T) {
	inWorld(t, func(w *world) {
		var crowd []*node
		for i := range 20 {
			crowd = append(crowd, w.start(daemon.Config{Name: fmt.Sprint("s", i)}))
		}
		check := func(when string, up bool, rejoins uint64) {
			for _, n := range crowd {
				if st := n.Status(); st.Up != up || st.Radio.Counters["rejoins"] != rejoins {
					w.Fatalf("%s: %+v", when, st.Radio)
				}
			}
		}
		w.network.SetFaults(sockettest.Faults{Drop: 1})
		time.Sleep(6 * time.Second)
		check("in the silence", false, 0)
		w.network.SetFaults(nearby)
		time.Sleep(600 * time.Millisecond)
		if check("after it", true, 0); !w.medium.Status().ChangedByLateness {
			w.Error("they were deaf for seconds, and the medium does not say so")
		}
		w.network.Renumber()
		time.Sleep(1600 * time.Millisecond)
		check("at a new address", true, 1)
	})
}

func TestAScenariosCrowdPingsLess(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := worldOf(t, "stations: 500", nearby)
		rig.Background(t, w.medium.Serve)
		n := w.start(daemon.Config{Name: "sta1"})
		heardAt := func() time.Duration {
			n.radio.mu.Lock()
			defer n.radio.mu.Unlock()
			return n.radio.session.conn.HeardAt
		}
		answers := map[time.Duration]bool{}
		for range 140 {
			time.Sleep(100 * time.Millisecond)
			answers[heardAt()] = true
		}
		if len(answers) != 3 {
			t.Errorf("in 14 s it heard the medium at %v", answers)
		}
	})
}

func TestBeingToldToWaitIsNoTransportFault(t *testing.T) {
	inWorld(t, func(w *world) {
		w.startBare(radio.Identity{Name: "a", IP: netip.MustParsePrefix("10.0.0.5/24"), AnyIP: true}) // refused while the medium is young
		time.Sleep(5 * time.Second)
		if resent := w.medium.Status().Counters["segments_resent"]; resent > 0 {
			w.Errorf("%d segments were sent again on a faultless network", resent)
		}
	})
}
