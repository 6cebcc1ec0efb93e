package hwsim

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// The guest's radios: wlan0 to wlan3 are the network's stations and wlan4 is a
// stranger, each on a machine of its own; wlan5 and wlan6 stay where they are.
const (
	stations = 4
	spare    = "wlan5"
	onlooker = "wlan6"
)

const releasedProgram = "lmac-released"

func testInGuest(t *testing.T) {
	out, _ := here.try(t, "lmac", "hwsim")
	rig.Contains(t, out, "mac80211_hwsim is not loaded", "modprobe")
	here.run(t, "insmod", "/hwsim.ko", "radios=7", "support_p2p_device=0")
	var machines []*machine
	for i := range stations + 1 {
		machines = append(machines, newMachine(t, i))
	}
	air := newAir()
	t.Run("refusals", testRefusals)
	t.Run("open", func(t *testing.T) { testOpenNetwork(t, machines, air) })
	t.Run("medium", testMedium)
	t.Run("keyed", func(t *testing.T) { testKeyedNetwork(t, machines, air) })
	t.Run("WPA2", func(t *testing.T) { testAccessPoints(t, machines) })
	t.Run("mesh", func(t *testing.T) { testMesh(t, machines[:3]) })
	export(t, "/dev/ttyS1", air.packets)
}

// testOpenNetwork runs on the module's own perfect air, with one released station.
func testOpenNetwork(t *testing.T, machines []*machine, air *air) {
	air.watch(t)
	network := machines[:stations]
	// A short schedule, so that the stations are unlikely to start apart by luck.
	startAll(t, "lmac", network[:3], same("--mac l-mac --schedule 5 --seed 1"))
	startAll(t, releasedProgram, network[3:], same("--mac l-mac --schedule 5 --seed 1"))
	t.Run("distinct slots", func(t *testing.T) { testDistinctSlots(t, network, air) })
	t.Run("ping", func(t *testing.T) { testPing(t, network) })
	t.Run("TCP to the released station", func(t *testing.T) { testTransfer(t, network[0], network[3]) })
	t.Run("recovery", func(t *testing.T) { testRecovery(t, network[1], network[2]) })
	t.Run("another network", func(t *testing.T) { testStranger(t, machines[stations], network[0]) })
	t.Run("loss shows in the status", func(t *testing.T) { testLoss(t, network[0]) })
	for _, m := range network {
		m.stop(t)
	}
}

// wantRestored checks that an interface is as hwsim makes it.
func wantRestored(t *testing.T, m *machine, name string) {
	t.Helper()
	rig.Contains(t, m.run(t, "iw", "dev", name, "info"), "type managed")
	rig.Contains(t, m.run(t, "ip", "link", "show", name), "<BROADCAST,MULTICAST> mtu 1500")
}

func testCheck(t *testing.T) {
	pair := here.run(t, "lmac", "check", spare, onlooker)
	t.Log("\n" + pair)
	rig.Contains(t, pair, "reported 280 of 280", "heard 200 of 200 short frames and 64 of a burst of 64",
		"at 24 Mb/s, as asked", "no frame was sent twice", "ok latency", "wlan5 will do. Use --slot-time 1")
	if strings.Contains(pair, "warning") {
		t.Error("want no warning")
	}
	rig.Contains(t, here.run(t, "lmac", "check", spare, onlooker, "--channel", "11", "--bitrate", "1", "--json"),
		`"usable": true`, `"confirmed": true`, `"slot_time": "`, "at 1 Mb/s, as asked", "2462 MHz")
	wantRestored(t, here, spare)
	wantRestored(t, here, onlooker)
}

// testRefusals gives both commands each reason not to take an interface.
func testRefusals(t *testing.T) {
	refused := func(as *syscall.Credential, name, channel, want string) {
		t.Helper()
		for _, args := range [][]string{{"check", name}, {"station", "--radio", "monitor:" + name}} {
			cmd := command(t, append(append([]string{"lmac"}, args...), "--channel", channel)...)
			cmd.SysProcAttr = &syscall.SysProcAttr{Credential: as}
			out, err := cmd.CombinedOutput()
			if err == nil {
				t.Errorf("%v succeeded", cmd)
			}
			rig.Contains(t, string(out), want)
		}
	}
	refused(&syscall.Credential{Uid: 1000, Gid: 1000}, spare, "6", "CAP_NET_ADMIN and CAP_NET_RAW")
	refused(nil, "wlan9", "6", "there is no wireless interface wlan9")
	refused(nil, spare, "52", "cannot send on channel 52")

	switches, _ := filepath.Glob("/sys/class/net/" + spare + "/phy80211/rfkill*/soft")
	rig.Check(t, os.WriteFile(switches[0], []byte("1"), 0))
	refused(nil, spare, "6", "rfkill unblock")
	rig.Check(t, os.WriteFile(switches[0], []byte("0"), 0))
	wantRestored(t, here, spare)

	here.run(t, "sh", "-c", "iw dev $0 set type ibss && ip link set $0 up && iw dev $0 ibss join home 2412 fixed-freq 02:00:00:00:00:99", spare)
	rig.Poll(t, pollEvery, "the ad hoc network is up", func() bool {
		return strings.Contains(here.run(t, "ip", "link", "show", spare), "LOWER_UP")
	})
	refused(nil, spare, "6", "--force")
	rig.Contains(t, here.run(t, "iw", "dev", spare, "info"), "ssid home")
	rig.Contains(t, here.run(t, "lmac", "check", spare, "--force"), "as far as one interface can tell", "before they can have been sent")
	rig.Contains(t, here.run(t, "iw", "dev", spare, "info"), "type IBSS")
	rig.Contains(t, here.run(t, "ip", "link", "show", spare), ",UP")
	here.run(t, "sh", "-c", "ip link set $0 down && iw dev $0 set type managed", spare)
}

// testDistinctSlots keeps every station sending until an onlooker has seen each
// hold a slot of its own for 25 turns, and the stations say the same.
func testDistinctSlots(t *testing.T, network []*machine, air *air) {
	var sockets []net.PacketConn
	for _, m := range network {
		m.do(t, func() {
			socket, err := net.ListenPacket("udp4", ":9")
			rig.Check(t, err)
			t.Cleanup(func() { _ = socket.Close() })
			sockets = append(sockets, socket)
		})
	}
	rig.Poll(t, pollEvery, "the stations hold distinct slots", func() bool {
		air.takeClaims()
		for range 100 {
			for i, socket := range sockets {
				_, err := socket.WriteTo([]byte("hello"), &net.UDPAddr{IP: net.ParseIP(network[(i+1)%len(network)].ip), Port: 9})
				rig.Check(t, err)
			}
			time.Sleep(5 * time.Millisecond) // the load's pace
		}
		claims, owners := air.takeClaims(), map[uint32]string{}
		var summary []string
		for _, m := range network {
			s, own := m.status(t), claims[m.addr()]
			if len(own) < 25 {
				return false
			}
			for _, number := range own {
				if owners[number] != "" || int(number%uint32(s.Schedule)) != s.Slot {
					return false
				}
				owners[number] = m.name
			}
			summary = append(summary, fmt.Sprintf("%s in %d of %d after %d collisions", m.name, s.Slot, s.Schedule, s.Radio.Counters["collisions"]))
		}
		t.Log(strings.Join(summary, ", "))
		return true
	})
}

func testPing(t *testing.T, network []*machine) {
	for i, m := range network {
		rig.Contains(t, m.run(t, "ip", "link", "show", "lmac0"), "mtu 1500")
		for _, other := range network[i+1:] {
			out := m.run(t, "ping", "-A", "-c", "5", "-s", "1472", other.ip)
			rig.Contains(t, out, "5 packets transmitted, 5 packets received, 0% packet loss")
		}
		c := m.status(t).Radio.Counters
		if c["echoes"] == 0 || c["dropped_own_address"]+c["dropped_truncated"]+c["dropped_malformed"]+c["dropped_send_error"] > 0 {
			t.Errorf("%s counted %v", m.name, c)
		}
	}
}

// marker is in every segment of a transfer.
const marker = "a text that only its receiver should read"

func testTransfer(t *testing.T, from, to *machine) {
	content := make([]byte, 512<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	for at := 0; at < len(content); at += 512 {
		copy(content[at:], marker)
	}
	var listener net.Listener
	var sender net.Conn
	var err error
	to.do(t, func() { listener, err = net.Listen("tcp4", to.ip+":0") })
	rig.Check(t, err)
	defer func() { rig.Check(t, listener.Close()) }()
	from.do(t, func() { sender, err = net.DialTimeout("tcp4", listener.Addr().String(), patience) })
	rig.Check(t, err)
	receiver, err := listener.Accept()
	rig.Check(t, err)
	rig.Check(t, receiver.SetDeadline(time.Now().Add(patience)))
	go func() {
		_, _ = io.Copy(sender, bytes.NewReader(content)) // a failure shows in the checksum
		_ = sender.Close()
	}()
	received, err := io.ReadAll(receiver)
	rig.Check(t, err)
	rig.Check(t, receiver.Close())
	if got, want := sha256.Sum256(received), sha256.Sum256(content); got != want {
		t.Errorf("%d bytes with SHA-256 %x, want %d with %x", len(received), got, len(content), want)
	}
}

func testRecovery(t *testing.T, m, peer *machine) {
	for _, fault := range []struct{ name, cause, detail, cure string }{
		{"link down", "ip link set $0 down", "down", ""},
		{"changed channel", "iw dev $0 set channel 11", "is on 2462 MHz", ""},
		{"changed mode", "ip link set $0 down; iw dev $0 set type managed; ip link set $0 up", "", ""},
		{"unplugged", "iw dev $0 del", "no wireless interface", "iw $1 interface add $0 type managed"},
	} {
		t.Run(fault.name, func(t *testing.T) {
			m.run(t, "sh", "-ec", fault.cause, m.wlan)
			rig.Poll(t, pollEvery, "the station says "+fault.detail, func() bool {
				s := m.status(t).Radio
				return !s.Up && strings.Contains(s.Detail, fault.detail)
			})
			m.run(t, "sh", "-ec", fault.cure, m.wlan, m.phy)
			rig.Poll(t, pollEvery, "the station is back", func() bool { return m.status(t).Radio.Up })
			rig.Contains(t, m.run(t, "iw", "dev", m.wlan, "info"), "type monitor", "channel 6 ")
			peer.run(t, "ping", "-c", "1", "-s", "1472", m.ip)
		})
	}
	out, _ := m.try(t, "lmac", "check", m.wlan)
	rig.Contains(t, out, "in use by another lmac")
}

func testStranger(t *testing.T, stranger, member *machine) {
	startAll(t, "lmac", []*machine{stranger}, same("--network next-door"))
	if out, err := stranger.try(t, "ping", "-c", "1", "-W", "1", member.ip); err == nil {
		t.Errorf("a ping crossed between networks:\n%s", out)
	}
	if c, s := member.status(t).Radio.Counters, stranger.status(t); c["dropped_other_network"] == 0 || s.Frames.Received > 0 {
		t.Errorf("%s counted %v, and the stranger received %d frames", member.name, c, s.Frames.Received)
	}
	stranger.stop(t)
}

// testLoss sends one frame to a hardware address that nobody has.
func testLoss(t *testing.T, m *machine) {
	const absent = "10.77.0.99"
	before := m.status(t)
	m.run(t, "arp", "-s", absent, "02:00:00:00:00:99")
	_, _ = m.try(t, "ping", "-c", "1", "-W", "1", absent) // nobody answers
	after := m.status(t)
	unacknowledged, dropped := after.Radio.Counters["data_unacknowledged"], after.Frames.Dropped["retry_limit"]
	if unacknowledged-before.Radio.Counters["data_unacknowledged"] < station.MaxAttempts || dropped-before.Frames.Dropped["retry_limit"] != 1 {
		t.Errorf("from %+v to %+v, want one frame given up after %d attempts", before, after, station.MaxAttempts)
	}
	table := m.run(t, "lmac", "status", statusAddr)
	t.Log("\n" + table)
	rig.Contains(t, table, report.Reasons(map[string]uint64{"retry_limit": dropped}),
		report.Reasons(map[string]uint64{"data_unacknowledged": unacknowledged}))
}
