// Package deploy tests the ways that lmac is shipped: in containers, under
// systemd, as a package and by "go install".
package deploy

import (
	"testing"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

// runsAnywhere checks an installed binary from an empty folder, with no tools on the PATH.
func runsAnywhere(t *testing.T, binary string, args ...string) {
	t.Helper()
	elsewhere := rig.Shell{T: t, Dir: t.TempDir()}.With("PATH=")
	r := rig.JSON[report.Report](elsewhere.Start(append([]string{binary, "run", "--speed=max", "--duration=2s", "--warmup=0s", "--json"}, args...)...))
	if r.Medium == nil || len(r.Stations) < 2 || r.Throughput < 0.1 {
		t.Errorf("lmac run %v: %d stations, throughput %.3f", args, len(r.Stations), r.Throughput)
	}
}
