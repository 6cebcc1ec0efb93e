package bench

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

const crowd = 100

func BenchmarkIdleStations(b *testing.B) {
	const span = 15 * time.Second
	once(b, func() {
		run := rig.Lmac(b, fmt.Sprintf("run --traffic none --mac a-l-zc --phy 11b --duration 1h --stations %d", crowd))
		run.Await(`[1-9]\.\d+ s `) // a second of air
		stations := run.Children()
		all := append([]int{run.Cmd.Process.Pid}, stations...)
		before := cpuOf(all)
		time.Sleep(span)
		share, memory := 100*float64(cpuOf(all)-before)/float64(span), 0.0
		for _, pid := range stations {
			memory += memoryMB(pid, "smaps_rollup", "Pss") / crowd
		}
		row{"100 idle stations and their medium: CPU", fmt.Sprintf("%.1f%% of a core", share), "", "5%", share < 5 && len(stations) == crowd}.add()
		row{"100 idle stations: proportional memory of each", fmt.Sprintf("%.1f MB", memory), "", "10 MB", memory < 10}.add()
	})
}

func BenchmarkTAPsStartingAtOnce(b *testing.B) {
	once(b, func() {
		w := rig.StartWLAN(b, fmt.Sprint("--stations=", crowd), "--phy=11b", "--mac=a-l-zc")
		var pings []*rig.Process
		for i, h := range w.Hosts {
			pings = append(pings, h.Start("ping -n -c 5 -w 30 "+w.Hosts[(i+1)%crowd].IPv4))
		}
		unanswered := 0
		for _, p := range pings {
			if p.Wait() != nil || !strings.Contains(p.Stdout.String(), "icmp_seq=1 ttl") {
				unanswered++
			}
		}
		st := rig.Status[status.Medium](w.Daemon)
		lost := st.Counters["frames_undelivered"] + st.GroupCopiesLost["no_receiver"] + uint64(st.Lost["no_receiver"])
		var received uint64
		for _, s := range rig.JSON[report.Report](w.Interrupt()).Stations {
			received, lost = received+s.Frames.Received, lost+s.Frames.Discarded["tap_refused"]+s.Frames.Dropped["tap_overrun"]
		}
		const what = "100 TAP stations starting at once, each pinging another: "
		row{what + "greatest lag", fmt.Sprintf("%.0f ms", st.LagMs.Max), "", "100 ms", st.LagMs.Max <= 100}.add()
		row{what + "first pings unanswered", fmt.Sprint(unanswered), "", "none", unanswered == 0}.add()
		row{
			what + "transport", fmt.Sprintf("%d evicted; %d lost and %d received", st.Counters["evictions"], lost, received),
			"", "none evicted or lost", st.Counters["evictions"]+lost == 0,
		}.add()
	})
}
