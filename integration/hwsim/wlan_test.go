package hwsim

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopacket/gopacket/pcapgo"
	"github.com/vishvananda/netns"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// The kernel's own networks on lmac's air.

const (
	hostapdConfig = "interface=%s\nchannel=%d\nssid=lab\nhw_mode=g\nsupported_rates=60 540\nbasic_rates=60\n" +
		"wpa=2\nwpa_key_mgmt=WPA-PSK\nrsn_pairwise=CCMP\nwpa_psk=%s\n"
	supplicantConfig = "network={\nssid=\"lab\"\nkey_mgmt=WPA-PSK\npsk=%s\n}\n"
)

// psk stands for a passphrase, whose hashing is slow under emulation.
var psk = strings.Repeat("5a", 32)

// wlanAddr is the hardware address that the module gives the machine's interface.
func (m *machine) wlanAddr() string {
	return "02:00:00:00:0" + strings.TrimPrefix(m.wlan, "wlan") + ":00"
}

// useWLAN gives the machine's address to its Wi-Fi interface, until the test ends.
func (m *machine) useWLAN(t *testing.T) {
	m.run(t, "sh", "-ec", "ip link set $0 down; ip link set $0 address $2; ip addr add $1/24 dev $0", m.wlan, m.ip, m.wlanAddr())
	t.Cleanup(func() {
		m.do(t, func() {
			_ = exec.Command("sh", "-c", "ip addr flush dev $0; ip link set $0 down; iw dev $0 set type managed", m.wlan).Run()
		})
	})
}

func (m *machine) serveWLAN(t *testing.T, channel int) {
	m.useWLAN(t)
	m.daemon(t, "hostapd", rig.TempFile(t, "hostapd.conf", fmt.Sprintf(hostapdConfig, m.wlan, channel, psk)))
}

func testAccessPoints(t *testing.T, machines []*machine) {
	first, clients, second := machines[0], machines[1:4], machines[4]
	want := tcpOnEmulatedMedium(t)

	capture := t.TempDir() + "/air.pcap"
	medium := startMedium(t, "--pcap", capture)
	first.serveWLAN(t, 6)
	for _, m := range clients {
		m.useWLAN(t)
		m.daemon(t, "wpa_supplicant", "-i", m.wlan, "-c", rig.TempFile(t, "wpa.conf", fmt.Sprintf(supplicantConfig, psk)))
	}
	for _, m := range clients {
		m.reaches(t, first.ip)
	}
	t.Run("TCP", func(t *testing.T) {
		got, s := upload(t, clients, first), mediumStatus(t)
		t.Logf("%.2f Mb/s, and %.2f under lmac run --netns; %.0f of %.0f attempts collided", got, want, s.Lost["collision"], s.Attempts)
		if rig.Near(t, "goodput", got, want, 0.15); s.Lost["collision"] == 0 {
			t.Error("want collisions")
		}
	})
	t.Run("roaming", func(t *testing.T) {
		second.serveWLAN(t, 11)
		rig.Contains(t, clients[0].run(t, "iw", "dev", clients[0].wlan, "link"), "Connected to "+first.wlanAddr())
		here.run(t, "lmac", "link", "phy0", "phy1", "--down")
		clients[0].reaches(t, second.ip)
		rig.Contains(t, clients[0].run(t, "iw", "dev", clients[0].wlan, "link"), "Connected to "+second.wlanAddr(), "freq: 2462")
		clients[1].reaches(t, first.ip)
	})
	stopMedium(t, medium)
	exportSample(t, capture, "/dev/ttyS2")
}

// tcpOnEmulatedMedium is the same uploads between TAP stations.
func tcpOnEmulatedMedium(t *testing.T) (mbps float64) {
	t.Run("under lmac run", func(t *testing.T) {
		here.daemon(t, strings.Fields("lmac run --netns --stations 4 --phy 11g --mac dcf")...)
		var machines []*machine
		for i := range 4 {
			m := &machine{name: fmt.Sprint("sta", i+1), ip: fmt.Sprint("10.77.0.", i+1)}
			rig.Poll(t, pollEvery, m.name+" is there", func() bool {
				var err error
				m.namespace, err = netns.GetFromName("lmac-" + m.name)
				return err == nil
			})
			machines = append(machines, m)
		}
		for _, m := range machines[1:] {
			m.reaches(t, machines[0].ip)
		}
		mbps = upload(t, machines[1:], machines[0])
	})
	return mbps
}

// upload returns the clients' goodput together in Mb/s, past slow start.
func upload(t *testing.T, clients []*machine, server *machine) float64 {
	const warmUp, span = 300 * time.Millisecond, time.Second
	var listener net.Listener
	var err error
	server.do(t, func() { listener, err = net.Listen("tcp4", server.ip+":0") })
	rig.Check(t, err)
	defer func() { rig.Check(t, listener.Close()) }()
	var received atomic.Int64
	for _, m := range clients {
		var sender net.Conn
		m.do(t, func() { sender, err = net.DialTimeout("tcp4", listener.Addr().String(), patience) })
		rig.Check(t, err)
		receiver, err := listener.Accept()
		rig.Check(t, err)
		for _, conn := range []net.Conn{sender, receiver} {
			rig.Check(t, conn.(*net.TCPConn).SetLinger(0))
			defer func() { _ = conn.Close() }() // which ends the two below
		}
		go repeat(sender.Write, new(atomic.Int64))
		go repeat(receiver.Read, &received)
	}
	time.Sleep(warmUp)
	before := received.Load()
	time.Sleep(span)
	return float64(received.Load()-before) * 8 / 1e6 / span.Seconds()
}

func repeat(move func([]byte) (int, error), total *atomic.Int64) {
	for buffer := make([]byte, 64<<10); ; {
		n, err := move(buffer)
		if total.Add(int64(n)); err != nil {
			return
		}
	}
}

// exportSample exports a capture's first frame of each size.
func exportSample(t *testing.T, capture, port string) {
	file, err := os.ReadFile(capture)
	rig.Check(t, err)
	reader, err := pcapgo.NewReader(bytes.NewReader(file))
	rig.Check(t, err)
	var sample [][]byte
	seen := map[[3]int]bool{}
	for {
		packet, _, err := reader.ZeroCopyReadPacketData()
		if errors.Is(err, io.EOF) {
			break
		}
		rig.Check(t, err)
		info, _, _ := radiotap.Parse(packet)
		if shape := [3]int{len(packet), info.Frequency, int(info.Rate)}; !seen[shape] {
			seen[shape], sample = true, append(sample, bytes.Clone(packet))
		}
	}
	export(t, port, sample)
}

func testMesh(t *testing.T, nodes []*machine) {
	medium := startMedium(t)
	for _, m := range nodes {
		m.useWLAN(t)
		m.run(t, "sh", "-ec", "iw dev $0 set type mp; ip link set $0 up; iw dev $0 mesh join lab freq 2437 HT20", m.wlan)
	}
	from, between, to := nodes[0], nodes[1], nodes[2]
	route := func(via *machine) {
		t.Helper()
		rig.Poll(t, pollEvery, "the path is by way of "+via.name, func() bool {
			_, err := from.try(t, "ping", "-c", "1", "-W", "1", to.ip)
			return err == nil && strings.Contains(from.run(t, "iw", "dev", from.wlan, "mpath", "dump"), to.wlanAddr()+" "+via.wlanAddr())
		})
	}
	route(to)
	here.run(t, "lmac", "link", "phy0", "phy2", "--down")
	route(between)
	stopMedium(t, medium)
}
