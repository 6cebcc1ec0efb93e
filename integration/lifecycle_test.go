package integration

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestNoDaemonOutlivesItsRun(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		p := rig.Lmac(t, "run --stations 4 --duration 1h --json")
		p.Await("converged")
		daemons := p.Children()
		if len(daemons) != 4 {
			t.Fatalf("its children are %v", daemons)
		}
		for _, d := range daemons {
			arguments, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", d))
			if !strings.Contains(string(arguments), "--key-file=/dev/stdin") {
				t.Errorf("the key does not come through a pipe: %q", arguments)
			}
		}
		if p.Signal(signal); signal == syscall.SIGINT && rig.JSON[report.Report](p).Delivered == 0 {
			t.Error("an interrupted run reported nothing")
		}
		rig.Eventually(t, "the daemons are gone", func() bool { return !slices.ContainsFunc(daemons, rig.Alive) })
	}
}

func TestTwoRunsAtOnceDoNotMeet(t *testing.T) {
	const settings = " --stations 6 --duration 3s --json"
	one, other := rig.Lmac(t, "run --speed max"+settings), rig.Lmac(t, "run --speed max"+settings)
	want := reportOf(t, "sim"+settings)
	sameCounts(t, rig.JSON[report.Report](one), want)
	sameCounts(t, rig.JSON[report.Report](other), want)
}

func TestBadInputStopsACommandBeforeItStarts(t *testing.T) {
	for line, want := range map[string]string{
		"run --beta 1.5":                    `--beta: "1.5" must be above 0 and at most 1`,
		"run --stations 0":                  `--stations: "0" must be a whole number from 1 to 1024`,
		"run --speed fast":                  `"fast" must be a number from 0.001 to 1000, or max`,
		"run --pcap - --json":               "both want standard output",
		"run missing.yaml":                  "missing.yaml",
		"sim --duration 10":                 "has no unit",
		"sim --mac aloha":                   "must be one of dcf",
		"sim --frob":                        `see "lmac sim --help"`,
		"medium --listen 0.0.0.0:0":         "--insecure",
		"medium --listen nowhere":           "HOST:PORT",
		"medium --key-file missing.key":     "--create-key",
		"station --radio wlan0":             "monitor:INTERFACE",
		"station --tap lmac0 --ip 10.0.0.1": "prefix length",
		"link a":                            "name two stations",
		"link a b --loss 300%":              `--loss: "300%" must be from 0 to 1`,
	} {
		p := rig.Lmac(t, line)
		if p.Fails(want); strings.Contains(p.Stderr.String(), "Starting") {
			t.Errorf("%s started something", line)
		}
	}
	rig.Lmac(t, "run", rig.TempFile(t, "bad.yaml", "version: 1\nbeta: 1.5\n")).Fails(`bad.yaml:2: beta: "1.5" must be`)
}

func TestFlagsWinOverVariablesAndVariablesOverFiles(t *testing.T) {
	cmd := exec.Command(rig.Binary(), "sim", rig.TempFile(t, "s.yaml", "{seed: 5, phy: 11a, stations: 2, duration: 1s}"), "--json", "--seed", "7")
	cmd.Env = []string{"LMAC_SEED=6", "LMAC_PHY=11b", "LMAC_SEDE=1"}
	p := rig.Start(t, cmd)
	if r := rig.JSON[report.Report](p); r.Seed != 7 || r.PHY != "11b" || len(r.Stations) != 2 {
		t.Errorf("seed %d on %s, with %d stations", r.Seed, r.PHY, len(r.Stations))
	}
	p.Await("LMAC_SEDE is ignored")
}

func TestMissingPrivilegesNameTheCapability(t *testing.T) {
	rig.Unprivileged(t).Lmac("station --tap lmactest0 --radio udp:127.0.0.1:1").Fails("CAP_NET_ADMIN")
}
