package udpmedium

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/daemon"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/radio"
)

func TestOffLoopbackNeedsAKey(t *testing.T) {
	_, err := Listen(Config{Listen: "0.0.0.0:0", Spec: &scenario.Spec{Air: air.Config{PHY: phy.B}}})
	if err == nil || !strings.Contains(err.Error(), "--key-file") || !strings.Contains(err.Error(), "--insecure") {
		t.Error(err)
	}
}

func TestRefusalsAreExplainedAndCounted(t *testing.T) {
	f := serve(t, Config{MaxStations: 2})
	f.honest("first", f.Addr().String())
	f.honest("second", f.Addr().String())
	for _, c := range []struct {
		config        daemon.Config
		key           []byte
		want, counter string
	}{
		{daemon.Config{Name: "keyless"}, nil, "wrong key", "refused_wrong_key"},
		{daemon.Config{Name: "guesser"}, []byte("another secret, as long"), "wrong key", "refused_wrong_key"},
		{daemon.Config{Name: "first"}, secret, `the name "first" is taken`, "refused_duplicate"},
		{daemon.Config{Name: "twin", Addr: radio.AddrOf("first")}, secret, "hardware address", "refused_duplicate"},
		{daemon.Config{Name: "third"}, secret, "limit of 2 stations", "refused_full"},
	} {
		before := f.Status().Counters[c.counter]
		if err := f.newDaemon(c.config, f.Addr().String(), c.key).Run(t.Context()); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.config.Name, err, c.want)
		}
		f.counts(c.counter, before+1)
	}
	f.keepsDelivering("first")
}

func TestAddressesInANetworkAreDistinct(t *testing.T) {
	f, taken := serve(t, Config{}), map[netip.Prefix]bool{}
	f.Do(func(*air.Air) { f.born = f.born.Add(-returnTime) })
	for _, name := range []string{"a", "b", "c"} {
		r := f.connect()
		r.WriteJSON(wire.TypeJoin, wire.Join{Name: name, Addr: radio.AddrOf(name), MAC: "dcf", IP: netip.MustParsePrefix("10.0.0.1/30"), AnyIP: true})
		if len(taken) == 2 {
			if body := r.await(wire.TypeRefusal); !bytes.Contains(body, []byte("larger network")) {
				t.Errorf("%s", body)
			}
			return
		}
		var welcome wire.Welcome
		rig.Check(t, wire.ParseJSON(r.await(wire.TypeWelcome), &welcome))
		taken[welcome.IP] = true
	}
	t.Errorf("three stations got %v", taken)
}

func TestAnotherVersionIsToldOurs(t *testing.T) {
	f := serve(t, Config{})
	if why, version := wire.ParseReject(ask(t, f.dial(), []byte("lmac\x09\x01 a hello of a later version"))); why != wire.WrongVersion || version != wire.Version {
		t.Errorf("%v, version %d", why, version)
	}
	f.counts("refused_wrong_version", 1)
}

func TestGarbageIsCountedAndLeavesNothingBehind(t *testing.T) {
	f := serve(t, Config{})
	f.honest("honest", f.Addr().String())
	socket, rng := f.dial(), rand.NewChaCha8([32]byte{})
	for i := range 5000 {
		datagram := make([]byte, 1+i%120)
		_, _ = rng.Read(datagram)
		if i%2 == 0 {
			copy(datagram, []byte{'l', 'm', 'a', 'c', wire.Version, byte(i / 120 % 5)})
		}
		_, _ = socket.Write(datagram)
	}
	f.counts("refused_garbage", 100)
	f.keepsDelivering("honest")
	f.Do(func(*air.Air) {
		if len(f.sessions) != 1 || len(f.gate.answered) != 1 {
			t.Errorf("%d sessions and %d greetings for one station", len(f.sessions), len(f.gate.answered))
		}
	})
}

func TestAnEavesdropperCanNeitherReplayNorAmplify(t *testing.T) {
	f := serve(t, Config{})
	overheard := make(chan []byte, 20)
	f.honest("victim", rig.Relay(t, f.Addr().String(), rig.Faults{See: func(toMedium bool, datagram []byte) {
		if toMedium && len(overheard) < cap(overheard) {
			overheard <- slices.Clone(datagram)
		}
	}}))
	socket := f.dial()
	for range cap(overheard) { // the hello first
		datagram := <-overheard
		if answer := ask(t, socket, datagram); len(answer) > len(datagram) {
			t.Errorf("%d bytes drew %d", len(datagram), len(answer))
		}
	}
	f.keepsDelivering("victim")
	if kind, _ := wire.Classify(listenTo(socket, time.Millisecond)); kind == wire.KindData {
		t.Error("it was sent data")
	}
	if c := f.Status().Counters; c["joins"] != 1 || c["refused_unknown_session"] == 0 {
		t.Error(c)
	}
}
