//go:build !race

// These tests need tens of thousands of runs, which take seconds in a plain
// go test and minutes under the race detector.

package paper

import (
	"encoding/csv"
	"fmt"
	"html"
	"image/png"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/study/sim"
	"github.com/learning-mac/lmac/internal/study/theory"
)

func converging(t *testing.T, runs int, s settings) *report.Report {
	t.Helper()
	r := mean(t, runs, s.and("duration", patience), sim.Options{UntilConverged: true})
	if r.ConvergedRuns != runs {
		t.Fatalf("%v: only %d of %d runs converged", s, r.ConvergedRuns, runs)
	}
	return r
}

// The figures are those of a separate slot-level model.
func TestConvergenceMatchesTheReference(t *testing.T) {
	skipIfShort(t)
	for _, c := range []struct {
		mac                           string
		stations, runs                int
		schedules, seconds, tolerance float64
	}{
		{zc, 14, 2000, 4.18, 0.027, 0.05}, {zc, 16, 2000, 6.10, 0.054, 0.05},
		{lzc, 14, 2000, 3.96, 0.025, 0.05}, {lzc, 16, 2000, 5.54, 0.048, 0.05},
		{lmac, 14, 2000, 11.2, 0.105, 0.05}, {lmac, 16, 2000, 27.1, 0.325, 0.05},
		{lbeb, 14, 300, 185, 2.1, 0.2}, {lbeb, 15, 200, 0, 20, 0.2},
	} {
		s := settings{"mac", c.mac, "stations", c.stations}
		r := converging(t, c.runs, s)
		wantWithin(t, fmt.Sprint(s, " seconds"), *r.ConvergenceSeconds, c.seconds, c.tolerance)
		if c.schedules > 0 {
			wantWithin(t, fmt.Sprint(s, " schedules"), *r.ConvergenceSchedules, c.schedules, c.tolerance)
		}
	}
	if took := *converging(t, 8, settings{"mac", lbeb, "stations", 16}).ConvergenceSeconds; took < 100 || took >= 1000 {
		t.Errorf("16 L-BEB stations take %.0f s, want hundreds", took)
	}
}

func TestChainPredictsTheSimulator(t *testing.T) {
	skipIfShort(t)
	check := func(stations int, s settings, stay theory.StayRule) {
		want, err := chainMean(stations, slots, stay)
		if err != nil {
			t.Fatal(err)
		}
		s = s.and("stations", stations)
		wantWithin(t, fmt.Sprint(s), *converging(t, 6000, s).ConvergenceSchedules, want, 0.02)
	}
	for _, gamma := range []float64{0.1, 0.3, 0.5, 0.7, 0.9} {
		check(16, settings{"mac", lzc, "gamma", gamma}, theory.LZC(gamma))
	}
	check(12, settings{"mac", lzc}, theory.LZC(theory.BestGamma(12, slots)))
	check(12, settings{"mac", zc}, theory.ZC)
}

func TestEveryExperimentCanBeJudgedAndDrawn(t *testing.T) {
	skipIfShort(t)
	dir := t.TempDir()
	verdicts, err := Reproduce(t.Context(), Options{Dir: dir, Seed: 1, thinning: 40})
	if err != nil {
		t.Fatal(err)
	}
	page := readFile(t, dir, PageName)
	for _, v := range verdicts {
		if v.Measured == "" || !strings.Contains(html.UnescapeString(page), v.Claim) || !v.Agrees && v.Why == "" {
			t.Errorf("incomplete, or not on the page: %+v", v)
		}
	}
	for _, name := range Names() {
		if _, err := png.Decode(strings.NewReader(readFile(t, dir, name+".png"))); err != nil {
			t.Errorf("%s.png: %v", name, err)
		}
		rows, err := csv.NewReader(strings.NewReader(readFile(t, dir, name+".csv"))).ReadAll()
		if err != nil || len(rows) < 3 || !strings.Contains(page, `src="`+name+`.png"`) {
			t.Errorf("%s has %d rows (%v), or is not on the page", name, len(rows), err)
		}
	}
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates thousands of runs")
	}
}
