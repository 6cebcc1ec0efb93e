package released

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// narrowed returns got without the keys that were added since want, at any depth.
func narrowed(got, want any) any {
	switch want := want.(type) {
	case map[string]any:
		if object, ok := got.(map[string]any); ok {
			kept := map[string]any{}
			for key, value := range object {
				if wanted, known := want[key]; known {
					kept[key] = narrowed(value, wanted)
				}
			}
			return kept
		}
	case []any:
		if list, ok := got.([]any); ok && len(list) == len(want) {
			kept := make([]any, len(list))
			for i := range list {
				kept[i] = narrowed(list[i], want[i])
			}
			return kept
		}
	}
	return got
}

// sameReport compares every figure of a release's simulation that the wall clock does not set.
func sameReport(t *testing.T, what string, got, want map[string]any) {
	t.Helper()
	delete(want, "wall_seconds")
	if diff := cmp.Diff(any(want), narrowed(got, want)); diff != "" || want["delivered"] == 0.0 {
		t.Errorf("%s does not give the release's %v frames and other counts (-release +today):\n%.3000s", what, want["delivered"], diff)
	}
}

func simulate(t *testing.T, program, line string, args ...string) map[string]any {
	t.Helper()
	return rig.JSON[map[string]any](rig.Shell{T: t, Program: program}.Lmac("sim --json "+line, args...))
}

var releasedMACs = strings.Fields("dcf l-beb zc l-zc l-mac a-zc a-l-zc a-l-mac ap-l-zc")

// busyCell has all that one cell with unicast traffic can have.
const busyCell = `
version: 1
duration: 1500ms
schedule: 8
loss: 5%
ack_loss: 2%
burst: {enter: 1%, leave: 30%}
stations:
  - {name: full, count: 5}
  - {name: light, count: 2, traffic: poisson, rate: 600kb/s, queue: 3}
  - {name: call, traffic: constant, rate: 64kb/s, payload: 160, to: quiet}
  - {name: guest, count: 2, join: 400ms, leave: 1100ms, to: sink}
  - {name: quiet, traffic: none}
`

func TestOneCellGivesTheReleasesCounts(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		compare := func(line string, args ...string) {
			sameReport(t, "sim "+line, simulate(t, rig.Binary(), line, args...), simulate(t, r.binary(t), line, args...))
		}
		file := rig.TempFile(t, "cell.yaml", busyCell)
		for i, mac := range releasedMACs {
			for j, phy := range []string{"paper", "11b", "11a"} {
				settings := fmt.Sprintf("--mac %s --phy %s --seed %d", mac, phy, 1+3*i+j)
				compare(settings, file)
				compare(settings + " --duration 3s --warmup 1s --stations " + []string{"16", "5", "40"}[j])
			}
		}
		compare("--mac " + strings.Join(releasedMACs, ",") + " --stations 18 --loss 1% --duration 3s")
		compare("--mac l-zc --gamma 0.3 --until-converged --runs 20")
		compare("--mac a-l-mac --beta 0.8 --max-schedule 32 --stations 40 --duration 3s --runs 3")
	})
}

// Results beyond one cell may be corrected, so a stored scenario need only describe the same run.
func TestStoredScenariosOpenWhole(t *testing.T) {
	type outline struct {
		PHY      string
		Seed     uint64
		Duration float64 `json:"air_seconds"`
		Warmup   float64 `json:"warmup_seconds"`
		Stations []struct{ Name, MAC string }
	}
	eachRelease(t, func(t *testing.T, r release) {
		paths, _ := filepath.Glob(r.fixture(t, "configs/*.yaml"))
		if len(paths) == 0 {
			t.Fatal("there are no scenarios")
		}
		for _, path := range paths {
			today, then := rig.Lmac(t, "sim --json", path), rig.Shell{T: t, Program: r.binary(t)}.Lmac("sim --json", path)
			if diff := cmp.Diff(rig.JSON[outline](then), rig.JSON[outline](today)); diff != "" {
				t.Errorf("%s: %s", path, diff)
			}
			if strings.Contains(today.Stderr.String(), "ignored") {
				t.Errorf("%s: %s", path, &today.Stderr)
			}
		}
	})
}

func TestStoredDaemonConfigsOpenWhole(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		config := func(name string) string { return "--config=" + r.fixture(t, "configs/daemons", name) }
		medium, address := rig.StartMedium(t, config("medium.yaml"))
		rig.StartDaemon(t, "station --name=load --radio=udp:"+address, config("load.yaml"))
		// Its TAP would need root, so this one is stopped once it has read its file.
		rig.Lmac(t, "station --log-level=none --radio=udp:"+address, config("station.yaml")).Fails(`--log-level: "none"`)
		m := rig.Until(medium, "the load is delivered", func(m status.Medium) bool { return m.Delivered > 10 })
		if m.PHY != "11b" || m.Bytes != 1000*uint64(m.Delivered) || slices.ContainsFunc(m.Stations, func(s status.Member) bool { return s.MAC != "a-l-zc" }) {
			t.Errorf("%+v", m)
		}
	})
}
