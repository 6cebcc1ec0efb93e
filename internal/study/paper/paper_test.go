package paper

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/core/phy"
)

func readFile(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestResultsDependOnTheSeedAndNotOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	table := func(cores int, seed uint64) string {
		runtime.GOMAXPROCS(cores)
		dir := t.TempDir()
		if _, err := Reproduce(t.Context(), Options{Dir: dir, Only: []string{"Fairness"}, Seed: seed, thinning: 40}); err != nil {
			t.Fatal(err)
		}
		if files, _ := os.ReadDir(dir); len(files) != 3 {
			t.Errorf("wrote %v, want one page, one plot and one table", files)
		}
		return readFile(t, dir, "fairness.csv")
	}
	if one := table(1, 1); one != table(5, 1) || one == table(1, 100) {
		t.Errorf("the table must change with the seed alone:\n%s", one)
	}
}

func TestAnInterruptionKeepsFinishedExperiments(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	dir := t.TempDir()
	verdicts, err := Reproduce(ctx, Options{Dir: dir, Only: []string{"fairness", "delay"}, Seed: 1, thinning: 40, Progress: func(name string, _ float64) {
		if name == "delay" {
			interrupt()
		}
	}})
	if !errors.Is(err, context.Canceled) || len(verdicts) != len(fairnessExperiment().claims) {
		t.Fatalf("got %d verdicts and %v", len(verdicts), err)
	}
	if page := readFile(t, dir, PageName); !strings.Contains(page, "fairness.png") || !strings.Contains(page, "Incomplete") {
		t.Errorf("the page must show what finished, and admit the rest:\n%s", page)
	}
}

func TestAnUnknownNameIsRefusedWithTheKnownOnes(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	_, err := Reproduce(t.Context(), Options{Dir: dir, Only: []string{"figure9"}})
	if err == nil || !strings.Contains(err.Error(), `"figure9"`) || !strings.Contains(err.Error(), "stable-rate") {
		t.Errorf("got %v", err)
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("the directory was made all the same")
	}
}

func TestVerdictsFollowTheData(t *testing.T) {
	e := entrantsExperiment()
	for took, want := range map[float64]bool{0.5: true, 3: false} {
		d := data{}
		for _, mac := range fixedMACs {
			d.add(reading{e.name(), simulated(mac), 8, took})
		}
		verdicts, err := e.judge(d)
		if err != nil || verdicts[0].Agrees != want || (verdicts[0].Why == "") != want {
			t.Errorf("after %v s: %+v (%v)", took, verdicts, err)
		}
	}
}

func TestNoClaimIsJudgedWithoutData(t *testing.T) {
	for _, e := range experiments() {
		for _, c := range e.claims {
			alone := experiment{figures: e.figures, claims: []claim{c}}
			if verdicts, err := alone.judge(data{}); err == nil {
				t.Errorf("judged: %+v", verdicts)
			}
		}
	}
}

func TestTheManualListsEveryClaimAndFigure(t *testing.T) {
	manual, wanted := readFile(t, "../../../docs/paper.md")+readFile(t, "../../../docs/verdicts.md"), Names()
	for _, e := range experiments() {
		for _, c := range e.claims {
			wanted = append(wanted, "| "+c.says+" | "+c.criterion+" |")
		}
	}
	for _, text := range wanted {
		if !strings.Contains(manual, text) {
			t.Errorf("the manual lacks %q: paste the output of lmac paper --markdown into docs/verdicts.md", text)
		}
	}
}

func TestWindowedJain(t *testing.T) {
	// One fair window, one that a single station takes, and a part that is left out.
	if got := windowedJain([]int{0, 1, 1, 1, 0}, 2, 2); got != (1+0.5)/2 {
		t.Errorf("got %v, want 0.75", got)
	}
}

func TestWinnersStopAtTheLastCollision(t *testing.T) {
	spec := mustResolve(t, settings{"mac", lmac, "stations", slots})
	winners, err := winnersBeforeConvergence(t.Context(), spec)
	if err != nil {
		t.Fatal(err)
	}
	r, err := untilConverged(t.Context(), spec)
	if err != nil {
		t.Fatal(err)
	}
	spec.Duration = seconds(*r.ConvergenceSeconds)
	if r, err = plainly(t.Context(), spec); err != nil {
		t.Fatal(err)
	}
	for i, s := range r.Stations {
		if wins := len(slices.DeleteFunc(slices.Clone(winners), func(w int) bool { return w != i })); float64(wins) != s.Delivered {
			t.Errorf("%s won %d times, and delivered %v frames", s.Name, wins, s.Delivered)
		}
	}
}

func TestALoneStationIsStableUpToOneFrameASchedule(t *testing.T) {
	spec := mustResolve(t, settings{"stations", 1, "traffic", "poisson", "rate", "1Mb/s", "duration", "2s"})
	want := 8 * 1020 / (phy.Paper.Success(1020) + (slots-1)*phy.Paper.Slot).Seconds()
	if got, err := largestStableRate(t.Context(), spec, 4e6, 10e6); err != nil || math.Abs(got/want-1) > 0.02 {
		t.Errorf("got %v b/s (%v), want %v", got, err, want)
	}
	if got, err := largestStableRate(t.Context(), spec, 1e5, 2e5); err == nil {
		t.Errorf("found %v b/s in a range that is stable throughout", got)
	}
}
