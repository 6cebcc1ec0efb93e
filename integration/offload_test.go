package integration

import (
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestTCPCrossesTheTAPInBatchesAndTheAirInOrdinaryFrames(t *testing.T) {
	capture := filepath.Join(t.TempDir(), "air.pcap")
	w := rig.StartWLAN(t, "--stations=2", "--phy=11ac", "--width=80", "--pcap", capture)
	from, to := w.Hosts[0], w.Hosts[1]
	for port, address := range []string{to.IPv4, to.IPv6} {
		server, port := rig.Host{IPv4: address}, strconv.Itoa(5201+port)
		to.ListenIperf(port)
		from.Iperf(server, port, "--bytes 2M --congestion reno").ReceivedMbps()
	}
	count := func(h rig.Host, name string) int {
		n, err := strconv.Atoi(strings.TrimSpace(h.Run("cat /sys/class/net/lmac0/statistics/" + name)))
		rig.Check(t, err)
		return n
	}
	sent, received := count(from, "tx_packets"), count(to, "rx_packets")
	w.Interrupt().Succeeds()

	const good, longestHeaders = "1", 100
	frames := rig.Tshark(t, capture, "-o tcp.check_checksum:TRUE -o ip.check_checksum:TRUE -o tcp.analyze_sequence_numbers:FALSE -Y tcp.len>1000&&radiotap.flags.badfcs==0",
		"frame.len tcp.checksum.status ip.checksum.status")
	for _, f := range frames {
		if length, _ := strconv.Atoi(f[0]); length > 1500+longestHeaders || f[1] != good || f[2] != good && f[2] != "" {
			t.Fatalf("a frame has the length %s, and its sums the states %v", f[0], f[1:])
		}
	}
	if max(sent, received) > len(frames)/2 {
		t.Errorf("%d frames left as %d packets and arrived as %d", len(frames), sent, received)
	}
}

func TestTCPCrossesWhateverStandsOnTheTAP(t *testing.T) {
	for name, stack := range map[string]func(peer rig.Host) []string{
		"macvlan": func(rig.Host) []string { return []string{"ip link add link lmac0 name upper0 up type macvlan"} },
		"bridge": func(rig.Host) []string {
			return []string{
				"ip link add br0 up arp off type bridge", "ip link set lmac0 master br0",
				"ip link add name cable0 up master br0 type veth peer name upper0", "ip link set upper0 up",
			}
		},
		"vxlan": func(peer rig.Host) []string {
			return []string{"ip link add upper0 up type vxlan id 5 dev lmac0 dstport 4789 udpcsum remote " + peer.IPv4}
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := rig.StartWLAN(t, "--stations=2", "--phy=11ac", "--width=80")
			for i, h := range w.Hosts {
				h.Run(stack(w.Hosts[1-i])...)
				h.Run("sysctl -w net.ipv4.conf.all.arp_ignore=1", fmt.Sprintf("ip address add 10.78.0.%d/24 dev upper0", i+1))
			}
			const sent = 2 << 20
			if received := sendOverTCP(t, w.Hosts[0], w.Hosts[1], "10.78.0.2:5000", sent); received != sent {
				t.Errorf("%d bytes of %d arrived", received, sent)
			}
		})
	}
}

// sendOverTCP sends random bytes, and returns how many arrive before the first that is wrong.
func sendOverTCP(t *testing.T, from, to rig.Host, address string, size int) (received int) {
	sender, receiver := from.ConnectTCP(to, address)
	message, arrived := make([]byte, size), make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(message)
	go func() { _, _ = sender.Write(message) }()
	rig.Check(t, receiver.SetReadDeadline(time.Now().Add(rig.Patience)))
	n, _ := io.ReadFull(receiver, arrived)
	for received < n && arrived[received] == message[received] {
		received++
	}
	return received
}
