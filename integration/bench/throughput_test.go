package bench

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

const wireguardGo = "golang.zx2c4.com/wireguard@v0.0.0-20261024220952-b3bc704ef0ee"

func oneFlow(from, to rig.Host) float64 {
	to.ListenIperf("5201")
	return from.Iperf(to, "5201", "--omit 1 --time 5").ReceivedMbps()
}

func BenchmarkThroughput(b *testing.B) {
	once(b, func() {
		for _, mac := range []string{"auto", "dcf"} {
			w := rig.StartWLAN(b, "--stations=2", "--phy=11ac", "--width=80", "--mcs=9", "--mac="+mac)
			mbps := oneFlow(w.Hosts[0], w.Hosts[1])
			m := rig.JSON[report.Report](w.Interrupt()).Medium
			udp := reportOf(b, "sim --stations 1 --to sink --phy 11ac --width 80 --mcs 9 --mac "+mac).GoodputMbps
			row{
				"one TCP flow on 11ac at 80 MHz, " + mac, fmt.Sprintf("%.0f Mb/s at a pace of %.3f, lag p99 %.1f ms", mbps, m.Pace, m.LagMs.P99),
				fmt.Sprintf("one way, in sim: %.0f Mb/s", udp), "250 Mb/s at 0.99", mbps >= 250 && m.Pace >= 0.99,
			}.add()
		}
		w := rig.StartWLAN(b, "--stations=2", "--phy=11ax", "--width=160", "--streams=4", "--speed=2") // faster than any host
		ceiling, tunnel := oneFlow(w.Hosts[0], w.Hosts[1]), oneFlow(wireguardBetween(b, w.Hosts[0], w.Hosts[1]))
		row{"the ceiling of one TCP flow", fmt.Sprintf("%.0f Mb/s, or %.0f%%", ceiling, 100*ceiling/tunnel), fmt.Sprintf("wireguard-go: %.0f Mb/s", tunnel), "a third", ceiling >= tunnel/3}.add()
	})
}

// wireguardBetween joins two hosts by a veth pair, and returns them as the ends of a tunnel over that.
func wireguardBetween(b *testing.B, from, to rig.Host) (rig.Host, rig.Host) {
	testenv.Need(b, "wg")
	dir := b.TempDir()
	sh := rig.Shell{T: b, Dir: dir}.With("GOBIN=" + dir)
	sh.Run("go", "install", wireguardGo)
	sh.Run("sh", "-c", "umask 77; for i in 0 1; do wg genkey | tee $i.key | wg pubkey > $i.pub; done")
	from.Run("ip link add under type veth peer name under netns " + to.Netns)
	hosts := [2]rig.Host{from, to}
	for i, h := range hosts {
		name := "wg" + strings.ToLower(rand.Text()[:8])
		cmd := exec.Command("ip", "netns", "exec", h.Netns, filepath.Join(dir, "wireguard"), "--foreground", name)
		cmd.Env = append(os.Environ(), "LOG_LEVEL=verbose")
		tunnel := rig.Start(b, cmd)
		b.Cleanup(func() { _ = tunnel.Interrupt().Wait() })
		tunnel.Await("UAPI listener started")
		hosts[i].IPv4 = fmt.Sprint("10.200.1.", i+1)
		h.Run(fmt.Sprintf("ip address add 10.200.0.%d/24 dev under", i+1), "ip link set under up",
			fmt.Sprintf("wg set %s listen-port 51820 private-key %s/%d.key peer %s allowed-ips 10.200.1.0/24 endpoint 10.200.0.%d:51820",
				name, dir, i, strings.TrimSpace(rig.ReadFile(b, dir, fmt.Sprint(1-i, ".pub"))), 2-i),
			"ip address add "+hosts[i].IPv4+"/24 dev "+name, "ip link set "+name+" up")
	}
	return hosts[0], hosts[1]
}
