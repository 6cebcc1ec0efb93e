package integration

import (
	"path/filepath"
	"strconv"
	"strings"
	"testing"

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
