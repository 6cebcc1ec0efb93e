package bench

import (
	"fmt"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// A transfer is what real programs got under one MAC.
type transfer struct {
	mbps  float64 // per second of air, so that a slow host matters less
	pings rig.Pings
}

// againstDCF measures under auto and DCF, and wants at least a share of DCF's rate.
func againstDCF(b *testing.B, what string, share float64, args []string, measure func(*testing.B, *rig.WLAN) transfer) {
	got := map[string]transfer{}
	for _, mac := range []string{"dcf", "auto"} {
		b.Run(what+"/"+mac, func(b *testing.B) {
			once(b, func() { got[mac] = measure(b, rig.StartWLAN(b, append(args, "--mac="+mac)...)) })
		})
	}
	auto, dcf := got["auto"], got["dcf"]
	if len(got) < 2 {
		return
	}
	row{
		what, fmt.Sprintf("%.2f Mb/s", auto.mbps), fmt.Sprintf("DCF: %.2f Mb/s", dcf.mbps),
		fmt.Sprintf("%.0f%% of DCF's", 100*share), auto.mbps >= share*dcf.mbps,
	}.add()
	if dcf.pings.Median > 0 {
		describe := func(p rig.Pings) string { return fmt.Sprintf("%.1f%% lost, median %v", 100*p.Lost, p.Median) }
		row{"pings beside it", describe(auto.pings), "DCF: " + describe(dcf.pings), "4 points more", auto.pings.Lost <= dcf.pings.Lost+0.04}.add()
	}
}

// pace starts a stopwatch, which gives the air seconds for each wall second since.
func pace(w *rig.WLAN) func() float64 {
	airSeconds := func() float64 { return rig.Status[status.Medium](w.Daemon).AirSeconds }
	air, wall := airSeconds(), time.Now()
	return func() float64 { return (airSeconds() - air) / time.Since(wall).Seconds() }
}

// endToEnd runs TCP for 20 s from the first host to the last, and pings beside it.
func endToEnd(_ *testing.B, w *rig.WLAN) transfer {
	from, to := w.Hosts[0], w.Hosts[len(w.Hosts)-1]
	from.Reaches(to.IPv4)
	to.ListenIperf("5201")
	paced, flow := pace(w), from.Iperf(to, "5201", "--time 20")
	pings := from.Ping(350, to.IPv4)
	return transfer{flow.ReceivedMbps() / paced(), pings}
}

func BenchmarkAutoOneFlow(b *testing.B) {
	for _, phy := range []string{"11b", "11a"} {
		againstDCF(b, "one TCP flow on "+phy, 0.95, []string{"--stations=2", "--phy=" + phy}, endToEnd)
	}
}

func chainOfFive(b *testing.B) []string {
	return []string{rig.TempFile(b, "chain.yaml", `
phy: 11b
stations: 5
topology:
  default: down
  links: [{between: [sta1, sta2]}, {between: [sta2, sta3]}, {between: [sta3, sta4]}, {between: [sta4, sta5]}]
`)}
}

func forward(h rig.Host) {
	h.Run("sysctl -w net.ipv4.ip_forward=1 net.ipv4.conf.all.send_redirects=0 net.ipv4.conf.lmac0.send_redirects=0")
}

func BenchmarkAutoChain(b *testing.B) {
	againstDCF(b, "TCP along a chain of five", 0.95, chainOfFive(b), func(b *testing.B, w *rig.WLAN) transfer {
		for i, h := range w.Hosts {
			forward(h)
			for j, far := range w.Hosts {
				if hop := min(max(j, i-1), i+1); hop != j {
					h.Run("ip route add " + far.IPv4 + " via " + w.Hosts[hop].IPv4)
				}
			}
		}
		return endToEnd(b, w)
	})
}

func BenchmarkAutoBabel(b *testing.B) {
	againstDCF(b, "TCP along that chain under babeld", 0.95, chainOfFive(b), func(b *testing.B, w *rig.WLAN) transfer {
		for _, h := range w.Hosts {
			forward(h)
			dir := b.TempDir()
			h.Start("babeld -w -c /dev/null -I " + filepath.Join(dir, "pid") + " -S " + filepath.Join(dir, "state") + " lmac0")
		}
		rig.Until(w.Daemon, "babeld has had six hellos", func(m status.Medium) bool { return m.AirSeconds > 24 })
		return endToEnd(b, w)
	})
}

func BenchmarkAutoSixteenSenders(b *testing.B) {
	againstDCF(b, "sixteen UDP senders on 11b", 1.25, []string{"--stations=17", "--phy=11b"}, func(_ *testing.B, w *rig.WLAN) transfer {
		server, clients := w.Hosts[0], w.Hosts[1:]
		for i, h := range clients {
			h.Reaches(server.IPv4)
			server.ListenIperf(strconv.Itoa(5201 + i))
		}
		for i, h := range clients {
			h.Iperf(server, strconv.Itoa(5201+i), "--udp --bitrate 1M --time 60")
		}
		after := func(seconds float64) status.Medium {
			return rig.Until(w.Daemon, "time passes", func(m status.Medium) bool { return m.AirSeconds > seconds })
		}
		from := after(after(0).AirSeconds + 8)
		to := after(from.AirSeconds + 10)
		return transfer{mbps: 8e-6 * float64(to.Bytes-from.Bytes) / (to.AirSeconds - from.AirSeconds)}
	})
}
