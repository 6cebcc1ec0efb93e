package deploy

import (
	"fmt"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// BenchmarkRoundTrip measures what the distance to the medium does to eight
// saturated stations on 11b. One iteration is five seconds.
func BenchmarkRoundTrip(b *testing.B) {
	for _, mac := range []string{"a-l-zc", "auto", "dcf"} {
		for _, ms := range []time.Duration{0, 2, 20, 50} {
			b.Run(fmt.Sprintf("%s/%dms", mac, ms), func(b *testing.B) { roundTrip(b, mac, ms*time.Millisecond) })
		}
	}
}

func roundTrip(b *testing.B, mac string, rtt time.Duration) {
	const stations = 8
	medium, address := rig.StartMedium(b)
	distance := rig.Faults{Delay: rtt / 2}
	relay, ping := rig.Relay(b, address, distance), pinger(b, distance)
	for i := range stations {
		rig.Lmac(b, "station", "--radio=udp:"+relay, "--mac="+mac, "--traffic=saturated", "--seed=1", fmt.Sprint("--name=s", i))
	}
	before := rig.Until(medium, "all stations have got going, and those that can have settled", func(s status.Medium) bool {
		settled := mac == "dcf" || s.Converged && s.LagMs.Now < 10 && s.Pace > 0.95 && s.Pace < 1.05
		return len(s.Stations) == stations && settled && !slices.ContainsFunc(s.Stations, func(m status.Member) bool { return m.Delivered < 20 })
	})
	began := time.Now()
	var trips []time.Duration
	for b.Loop() {
		for end := time.Now().Add(5 * time.Second); time.Now().Before(end); time.Sleep(50 * time.Millisecond) {
			trips = append(trips, ping())
		}
	}
	slices.Sort(trips)
	after, wall := rig.Status[status.Medium](medium), time.Since(began).Seconds()
	air := after.AirSeconds - before.AirSeconds
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(1e3*trips[len(trips)/2].Seconds(), "rtt-ms")
	b.ReportMetric(air/wall, "pace")
	b.ReportMetric(8e-6*float64(after.Bytes-before.Bytes)/air, "air-Mb/s")
	b.ReportMetric(float64(after.Counters["late_plans"]-before.Counters["late_plans"]), "late-plans")
}

// pinger measures what a relay really adds, since timers overshoot.
func pinger(b *testing.B, distance rig.Faults) func() time.Duration {
	echo, err := net.ListenPacket("udp", "127.0.0.1:0")
	rig.Check(b, err)
	conn, err := net.Dial("udp", rig.Relay(b, echo.LocalAddr().String(), distance))
	rig.Check(b, err)
	b.Cleanup(func() { _, _ = echo.Close(), conn.Close() })
	return func() time.Duration {
		began, datagram := time.Now(), []byte{0}
		_, err := conn.Write(datagram)
		rig.Check(b, err)
		_, from, err := echo.ReadFrom(datagram)
		rig.Check(b, err)
		_, err = echo.WriteTo(datagram, from)
		rig.Check(b, err)
		_, err = conn.Read(datagram)
		rig.Check(b, err)
		return time.Since(began)
	}
}
