package bench

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

var daemons = flag.Int("daemons", 250, "how many saturated daemons BenchmarkRealTime runs")

func BenchmarkRealTime(b *testing.B) {
	once(b, func() {
		r := reportOf(b, fmt.Sprintf("run --mac a-l-zc --phy 11b --duration 60s --stations %d", *daemons))
		what, m, pace := fmt.Sprintf("%d saturated A-L-ZC daemons: ", *daemons), r.Medium, r.AirSeconds/r.WallSeconds
		row{what + "pace", fmt.Sprintf("%.2f s of air", r.AirSeconds), fmt.Sprintf("%.2f s on the wall", r.WallSeconds), "within 1%", math.Abs(pace-1) <= 0.01}.add()
		row{what + "lag p99", fmt.Sprintf("%.2f ms", m.LagMs.P99), "", "5 ms", m.LagMs.P99 < 5 && m.Counters["late_plans"] == 0}.add()
		addJoining(what, *daemons, m)
	})
}

func addJoining(what string, daemons int, m *report.Medium) {
	const joinsPerSecond = 100
	limit := float64(daemons) / joinsPerSecond
	row{what + "all joined", fmt.Sprintf("%.2f s", m.JoinSeconds), "", fmt.Sprint(limit, " s"), m.JoinSeconds <= limit}.add()
}

func BenchmarkThousandDaemons(b *testing.B) {
	once(b, func() {
		for _, mac := range []string{"a-l-zc", "auto"} {
			r := reportOf(b, "run --phy 11b --stations 1000 --duration 20s --warmup 0s --mac "+mac)
			what, m := "1,000 saturated "+mac+" daemons: ", r.Medium
			row{
				what + "pace", fmt.Sprintf("%.3f; lag: median %.2f ms, most %.0f ms", m.Pace, m.LagMs.Median, m.LagMs.Max),
				fmt.Sprintf("%.2f s on the wall", r.WallSeconds), "0.98", m.Pace >= 0.98 && !m.ChangedByLateness,
			}.add()
			addJoining(what, 1000, m)
		}
	})
}

func BenchmarkSixteenIperfs(b *testing.B) {
	const datagram, packet = 1472.0, 1500
	once(b, func() {
		w := rig.StartWLAN(b, "--stations=16", "--phy=11a")
		for _, h := range w.Hosts {
			h.ListenIperf("5201")
		}
		var tests []rig.Iperf
		for i, h := range w.Hosts { // together a third more than the air carries
			tests = append(tests, h.Iperf(w.Hosts[(i+1)%16], "5201", "--udp --length 1472 --bitrate 3M --pacing-timer 4000 --omit 3 --time 20"))
		}
		total := 0.0
		for _, test := range tests {
			total += test.ReceivedMbps()
		}
		w.Interrupt().Succeeds()
		r := reportOf(b, fmt.Sprintf("sim --mac auto --stations 16 --phy 11a --traffic constant --rate %.0fb/s --duration 23s --warmup 3s", 3e6*packet/datagram))
		want := r.GoodputMbps * datagram / packet
		row{"16 namespaces, iperf3 UDP on 11a: total goodput", fmt.Sprintf("%.2f Mb/s", total), fmt.Sprintf("sim: %.2f Mb/s", want), "within 3%", math.Abs(total/want-1) <= 0.03}.add()
	})
}
