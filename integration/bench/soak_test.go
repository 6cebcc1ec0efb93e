package bench

import (
	"flag"
	"fmt"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"github.com/learning-mac/lmac/internal/testrig/rig"
)

var soak = flag.Duration("soak", 90*time.Second, "how long BenchmarkSoak runs")

// usage is the median of a daemon's resident megabytes, descriptors and goroutines over a spell.
type usage [3][]float64

func (u *usage) sample(b *testing.B, d rig.Daemon) {
	_, metrics := d.Request(http.MethodGet, "/metrics", "")
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(strings.NewReader(metrics))
	rig.Check(b, err)
	for i, name := range []string{"process_resident_memory_bytes", "process_open_fds", "go_goroutines"} {
		u[i] = append(u[i], families[name].GetMetric()[0].GetGauge().GetValue())
	}
}

func (u *usage) String() string {
	return fmt.Sprintf("%.1f MB, %.0f fds, %.0f goroutines", median(u[0])/1e6, median(u[1]), median(u[2]))
}

// BenchmarkSoak has ten new stations a second send to a resident one for a
// second each. Every fourth is killed, and so has to be evicted.
func BenchmarkSoak(b *testing.B) {
	once(b, func() {
		medium, address := rig.StartMedium(b, "--loss=1%", "--pcap=/dev/null")
		radio := "--radio=udp:" + address
		daemons := [2]rig.Daemon{medium, rig.StartDaemon(b, "station --name resident", radio)}
		var thirds [3][2]usage
		var guests []*rig.Process
		for started := time.Now(); time.Since(started) < *soak; time.Sleep(100 * time.Millisecond) {
			third := min(2, 3*time.Since(started) / *soak)
			name := fmt.Sprint("--name=guest", len(guests))
			guests = append(guests, rig.Lmac(b, "station", radio, name, "--traffic=saturated", "--to=resident"))
			if n := len(guests) - 10; n >= 0 && n%4 == 0 {
				guests[n].Signal(syscall.SIGKILL)
			} else if n >= 0 {
				guests[n].Signal(syscall.SIGTERM)
			}
			for i, d := range daemons {
				thirds[third][i].sample(b, d)
			}
		}
		for i, name := range []string{"the medium", "a resident station"} {
			early, late := &thirds[1][i], &thirds[2][i]
			flat := median(late[0]) < 1.05*median(early[0]) && median(late[1]) <= median(early[1]) && median(late[2]) <= median(early[2])
			row{fmt.Sprintf("soak with %d guests: %s, last third", len(guests), name), late.String(), "middle third: " + early.String(), "flat", flat}.add()
		}
	})
}
