package hwsim

import (
	"bytes"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// testKeyedNetwork runs monitor stations with a key on lmac's air.
func testKeyedNetwork(t *testing.T, machines []*machine, air *air) {
	network, key := machines[:stations], "--key-file "+rig.TempFile(t, "key", "the secret of the network under test")
	t.Run("private", func(t *testing.T) {
		capture := t.TempDir() + "/air.pcap"
		medium := startMedium(t, "--pcap", capture)
		air.watch(t)
		startAll(t, "lmac", network, same(key))
		if mac := network[0].status(t).MAC; mac != "auto" {
			t.Errorf("the default MAC is %s", mac)
		}
		t.Run("ping", func(t *testing.T) { testPing(t, network) })
		t.Run("TCP", func(t *testing.T) { testTransfer(t, network[0], network[3]) })
		t.Run("another key", func(t *testing.T) {
			other := "--traffic saturated --burst 2ms --to broadcast --key-file " + rig.TempFile(t, "key", "the secret of some other network")
			startAll(t, "lmac", machines[stations:], same(other))
			testPing(t, network[:2])
			if c, s := network[0].status(t).Radio.Counters, machines[stations].status(t); c["dropped_unauthentic"] == 0 || s.Frames.Received+s.Radio.Counters["frames_heard"] > 0 {
				t.Errorf("a member counted %v, and the stranger %+v", c, s)
			}
		})
		t.Run("forgeries and replays", func(t *testing.T) { testReplays(t, network[0], network[1], air, key) })
		stopMedium(t, medium)
		recorded, err := os.ReadFile(capture)
		if rig.Check(t, err); len(recorded) < 512<<10 || bytes.Contains(recorded, []byte(marker)) {
			t.Errorf("the capture has %d bytes: want the transfer there, and not in clear", len(recorded))
		}
	})

	var collided [2]float64
	for i, mac := range []string{"auto", "dcf"} {
		t.Run("saturated "+mac, func(t *testing.T) {
			startMedium(t)
			startAll(t, "lmac", network, func(i int) string {
				return fmt.Sprintf("%s --mac %s --seed 1 --burst 2ms --traffic saturated --payload 1500 --to s%d", key, mac, (i+1)%stations)
			})
			counts := gained(t, network, 300*time.Millisecond, 1500*time.Millisecond)
			collided[i] = float64(counts["collisions"]) / float64(counts["collisions"]+counts["bursts"])
			t.Logf("%d bursts, and %.1f%% of claims collided", counts["bursts"], 100*collided[i])
		})
	}
	if !(collided[0] < collided[1]/2) {
		t.Error("want under half of DCF's collisions")
	}

	t.Run("hidden pair", func(t *testing.T) {
		startMedium(t)
		here.run(t, "lmac", "link", "phy0", "phy2", "--down")
		startAll(t, "lmac", network[1:2], same(key))
		pair := []*machine{network[0], network[2]}
		startAll(t, "lmac", pair, same(key+" --traffic saturated --payload 1500 --to s1"))
		for _, m := range pair {
			before := m.status(t).Frames.Delivered
			rig.Poll(t, pollEvery, m.name+" gets 200 frames through", func() bool { return m.status(t).Frames.Delivered >= before+200 })
		}
		if s := mediumStatus(t); s.Lost["collision"] == 0 {
			t.Errorf("the air counted %+v: want frames to have collided", s.Counts)
		}
	})
}

// gained sums what the stations' radios count in a span, which starts once they have settled.
func gained(t *testing.T, network []*machine, settling, span time.Duration) map[string]uint64 {
	sum := map[string]uint64{}
	time.Sleep(settling)
	for _, m := range network {
		for name, n := range m.status(t).Radio.Counters {
			sum[name] -= n
		}
	}
	time.Sleep(span)
	for _, m := range network {
		for name, n := range m.status(t).Radio.Counters {
			sum[name] += n
		}
	}
	return sum
}

// testReplays plays a recorded ping back to its receiver: as it was, changed, and after a restart.
func testReplays(t *testing.T, from, to *machine, air *air, key string) {
	for _, m := range []*machine{from, to} {
		m.run(t, "ip", "neigh", "flush", "dev", "lmac0")
	}
	air.takeLatest()
	from.run(t, "ping", "-c", "1", to.ip)
	var recorded [][]byte
	for _, packet := range air.takeLatest() {
		if _, frame, _ := radiotap.Parse(packet); dot11.TransmitterOf(frame) == from.addr() {
			recorded = append(recorded, append(radiotap.AppendInjection(nil, radiotap.DefaultRate), frame...))
		}
	}
	port := openPort(t, spare)
	play := func(change byte, counters ...string) {
		t.Helper()
		count := func() (sum uint64) {
			for _, name := range counters {
				sum += to.status(t).Radio.Counters[name]
			}
			return sum
		}
		before, pings := count(), echoRequests(t, to)
		for _, packet := range recorded {
			packet = bytes.Clone(packet)
			packet[len(packet)-8] ^= change
			rig.Check(t, port.Inject(packet))
			time.Sleep(2 * time.Millisecond) // so that they do not crowd each other
		}
		rig.Poll(t, pollEvery, fmt.Sprint("most are counted as ", counters), func() bool { return count() >= before+uint64(len(recorded))*3/4 })
		if got := echoRequests(t, to); len(recorded) < 5 || got != pings {
			t.Errorf("after %d frames the host has had %s pings, from %s", len(recorded), got, pings)
		}
	}
	play(0, "dropped_replayed")
	play(1, "dropped_unauthentic")
	to.stop(t)
	startAll(t, "lmac", []*machine{to}, same(key))
	play(0, "dropped_replayed", "dropped_unproven")
	from.reaches(t, to.ip)
}

// echoRequests is the kernel's count of them.
func echoRequests(t *testing.T, m *machine) string {
	return m.run(t, "awk", `$1 == "Icmp:" { if (!n) while ($++n != "InEchos"); else print $n }`, "/proc/self/net/snmp")
}
