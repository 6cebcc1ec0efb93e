package bench

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// A venue is a WLAN for real programs, in which the first two hosts know each other.
type venue struct {
	*rig.WLAN
	b        *testing.B
	mac      string
	from, to rig.Host
}

// inVenues measures on 11a, under DCF, one of the paper's MACs and the default.
func inVenues(b *testing.B, stations int, measure func(venue)) {
	inVenuesOf(b, "11a", []string{"dcf", "a-l-zc", "auto"}, stations, measure)
}

func inVenuesOf(b *testing.B, phy string, macs []string, stations int, measure func(venue)) {
	for _, mac := range macs {
		b.Run(mac, func(b *testing.B) {
			once(b, func() {
				w := rig.StartWLAN(b, "--phy="+phy, "--mac="+mac, fmt.Sprint("--stations=", stations))
				w.Hosts[0].Reaches(w.Hosts[1].IPv4)
				measure(venue{w, b, mac, w.Hosts[0], w.Hosts[1]})
			})
		})
	}
}

func (v venue) addPings(what string, p rig.Pings, within time.Duration) {
	target := "2% lost"
	if within > 0 {
		target += fmt.Sprint(", ", within)
	}
	row{
		what + ", " + v.mac, fmt.Sprintf("%.1f%% lost, median %v, p99 %v", 100*p.Lost, p.Median, p.P99), "",
		target, p.Lost <= 0.02 && (within == 0 || p.Median < within),
	}.add()
}

func BenchmarkQueueCamera(b *testing.B) {
	const bursts, each, size = 10, 3, 63000
	inVenues(b, 2, func(v venue) {
		sender, receiver := v.from.ListenUDP(":0", ""), v.to.ListenUDP(":5000", "")
		rig.Check(b, receiver.SetReadBuffer(each*2*size))
		arrived, picture := 0, make([]byte, size)
		for range bursts {
			rig.Check(b, receiver.SetDeadline(time.Now().Add(500*time.Millisecond)))
			for range each {
				_, err := sender.WriteTo(picture, &net.UDPAddr{IP: net.ParseIP(v.to.IPv4), Port: 5000})
				rig.Check(b, err)
			}
			for _, err := receiver.Read(picture); err == nil; _, err = receiver.Read(picture) {
				arrived++
			}
		}
		row{"three datagrams of 63 kB twice a second, " + v.mac, fmt.Sprintf("%d of %d arrive", arrived, bursts*each), "", "all", arrived == bursts*each}.add()
	})
}

func BenchmarkQueuePingBesideUDP(b *testing.B) {
	inVenues(b, 2, func(v venue) {
		v.to.ListenIperf("5201")
		v.from.Iperf(v.to, "5201", "--udp --bitrate 60M --time 60")
		v.addPings("ping beside UDP at twice the air's rate", v.from.Ping(100, v.to.IPv4), 10*time.Millisecond)
		v.addPings("the same, marked for voice", v.from.Ping(100, "-Q 0xb8 "+v.to.IPv4), 10*time.Millisecond)
	})
}

func BenchmarkQueuePingBesideTCP(b *testing.B) {
	inVenues(b, 2, func(v venue) {
		v.to.ListenIperf("5201")
		mbps := v.from.Iperf(v.to, "5201", "--time 6").ReceivedMbps()
		row{"one TCP flow, " + v.mac, fmt.Sprintf("%.1f Mb/s", mbps), "", "24 under DCF", mbps >= 24 || v.mac != "dcf"}.add()
		v.to.ListenIperf("5202")
		v.from.Iperf(v.to, "5202", "--time 60")
		v.addPings("ping beside one TCP flow", v.from.Ping(150, v.to.IPv4), 15*time.Millisecond)
	})
}

func BenchmarkQueueTwelveUploads(b *testing.B) {
	inVenues(b, 13, func(v venue) {
		server, clients := v.Hosts[0], v.Hosts[1:]
		var uploads []rig.Iperf
		for i := range clients {
			server.ListenIperf(strconv.Itoa(5201 + i))
		}
		for i, h := range clients {
			uploads = append(uploads, h.Iperf(server, strconv.Itoa(5201+i), "--time 15"))
		}
		v.addPings("ping beside twelve TCP uploads", clients[0].Ping(250, server.IPv4), 0)
		var rates []float64
		var sum float64
		for i, upload := range uploads {
			rates = append(rates, upload.ReceivedMbps())
			sum += rates[i]
		}
		least, mean := slices.Min(rates), sum/float64(len(rates))
		row{"the least of those uploads, " + v.mac, fmt.Sprintf("%.2f Mb/s", least), fmt.Sprintf("mean: %.2f Mb/s", mean), "a quarter", least >= mean/4}.add()
	})
}

func BenchmarkQueueDepartedPeer(b *testing.B) {
	inVenues(b, 3, func(v venue) {
		gone := v.Hosts[2]
		v.from.Reaches(gone.IPv4)
		v.from.Run("ip neigh change " + gone.IPv4 + " dev lmac0 nud permanent")
		for _, pid := range v.Children() {
			if line, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid)); bytes.Contains(line, []byte("--name=sta3")) {
				rig.Check(b, syscall.Kill(pid, syscall.SIGTERM))
			}
		}
		v.from.Start("ping -n -i 0.05 -s 20000 -w 60 " + gone.IPv4)
		v.addPings("ping beside 20 pings of 20 kB a second to a station that has left", v.from.Ping(150, v.to.IPv4), 0)
	})
}

func BenchmarkQueueFlood(b *testing.B) {
	inVenues(b, 2, func(v venue) {
		v.to.ListenIperf("5201")
		v.from.Iperf(v.to, "5201", "--udp --bitrate 300M --time 60")
		var sizes []float64 // of the larger daemon, which is the flooded one
		for _, at := range []float64{15, 30, 45, 60} {
			rig.Until(v.Daemon, "time passes", func(m status.Medium) bool { return m.AirSeconds > at })
			sizes = append(sizes, 0)
			for _, pid := range v.Children() {
				sizes[len(sizes)-1] = max(sizes[len(sizes)-1], memoryMB(pid, "status", "VmRSS"))
			}
		}
		frames := rig.JSON[report.Report](v.Interrupt()).Stations[0].Frames
		missing := frames.Offered - frames.Delivered - frames.Queued
		for _, n := range frames.Dropped {
			missing -= n
		}
		row{
			"memory in a flood of ten times the air's rate, " + v.mac, fmt.Sprintf("%.1f MB at 60 s; %d of %d frames unaccounted for", sizes[3], missing, frames.Offered),
			fmt.Sprintf("%.1f MB at 15 s", sizes[0]), "flat; none", sizes[3] < 1.1*slices.Max(sizes[:2]) && missing == 0,
		}.add()
	})
}
