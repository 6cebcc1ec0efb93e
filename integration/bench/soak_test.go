package bench

import (
	"flag"
	"fmt"
	"net/http"
	"os/exec"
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

func (u *usage) sample(b *testing.B, address string) {
	response, err := http.Get("http://" + address + "/metrics")
	rig.Check(b, err)
	defer func() { _ = response.Body.Close() }()
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(response.Body)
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
		medium := lmac(b, "medium --listen 127.0.0.1:0 --http 0 --loss 1%% --pcap /dev/null")
		radio := "--radio=udp:" + medium.MediumAddr()
		resident := lmac(b, "station --name resident --http 0 %s", radio)
		addresses := [2]string{medium.HTTPAddr(), resident.HTTPAddr()}
		var thirds [3][2]usage
		var guests []*rig.Process
		for started := time.Now(); time.Since(started) < *soak; time.Sleep(100 * time.Millisecond) {
			third := min(2, 3*time.Since(started) / *soak)
			name := fmt.Sprint("--name=guest", len(guests))
			guests = append(guests, rig.Start(b, exec.Command(rig.Binary(), "station", radio, name, "--traffic=saturated", "--to=resident")))
			if n := len(guests) - 10; n >= 0 && n%4 == 0 {
				guests[n].Signal(syscall.SIGKILL)
			} else if n >= 0 {
				guests[n].Signal(syscall.SIGTERM)
			}
			for i, address := range addresses {
				thirds[third][i].sample(b, address)
			}
		}
		for i, name := range []string{"the medium", "a resident station"} {
			early, late := &thirds[1][i], &thirds[2][i]
			flat := median(late[0]) < 1.05*median(early[0]) && median(late[1]) <= median(early[1]) && median(late[2]) <= median(early[2])
			row{fmt.Sprintf("soak with %d guests: %s, last third", len(guests), name), late.String(), "middle third: " + early.String(), "flat", flat}.add()
		}
	})
}
