package deploy

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/rig"
	"github.com/learning-mac/lmac/internal/status"
)

// BenchmarkRoundTrip measures what the distance to the medium does to eight
// saturated stations on 11b. One iteration is five seconds.
func BenchmarkRoundTrip(b *testing.B) {
	for _, mac := range []string{"a-l-zc", "dcf"} {
		for _, ms := range []time.Duration{0, 1, 2, 5, 10, 20, 50} {
			b.Run(fmt.Sprintf("%s/%dms", mac, ms), func(b *testing.B) { roundTrip(b, mac, ms*time.Millisecond) })
		}
	}
}

func roundTrip(b *testing.B, mac string, rtt time.Duration) {
	const stations = 8
	address, ask := startMedium(b)
	relay := rig.Relay(b, address, rig.Faults{Delay: rtt / 2})
	for i := range stations {
		rig.Lmac(b, "station", "--radio=udp:"+relay, "--mac="+mac, "--traffic=saturated", "--seed=1", fmt.Sprint("--name=s", i))
	}
	rig.Eventually(b, "all stations have got going", func() bool {
		members := ask().Medium.Stations
		return len(members) == stations && !slices.ContainsFunc(members, func(m status.Member) bool { return m.Delivered < 20 })
	})
	before, began := ask().Medium, time.Now()
	for b.Loop() {
		time.Sleep(5 * time.Second)
	}
	after, wall := ask().Medium, time.Since(began).Seconds()
	air := after.AirSeconds - before.AirSeconds
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(air/wall, "pace")
	b.ReportMetric(8e-6*float64(after.Bytes-before.Bytes)/air, "air-Mb/s")
	b.ReportMetric(float64(after.Counters["late_plans"]-before.Counters["late_plans"]), "late-plans")
}
