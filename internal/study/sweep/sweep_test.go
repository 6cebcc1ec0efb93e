package sweep

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/study/sim"
)

// plan sweeps short runs.
func plan(t *testing.T, runs int, texts ...string) (*Sweep, error) {
	t.Helper()
	base := scenario.Default()
	if err := base.Set("duration", "200ms", "stations", "4"); err != nil {
		t.Fatal(err)
	}
	axes := make([]Axis, len(texts))
	for i, text := range texts {
		var err error
		if axes[i], err = ParseAxis(text); err != nil {
			t.Fatal(err)
		}
	}
	return New(base, axes, runs)
}

// study runs a sweep, and returns its CSV too.
func study(t *testing.T, runs int, texts ...string) (*Sweep, []Row, [][]string) {
	t.Helper()
	s, err := plan(t, runs, texts...)
	if err != nil {
		t.Fatal(err)
	}
	var file strings.Builder
	write, err := s.StartCSV(&file)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := s.Run(t.Context(), sim.Options{}, func(float64) {}, write)
	if err != nil {
		t.Fatal(err)
	}
	table, err := csv.NewReader(strings.NewReader(file.String())).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return s, rows, table
}

func TestTheCSVKeepsItsColumnsAndOrder(t *testing.T) {
	_, _, table := study(t, 2, "mac=dcf,l-zc", "ack-loss=0,1%")
	const header = "mac,ack_loss,runs,converged_runs,throughput,throughput_ci95,goodput_mbps,goodput_mbps_ci95,failure_rate,failure_rate_ci95," +
		"jain,jain_ci95,convergence_seconds,convergence_seconds_ci95,convergence_schedules,convergence_schedules_ci95," +
		"delay_mean_ms,delay_mean_ms_ci95,delay_median_ms,delay_median_ms_ci95,delay_p99_ms,delay_p99_ms_ci95"
	got := []string{strings.Join(table[0], ",")}
	for _, row := range table[1:] {
		got = append(got, strings.Join(row[:3], ","))
	}
	if diff := cmp.Diff([]string{header, "dcf,0,2", "dcf,0.01,2", "l-zc,0,2", "l-zc,0.01,2"}, got); diff != "" {
		t.Error(diff)
	}
	if never, always := table[1], table[3]; never[3] != "0" || never[12] != "" || always[3] != "2" || always[12] == "" {
		t.Errorf("convergence must be empty for DCF alone: %v and %v", never, always)
	}
}

func TestARowIsWhatTheSameRunsGiveAlone(t *testing.T) {
	s, rows, _ := study(t, 5, "mac=dcf", "stations=3,9")
	spec, err := s.spec(1)
	if err != nil || len(spec.Members) != 9 {
		t.Fatal(spec, err)
	}
	want, err := sim.Mean(t.Context(), spec, 5, sim.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for m, metric := range metrics {
		sample, alone := rows[1].Sample(Metric(m)), metric.of(want)
		if alone != nil && (math.Abs(sample.Mean()-*alone) > 1e-9 || !(sample.CI95() > 0)) {
			t.Errorf("%s is %v, want %v with an interval", metric.name, sample.Cells(), *alone)
		}
	}
}

func TestResultsDoNotDependOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	_, _, one := study(t, 7, "mac=dcf,l-mac", "stations=2..20:6")
	runtime.GOMAXPROCS(8)
	_, _, many := study(t, 7, "mac=dcf,l-mac", "stations=2..20:6")
	if diff := cmp.Diff(one, many); diff != "" {
		t.Error(diff)
	}
}

func TestAnInterruptionKeepsWholeRowsOnly(t *testing.T) {
	s, err := plan(t, 3, "seed=1..5000")
	if err != nil {
		t.Fatal(err)
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	ran, written := 0, 0
	rows, err := s.Run(ctx, sim.Options{}, func(float64) {
		if ran++; ran == 7 {
			interrupt()
		}
	}, func(*Row) error { written++; return nil })
	if !errors.Is(err, context.Canceled) || len(rows) < 2 || len(rows) != ran/3 || written != len(rows) || len(rows) == s.Points() {
		t.Errorf("%d rows, %d written, from %d runs (%v)", len(rows), written, ran, err)
	}
}

func TestRefusalsComeBeforeAnyRun(t *testing.T) {
	for _, c := range []struct {
		runs int
		axes []string
		want string
	}{
		{1, []string{"stations=1..1000", "seed=1..1000"}, "1000000 points (1000 of stations × 1000 of seed)"},
		{1_000_000, []string{"stations=1..11"}, "11000000 runs"},
		{100, []string{"duration=1s,1000h"}, "360000100 seconds of air time (2 points × 100 runs × a duration of up to 1000h0m0s)"},
		{1, []string{"stations=2", "stations=3"}, "swept twice"},
		{1, []string{"stations=1020..1030"}, `stations: "1025" must be`},
		{1, []string{"warmup=0s..300ms:100ms"}, "at warmup=200ms: warmup"},
	} {
		if _, err := plan(t, c.runs, c.axes...); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v, want %q", c.axes, err, c.want)
		}
	}
}

func TestTheWarningNamesItsPoint(t *testing.T) {
	if s, err := plan(t, 1, "stations=15..18"); err != nil || len(s.Warnings) != 1 || !strings.HasPrefix(s.Warnings[0], "at stations=17: ") {
		t.Errorf("got %+v (%v)", s, err)
	}
}

func TestNamesStayText(t *testing.T) {
	if got := (Value{Text: "=1+1"}).cell(); got != "'=1+1" {
		t.Errorf("got %q", got)
	}
}

func TestJSONHasNumbersWordsAndNulls(t *testing.T) {
	s, rows, _ := study(t, 1, "mac=dcf", "loss=100%")
	text, err := json.Marshal(s.Objects(rows))
	for _, want := range []string{`"mac":"dcf"`, `"loss":1,`, `"throughput":0,`, `"throughput_ci95":null`, `"delay_mean_ms":null`} {
		if err != nil || !strings.Contains(string(text), want) {
			t.Errorf("%s (%v) lacks %s", text, err, want)
		}
	}
}

func TestTheChartLaysTheLongestNumericAxisAcross(t *testing.T) {
	s, rows, _ := study(t, 1, "loss=0,1%", "mac=DCF,zc,l-zc,l-mac", "duration=50ms..150ms:50ms")
	c := s.Chart(rows, 0)
	first := c.Series[0]
	if c.XLabel != "duration (s)" || len(c.Series) != 8 || first.Name != "loss=0, DCF" || first.MAC != "dcf" ||
		len(first.Points) != 3 || first.Points[2].X != 0.15 || first.Points[2].Y != rows[2].Sample(0) {
		t.Errorf("got %+v", c)
	}
	s, rows, _ = study(t, 1, "mac=dcf,zc", "stations=3")
	if c := s.Chart(rows, 0); !cmp.Equal(c.Categories, []string{"dcf", "zc"}) || c.Series[0].Points[1].X != 1 {
		t.Errorf("got %+v", c)
	}
}
