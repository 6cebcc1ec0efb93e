// Package deploy tests the ways that lmac is shipped: in containers, under
// systemd, as a package and by "go install".
package deploy

import (
	"crypto/rand"
	"os/exec"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestMain(m *testing.M) { rig.Main(suite{m}) }

// suitePrefix starts the name of every image and project of this run.
var suitePrefix = "lmactest" + strings.ToLower(rand.Text()[:6])

func unique() string { return suitePrefix + strings.ToLower(rand.Text()[:6]) }

// A suite removes its images once all tests are over. They share layers, so
// removing one any sooner could take a layer from under another's build.
type suite struct{ *testing.M }

func (s suite) Run() int {
	code := s.M.Run()
	if images, _ := exec.Command("docker", "images", "--format={{.Repository}}", suitePrefix+"*").Output(); len(images) > 0 {
		_ = exec.Command("docker", append([]string{"rmi"}, strings.Fields(string(images))...)...).Run()
	}
	return code
}

// runsAnywhere checks an installed binary from an empty folder, with no tools on the PATH.
func runsAnywhere(t *testing.T, binary string, args ...string) {
	t.Helper()
	elsewhere := rig.Shell{T: t, Dir: t.TempDir()}.With("PATH=")
	r := rig.JSON[report.Report](elsewhere.Start(append([]string{binary, "run", "--speed=max", "--duration=2s", "--warmup=0s", "--json"}, args...)...))
	if r.Medium == nil || len(r.Stations) < 2 || r.Throughput < 0.1 {
		t.Errorf("lmac run %v: %d stations, throughput %.3f", args, len(r.Stations), r.Throughput)
	}
}
