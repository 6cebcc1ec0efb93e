package integration

import (
	"context"
	"maps"
	"os"
	"os/exec"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/emu/launch"
	"github.com/learning-mac/lmac/internal/emu/udpmedium"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
	"github.com/learning-mac/lmac/macimpl"
)

func TestSixteenDaemonsLearnToBeatDCF(t *testing.T) {
	for _, mac := range []string{"l-mac", "l-zc"} {
		r := reportOf(t, "run --speed max --duration 5s --warmup 2s --mac "+mac)
		if rig.Near(t, mac+"'s throughput", r.Throughput, 0.828, 0.001); r.FailedAccesses > 0 || r.ConvergenceSeconds == nil {
			t.Errorf("%s: %v accesses failed", mac, r.FailedAccesses)
		}
	}
	rig.Near(t, "DCF's throughput", reportOf(t, "run --speed max --mac dcf").Throughput, 0.634, 0.02)
}

func TestFiftyAdaptiveDaemonsShareTheAirFairly(t *testing.T) {
	if r := reportOf(t, "run --speed max --mac a-l-zc --stations 50 --duration 10s --warmup 4s"); r.FailedAccesses > 0 || r.Jain <= 0.99 {
		t.Errorf("%v accesses failed, and Jain's index is %v", r.FailedAccesses, r.Jain)
	}
}

func TestTheDefaultRunTellsItsStory(t *testing.T) {
	p := rig.Lmac(t, "run --duration 2s")
	rig.Contains(t, p.Succeeds(), "16 l-mac stations", " X ", "last", "under DCF", "converged    after", "throughput 0.82", "fairness", "lag")
	rig.Contains(t, p.Stderr.String(), "lost") // its progress
}

// sameCounts compares all that does not depend on the wall clock or on a TAP.
func sameCounts(t *testing.T, run, sim report.Report) {
	t.Helper()
	run.WallSeconds, run.Medium, run.DCFThroughput = sim.WallSeconds, nil, sim.DCFThroughput
	for i, s := range run.Stations {
		for _, counts := range []map[string]uint64{s.Frames.Dropped, s.Frames.Discarded} {
			maps.DeleteFunc(counts, func(reason string, n uint64) bool { return n == 0 && strings.HasPrefix(reason, "tap_") })
		}
		if want := sim.Stations[i]; !reflect.DeepEqual(s, want) {
			t.Fatalf("run has %+v %+v\nsim has %+v %+v", s, *s.Frames, want, *want.Frames)
		}
	}
	if !reflect.DeepEqual(run, sim) || run.Delivered == 0 {
		t.Errorf("run has %+v\nsim has %+v", run, sim)
	}
}

const eventful = `
version: 1
duration: 1500ms
schedule: 8
loss: 5%
ack_loss: 2%
burst: {enter: 1%, leave: 30%}
stations:
  - {name: full, count: 5}
  - {name: light, count: 2, traffic: poisson, rate: 600kb/s, queue: 3}
  - {name: crier, traffic: constant, rate: 200kb/s, to: broadcast}
  - {name: guest, count: 2, join: 400ms, leave: 1100ms}
  - {name: quiet, traffic: none}
topology:
  links:
    - {at: 700ms, between: [full2, full4], state: down}
`

func TestRunAndSimCountTheSame(t *testing.T) {
	file := rig.TempFile(t, "eventful.yaml", eventful)
	for _, mac := range macimpl.Names() {
		t.Run(mac, func(t *testing.T) {
			for _, args := range [][]string{{"--mac", mac, "--stations", "18", "--duration", "1s", "--seed", "7"}, {file, "--mac", mac}} {
				sameCounts(t, reportOf(t, "run --speed max", args...), reportOf(t, "sim", args...))
			}
		})
	}
	const mix = " --mac l-mac:3,dcf:3,a-l-zc:3 --phy 11a --loss 10% --duration 500ms"
	sameCounts(t, reportOf(t, "run --speed max"+mix), reportOf(t, "sim"+mix))
}

// This is "lmac run --speed max" with a relay between its medium and its daemons.
func TestLostRepeatedAndReorderedDatagramsChangeNoCount(t *testing.T) {
	file, s := rig.TempFile(t, "eventful.yaml", eventful+"mac: a-l-zc"), scenario.Default()
	rig.Check(t, s.Load(file))
	spec, err := s.Resolve()
	rig.Check(t, err)
	const secret = "a secret of some length"
	medium, err := udpmedium.Listen(udpmedium.Config{Listen: "127.0.0.1:0", Secret: []byte(secret), Spec: spec, Speed: udpmedium.MaxSpeed})
	rig.Check(t, err)
	fleet, err := launch.Start(launch.Config{
		Program: rig.Binary(), Spec: spec, Secret: secret, LogLevel: "warn", Stderr: os.Stderr,
		Joined: medium.Joined, Failed: func(err error) { t.Error(err) },
		Medium: rig.Relay(t, medium.Addr().String(), rig.Faults{Drop: 0.05, Repeat: 0.05, Reorder: 0.05}),
	})
	rig.Check(t, err)
	defer func() { rig.Check(t, fleet.Stop()) }()
	rig.Check(t, medium.Serve(t.Context()))
	r := medium.Report()
	if c := r.Medium.Counters; c["segments_resent"] == 0 || c["datagrams_repeated"] == 0 {
		t.Errorf("the trouble was not counted: %v", c)
	}
	sameCounts(t, *r, reportOf(t, "sim", file))
}

func TestDatagramsThatTheKernelDropsChangeNoCount(t *testing.T) {
	testenv.Need(t, "root", "unshare", "ip", "nft")
	const lossy = `ip link set lo up &&
		nft 'add table ip t; add chain ip t c { type filter hook input priority 0; }; add rule ip t c ip protocol udp numgen random mod 100 < 5 drop' &&
		exec "$@"`
	file := rig.TempFile(t, "eventful.yaml", eventful)
	r := rig.JSON[report.Report](rig.Start(t, exec.Command("unshare", "--net", "sh", "-c", lossy, "sh", rig.Binary(), "run", file, "--speed=max", "--json")))
	if r.Medium.Counters["segments_resent"] == 0 {
		t.Errorf("nothing was dropped: %v", r.Medium.Counters)
	}
	sameCounts(t, r, reportOf(t, "sim", file))
}

func TestAnOverloadedHostMakesLagAndNoCollision(t *testing.T) {
	for range 3 * runtime.NumCPU() {
		rig.Background(t, func(ctx context.Context) error {
			_ = exec.CommandContext(ctx, "sh", "-c", "while :; do :; done").Run()
			return nil
		})
	}
	r := reportOf(t, "run --mac l-zc --duration 4s --warmup 1500ms")
	if t.Logf("%+v", *r.Medium); r.FailedAccesses > 0 || r.Delivered == 0 || r.Medium.LagMs.Max < 1 {
		t.Errorf("%v of %v accesses failed", r.FailedAccesses, r.Accesses)
	}
}
