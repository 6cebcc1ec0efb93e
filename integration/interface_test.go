package integration

import (
	"fmt"
	"net"
	"net/netip"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
	"github.com/learning-mac/lmac/radio"
)

func underEachMAC(t *testing.T, test func(t *testing.T, mac string)) {
	for _, mac := range []string{"dcf", "a-l-zc"} {
		t.Run(mac, func(t *testing.T) { test(t, "--mac="+mac) })
	}
}

func TestAStationMayChangeItsAddressButNotTakeAnothers(t *testing.T) {
	underEachMAC(t, func(t *testing.T, mac string) {
		const chosen = "02:00:00:00:00:2a"
		p := startPair(t, mac)
		p.a.Run("ip link set lmac0 address " + chosen)
		p.b.Reaches(p.a.IPv4)
		rig.Contains(t, p.b.Run("ip neigh"), chosen)

		rig.Until(p.Daemon, "the medium knows", func(m status.Medium) bool { return m.Stations[0].Addr.String() == chosen })
		p.a.Run("ip link set lmac0 address " + radio.AddrOf("sta2").String())
		p.Await(`undone: the hardware address \S+ is taken by station "sta2"`)
		p.a.Shows("lmac0", chosen)
		p.a.Reaches(p.b.IPv4)
		p.finish()
	})
}

func TestOnlyAPromiscuousStationInRangeOverhears(t *testing.T) {
	underEachMAC(t, func(t *testing.T, mac string) {
		w := rig.StartWLAN(t, "--stations=5", "--phy=11a", mac)
		for _, h := range w.Hosts {
			h.Run("sysctl -w net.ipv6.conf.lmac0.disable_ipv6=1") // for a quiet air
		}
		w.Hosts[0].Reaches(w.Hosts[1].IPv4)
		w.Hosts[2].Run("ip link set lmac0 promisc on")
		w.Hosts[3].Run("ip link set lmac0 promisc on")
		rig.Lmac(t, "link sta1 sta4 --down --http", w.HTTP).Succeeds()
		rig.Until(w.Daemon, "the medium knows", func(m status.Medium) bool { return m.Stations[2].Promiscuous && m.Stations[3].Promiscuous })
		received := func() (packets []int) {
			for _, h := range w.Hosts[2:] {
				n, err := strconv.Atoi(strings.TrimSpace(h.Run("cat /sys/class/net/lmac0/statistics/rx_packets")))
				rig.Check(t, err)
				packets = append(packets, n)
			}
			return packets
		}
		before := received()
		ping(w.Hosts[0], 10, w.Hosts[1].IPv4)
		var heard []int
		rig.Eventually(t, "it has heard the requests and the replies", func() bool {
			heard = received()
			for i := range heard {
				heard[i] -= before[i]
			}
			return heard[0] >= 20 && heard[1] >= 10
		})
		if heard[0]-heard[1] < 10 || heard[2] > 0 {
			t.Errorf("in range, out of the sender's, and not promiscuous, they heard %v", heard)
		}
	})
}

func TestHostsBehindABridgedStationAreOnTheWLAN(t *testing.T) {
	testenv.Need(t, "busybox", "tshark")
	underEachMAC(t, func(t *testing.T, mac string) {
		const wiredAddr, leased = "02:00:00:00:00:77", "10.77.1.20"
		capture := filepath.Join(t.TempDir(), "air.pcap")
		w := rig.StartWLAN(t, "--stations=3", "--phy=11a", "--pcap="+capture, mac)
		server, bridge, wired := w.Hosts[0], w.Hosts[1], w.Hosts[2]
		bridge.Run("ip link add br0 up type bridge", "ip link set lmac0 master br0",
			"ip link add name cable0 up master br0 type veth peer name eth0 address "+wiredAddr+" netns "+wired.Netns)
		wired.Run("ip link set lmac0 down", "ip address flush lmac0", "ip link set eth0 up", "ip address add fd77::99/64 dev eth0 nodad")

		server.Start("busybox udhcpd -f -a 0 " + rig.TempFile(t, "udhcpd.conf",
			"interface lmac0\nstart "+leased+"\nend "+leased+"\nlease_file "+rig.TempFile(t, "leases", "")))
		wired.Start("busybox udhcpc -f -i eth0 -T 1 -t 50 -s /bin/true").Await("lease of " + leased + " obtained")
		wired.Run("ip address add " + leased + "/16 dev eth0")
		server.Reaches(leased)
		server.Reaches("fd77::99") // by neighbour discovery

		const mDNS = "224.0.0.251:5353"
		ends := []*net.UDPConn{server.ListenUDP(mDNS, "lmac0"), wired.ListenUDP(mDNS, "eth0")}
		for i, from := range ends {
			question := []byte("\x00\x00\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x07printer\x05local\x00\x00\x01\x00\x01")
			heard := make(chan error, 1)
			go func() { _, err := ends[1-i].Read(make([]byte, 100)); heard <- err }()
			rig.Eventually(t, "mDNS crosses", func() bool { // a broadcast may collide
				_, err := from.WriteTo(question, net.UDPAddrFromAddrPort(netip.MustParseAddrPort(mDNS)))
				rig.Check(t, err)
				return len(heard) > 0
			})
			rig.Check(t, <-heard)
		}

		w.Interrupt().Succeeds()
		a, b := radio.AddrOf("sta1").String(), radio.AddrOf("sta2").String()
		frames := rig.Tshark(t, capture, "-Y icmp", "wlan.ra wlan.ta wlan.da wlan.sa")
		for _, want := range [][]string{{b, a, wiredAddr, a}, {a, b, a, wiredAddr}} {
			if !slices.ContainsFunc(frames, func(f []string) bool { return slices.Equal(f, want) }) {
				t.Errorf("no ping has the addresses %v: %v", want, frames)
			}
		}
	})
}

func TestMacvlansAndVLANsWorkOnTop(t *testing.T) {
	for _, kind := range []string{"macvlan", "vlan id 5"} {
		t.Run(kind, func(t *testing.T) {
			p := startPair(t)
			for i, h := range []rig.Host{p.a, p.b} {
				add := h.Start("ip link add link lmac0 name upper0 up type " + kind)
				if add.Wait() != nil && strings.Contains(add.Stderr.String(), "Unknown device type") {
					t.Skip("this kernel has no such device") // TestAnyFrameCrossesUnchanged sends tagged frames
				}
				h.Run("sysctl -w net.ipv4.conf.all.arp_ignore=1", fmt.Sprintf("ip address add 10.78.0.%d/24 dev upper0", i+1))
			}
			ping(p.a, 3, "-M do -s 1472 10.78.0.2")
		})
	}
}

func TestAnMTUBeyondWhatCrossesIsUndone(t *testing.T) {
	p := startPair(t)
	for _, h := range []rig.Host{p.a, p.b} {
		h.Run("ip link set lmac0 mtu 9000")
		h.Shows("lmac0", "mtu 2296")
	}
	p.Await("an MTU of 9000 is more than the air carries")
	ping(p.a, 2, "-M do -s 2268 "+p.b.IPv4)
	ping(p.a, 2, "-s 8000 "+p.b.IPv4)
}

func TestTheCarrierAndTheAddressesFollowTheRadio(t *testing.T) {
	h := rig.StartWLAN(t, "--stations=1").Hosts[0] // for its namespace
	first, address := rig.StartMedium(t)
	first.Signal(syscall.SIGSTOP)
	rig.Lmac(t, "station --name=a --tap=wlan0 --ip=10.0.0.1/24 --radio=udp:"+address, "--netns", h.Netns)
	rig.Eventually(t, "the interface is there", func() bool { return strings.Contains(h.Run("ip address"), "10.0.0.1") })
	h.Shows("wlan0", "NO-CARRIER")
	first.Signal(syscall.SIGCONT)
	h.Shows("wlan0", "LOWER_UP")
	first.Interrupt().Succeeds()
	h.Shows("wlan0", "NO-CARRIER")
	second := rig.StartDaemon(t, "medium --listen="+address)
	h.Shows("wlan0", "LOWER_UP")
	h.Run("ip address flush wlan0", "ip address add 10.0.0.7/24 dev wlan0")
	rig.Until(second, "the medium shows the new address", func(m status.Medium) bool { return m.Stations[0].IP.String() == "10.0.0.7/24" })
}

func TestNeighboursAreAskedOftenEnoughForAnAirThatLosesBroadcasts(t *testing.T) {
	h := rig.StartWLAN(t, "--stations=1").Hosts[0]
	for _, ip := range []string{"ipv4", "ipv6"} {
		rig.Eventually(t, ip+" asks nine times in three seconds", func() bool {
			var tries, ms int
			_, err := fmt.Sscan(h.Run(fmt.Sprintf("sysctl -n net.%s.neigh.lmac0.mcast_solicit net.%[1]s.neigh.lmac0.retrans_time_ms", ip)), &tries, &ms)
			return err == nil && tries == 9 && tries*ms/100 <= 30
		})
	}
}
