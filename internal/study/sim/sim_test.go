package sim

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/macimpl"
)

// specOf reads a scenario from configs, or from text, and then pairs of a key and its value.
func specOf(t testing.TB, source string, pairs ...string) *scenario.Spec {
	t.Helper()
	path, s := filepath.Join("../../../configs", source), scenario.Default()
	var err error
	if !strings.HasSuffix(source, ".yaml") {
		path = filepath.Join(t.TempDir(), "scenario.yaml")
		err = os.WriteFile(path, []byte("version: 1\n"+source), 0o600)
	}
	if err := errors.Join(err, s.Load(path), s.Set(pairs...)); err != nil {
		t.Fatal(err)
	}
	spec, err := s.Resolve()
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func simulate(t testing.TB, source string, pairs ...string) *report.Report {
	t.Helper()
	r, err := Run(t.Context(), specOf(t, source, pairs...), Options{})
	if err != nil {
		t.Fatal(err)
	}
	r.WallSeconds = 0
	return r
}

// restless has all that can happen to a station.
const restless = `
duration: 2s
loss: 5%
ack_loss: 2%
stations:
  - {name: full, count: 9}
  - {name: light, count: 4, traffic: poisson, rate: 300kb/s, queue: 4}
  - {name: crier, traffic: constant, rate: 100kb/s, to: broadcast}
  - {name: guest, count: 5, join: 500ms, leave: 1500ms}
`

func TestFramesAreConserved(t *testing.T) {
	for _, mac := range macimpl.Names() {
		r := simulate(t, restless, "mac", mac)
		for _, s := range r.Stations {
			f, lost := s.Frames, 0.0
			accounted := f.Delivered + f.Queued
			for _, n := range f.Dropped {
				accounted += n
			}
			for _, n := range s.Lost {
				lost += n
			}
			if f.Offered != accounted || f.Offered == 0 || s.Delivered+lost > s.Attempts {
				t.Errorf("%s, %s: %+v, and on the air %+v", mac, s.Name, *f, s.Counts)
			}
		}
	}
}

// A bystander whom nobody hears gives each station a cell of its own, so this
// checks the shared slot clock against the plain way, and the return to it.
func TestAFullMeshWrittenOutIsNoTopology(t *testing.T) {
	const restless = restless + "  - {name: bystander, traffic: none, leave: 1400ms}\n"
	mesh := "topology:\n  default: down\n  links:\n"
	members := specOf(t, restless).Members
	members = members[:len(members)-1]
	for i, a := range members {
		mesh += fmt.Sprintf("    - {from: %s, to: bystander}\n", a.Name)
		for _, b := range members[:i] {
			mesh += fmt.Sprintf("    - {between: [%s, %s]}\n", a.Name, b.Name)
		}
	}
	for _, mac := range macimpl.Names() {
		if plain, written := simulate(t, restless, "mac", mac), simulate(t, restless+mesh, "mac", mac); !reflect.DeepEqual(plain, written) {
			t.Errorf("%s: %+v\nwritten out: %+v", mac, plain.Counts, written.Counts)
		}
	}
}

func TestHiddenSendersMatchNS3(t *testing.T) {
	rig.Near(t, "the goodput", simulate(t, "hidden.yaml").GoodputMbps, 3.63, 0.05)
}

func TestTwoCellsEachGetAFullChannel(t *testing.T) {
	alone := simulate(t, "mac: l-zc\nstations: 8", "warmup", "2s").GoodputMbps
	cells := map[string]float64{}
	for _, s := range simulate(t, "two-cells.yaml", "warmup", "2s").Stations {
		cells[s.Name[:4]] += s.GoodputMbps
	}
	rig.Near(t, "the west cell", cells["west"], alone, 0.002)
	rig.Near(t, "the east cell", cells["east"], alone, 0.002)
}

func TestLinksHaveADirectionAndATime(t *testing.T) {
	const pair = "duration: 4s\nmac: dcf\nstations: [{name: a, to: b}, {name: b, to: a}]\n"
	r := simulate(t, pair+"topology: {links: [{from: a, to: b, loss: 30%}]}")
	a, b := r.Stations[0], r.Stations[1]
	rig.Near(t, "the loss from a", a.Lost["frame_error"]/(a.Attempts-a.Lost["collision"]), 0.3, 0.1)
	if b.Lost["frame_error"] > 0 {
		t.Errorf("the way back lost %v", b.Lost)
	}
	outage := pair + "topology: {links: [{between: [a, b], at: 1s, state: down}, {between: [a, b], at: 3s, state: up}]}"
	rig.Near(t, "what an outage of half the time leaves", simulate(t, outage).Delivered, simulate(t, pair).Delivered/2, 0.03)
}

func TestALostAcknowledgementCausesARetryAndNoDuplicate(t *testing.T) {
	r := simulate(t, "duration: 2s\nack_loss: 20%\nstations: [{name: a, to: b}, {name: b, traffic: none}]")
	sender, got := r.Stations[0], r.Stations[1].Frames
	if repeats := sender.Attempts - sender.Delivered; repeats < 100 || float64(got.Received) != sender.Delivered || float64(got.Discarded["duplicate"]) != repeats {
		t.Errorf("sent %+v, received %+v", sender.Counts, *got)
	}
}

func settlesAt(t *testing.T, r *report.Report, length int) {
	t.Helper()
	for _, s := range r.Stations {
		if s.Schedule != length && s.Slot != nil {
			t.Errorf("%s keeps a schedule of %d, want %d", s.Name, s.Schedule, length)
			return
		}
	}
	if r.ConvergenceSeconds == nil || r.Stations[0].Slot == nil {
		t.Errorf("%d stations did not converge", len(r.Stations))
	}
}

func TestTheAccessPointSettlesAtOneSlotMoreThanStations(t *testing.T) {
	for _, n := range []int{1, 2, 7, 16, 17, 40} {
		settlesAt(t, simulate(t, "mac: ap-l-zc", "stations", fmt.Sprint(n)), n+1)
	}
	const group = "mac: ap-l-zc\nstations:\n  - {name: early, count: 6}\n  - {name: other, count: 14, %s}\n"
	t.Run("late joiners", func(t *testing.T) { settlesAt(t, simulate(t, fmt.Sprintf(group, "join: 1234ms")), 21) })
	t.Run("a joiner wakes a quiet access point", func(t *testing.T) {
		for seed := range 10 {
			const quiet = "mac: ap-l-zc\nduration: 2s\nstations: [{traffic: none}, {join: 1s}]"
			if length := simulate(t, quiet, "seed", fmt.Sprint(seed)).Stations[1].Schedule; length != 3 {
				t.Errorf("seed %d: a schedule of %d", seed, length)
			}
		}
	})
	t.Run("leavers", func(t *testing.T) { settlesAt(t, simulate(t, fmt.Sprintf(group, "leave: 2s")), 7) })
	t.Run("lost announcements", func(t *testing.T) {
		spell := "topology: {links: [{from: early1, to: other, loss: 70%}, {from: early1, to: other, at: 2s, loss: 0}]}"
		settlesAt(t, simulate(t, fmt.Sprintf(group, "join: 0s")+spell), 21)
	})
}

func TestAdaptiveSchedulesGrowAndShrink(t *testing.T) {
	for _, mac := range []string{"a-zc", "a-l-zc", "a-l-mac"} {
		t.Run(mac, func(t *testing.T) {
			const crowd = "stations: [{name: resident, count: 5}, {name: guest, count: 35, leave: 20s}]"
			if r := simulate(t, crowd, "mac", mac, "duration", "19s"); r.Stations[0].Schedule < 32 {
				t.Errorf("a schedule of %d for 40 stations", r.Stations[0].Schedule)
			}
			settlesAt(t, simulate(t, crowd, "mac", mac, "duration", "80s"), 16)
		})
	}
}

func TestAnExactlyHalfFullScheduleDoesNotFlip(t *testing.T) {
	for _, n := range []int{16, 32} {
		settlesAt(t, simulate(t, "mac: a-l-zc", "stations", fmt.Sprint(n)), 2*n)
	}
}

func TestLightSendersKeepTheirSlots(t *testing.T) {
	for _, mac := range []string{"zc", "l-zc", "l-mac"} {
		r := simulate(t, "stations: 12\ntraffic: poisson\nrate: 300kb/s\nwarmup: 5s", "mac", mac)
		if rig.Near(t, mac+"'s goodput", r.GoodputMbps, 3.6, 0.05); r.Lost["collision"] > 0 {
			t.Errorf("%s: %v collisions", mac, r.Lost["collision"])
		}
	}
}

func TestATransmissionAllocatesNothing(t *testing.T) {
	for _, mac := range []string{"dcf", "l-mac", "a-l-zc", "auto"} {
		var warm, end runtime.MemStats
		_, err := Run(t.Context(), specOf(t, "loss: 1%\nduration: 24s", "mac", mac), Options{Attach: func(a *air.Air) {
			a.At(20*time.Second, func() { runtime.ReadMemStats(&warm) }) // by when queues and histograms have grown
			a.At(23*time.Second, func() { runtime.ReadMemStats(&end) })
		}})
		if n := end.Mallocs - warm.Mallocs; err != nil || end.Mallocs == 0 || n > 30 { // the runtime makes a few of its own
			t.Errorf("%s: %d allocations in some 3000 transmissions: %v", mac, n, err)
		}
	}
}

func TestAMeanDoesNotDependOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var means []*report.Report
	for _, cores := range []int{1, 4} {
		runtime.GOMAXPROCS(cores)
		r, err := Mean(t.Context(), specOf(t, "stations: 12"), 20, Options{UntilConverged: true})
		if err != nil {
			t.Fatal(err)
		}
		r.WallSeconds, means = 0, append(means, r)
	}
	if !reflect.DeepEqual(means[0], means[1]) || means[0].ConvergedRuns != 20 {
		t.Errorf("%+v\n%+v", means[0], means[1])
	}
}

func TestAnInterruptedRunReportsWhatItHas(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := Run(ctx, specOf(t, "duration: 1h"), Options{Attach: func(a *air.Air) { a.At(time.Second, cancel) }})
	if !errors.Is(err, context.Canceled) || r.AirSeconds < 1 || r.AirSeconds > 2 || r.Delivered == 0 {
		t.Errorf("%+v: %v", r, err)
	}
}

func TestARunThatStopsOnConvergingStarvesNobody(t *testing.T) {
	r, err := Mean(t.Context(), specOf(t, "stations: 16"), 100, Options{UntilConverged: true})
	rig.Check(t, err)
	for _, s := range r.Stations {
		if s.Starved {
			t.Error(s.Name, "is said to starve")
		}
	}
}

func TestTheReportNamesWhomThePapersMACsStarve(t *testing.T) {
	const beside = "stations: [{name: ours, count: 15, mac: %s}, {name: old, mac: dcf}]"
	for _, c := range []struct{ source, mac, want string }{
		{"hidden.yaml", "l-mac", "left, right"},
		{"hidden.yaml", "dcf", ""},
		{"hidden.yaml", "auto", ""},
		{fmt.Sprintf(beside, "l-mac"), "", "old"},
		{fmt.Sprintf(beside, "auto"), "", ""},
		{"stations: 2\nto: broadcast\nseed: 87", "l-mac", "sta1, sta2"},
		{"stations: 2\nto: broadcast\nseed: 87", "auto", ""},
		{"stations: 60", "l-mac", "sta1, sta2, sta3, sta4, sta5, sta6 and "},
		{"stations: 16", "l-mac", ""},
		{"phy: 11n\nto: sink\nstations: [a, b, {name: older, phy: 11a}]", "l-mac", ""},
		{"stations: [a, b, {name: slow, traffic: constant, rate: 10k}]\ntopology: {links: [{from: a, to: b, loss: 90%}]}", "l-mac", ""},
	} {
		pairs := []string{"duration", "4s"}
		if c.mac != "" {
			pairs = append(pairs, "mac", c.mac)
		}
		var text strings.Builder
		simulate(t, c.source, pairs...).WriteText(&text, "")
		if c.want != "" {
			rig.Contains(t, text.String(), "starved      "+c.want, "--mac auto")
		} else if strings.Contains(text.String(), "starved") {
			t.Errorf("%+v:\n%s", c, &text)
		}
	}
}

func TestAutoConvergesAndIdlesForNothing(t *testing.T) {
	for _, n := range []string{"1", "16", "100"} {
		if r := simulate(t, "mac: auto\nduration: 30s\nwarmup: 15s", "stations", n); r.ConvergedRuns != 1 || r.FailedAccesses > 0 {
			t.Errorf("%s stations: %d runs converged, and %v accesses failed", n, r.ConvergedRuns, r.FailedAccesses)
		}
	}
	var settled, silent bool
	_, err := Run(t.Context(), specOf(t, "mac: auto\nstations: [{count: 8, traffic: none}, {count: 4, leave: 1s}]"), Options{Attach: func(a *air.Air) {
		a.At(9*time.Second, func() { settled, silent = a.Convergence().Reached, a.NextEvent() == air.Never })
	}})
	if rig.Check(t, err); !settled || !silent {
		t.Errorf("idle stations: converged is %v, and silent is %v", settled, silent)
	}
}

func TestTwoLargeCellsEachGetAChannel(t *testing.T) {
	const cell = "duration: 200ms\nstations:\n- {name: ap, traffic: none}\n- {name: west, count: 150, to: ap}\n- {name: short, count: 40, payload: 99, to: sink}\n" +
		"- {name: loud, count: 9, to: broadcast}\n"
	for _, mac := range []string{"dcf", "a-l-zc"} {
		alone := simulate(t, cell, "mac", mac, "gamma", "0.5")
		both := simulate(t, cell+"- {name: east, count: 200, to: sink}\ntopology: {links: [{between: [ap, east], state: down}, {between: [west, east], state: down},"+
			"{between: [short, east], state: down}, {between: [loud, east], state: down}]}", "mac", mac, "gamma", "0.5")
		for i, want := range alone.Stations {
			if got := both.Stations[i]; !reflect.DeepEqual(got.Counts, want.Counts) {
				t.Fatalf("%s has %+v beside another cell, and %+v alone", got.Name, got.Counts, want.Counts)
			}
		}
		if both.Attempts < 1.5*alone.Attempts || alone.Attempts == 0 {
			t.Errorf("%v attempts in both, and %v in one", both.Attempts, alone.Attempts)
		}
	}
}
