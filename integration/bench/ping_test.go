package bench

import (
	"fmt"
	"slices"
	"testing"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// modelRoundTrip is the least and the median for a ping between hosts that take no time.
// The request waits for its slot; the reply for the acknowledgement, DIFS and its own.
func modelRoundTrip(from, to status.Member) (leastUs, medianUs float64) {
	const packet = 84
	p := phy.B
	slots := 0.5 + float64(p.MinWindow-1)/2 // DCF, as auto is here: the next slot, and then a backoff
	if length := from.Schedule; from.MAC == "l-mac" {
		slots = float64(length)/2 + float64((*to.Slot-*from.Slot+length)%length)
	}
	leastUs = float64((2*p.Airtime(packet) + p.SIFS + p.Ack + p.DIFS).Microseconds())
	return leastUs, leastUs + slots*float64(p.Slot.Microseconds())
}

// quietPings returns round trips in microseconds.
func quietPings(from, to rig.Host) (times []float64) {
	const count = 70
	for _, ms := range []int{17, 19, 21, 23, 26, 29, 31} { // one interval could keep in step with the schedule
		ping := from.Start(fmt.Sprintf("ping -n -c %d -i 0.0%d %s", count, ms, to.IPv4))
		ping.Succeeds()
		for _, took := range ping.RoundTrips(count) {
			times = append(times, float64(took.Microseconds()))
		}
	}
	return times
}

func BenchmarkPing(b *testing.B) {
	once(b, func() {
		for _, mac := range []string{"l-mac", "dcf", "auto"} {
			w := rig.StartWLAN(b, "--stations=2", "--phy=11b", "--mac="+mac)
			times := quietPings(w.Hosts[0], w.Hosts[1])
			stations := rig.Status[status.Medium](w.Daemon).Stations
			w.Interrupt().Succeeds()
			least, model := modelRoundTrip(stations[0], stations[1])
			what, got, quickest := "ping on a quiet 11b WLAN, "+mac, median(times), slices.Min(times)
			row{what + ": median", fmt.Sprintf("%.0f µs, or %+.0f", got, got-model), fmt.Sprintf("model: %.0f µs", model), "+150 µs", got-model <= 150}.add()
			row{what + ": quickest", fmt.Sprintf("%.0f µs", quickest), fmt.Sprintf("the air's least: %.0f µs", least), "no quicker", quickest >= least}.add()
		}
	})
}

// BenchmarkPingThroughWireguard is what waking two processes costs a ping, with no air between them.
func BenchmarkPingThroughWireguard(b *testing.B) {
	once(b, func() {
		w := rig.StartWLAN(b, "--stations=2") // for its namespaces
		b.ReportMetric(median(quietPings(wireguardBetween(b, w.Hosts[0], w.Hosts[1]))), "median-µs")
	})
}
