package compare

import (
	"context"
	"errors"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/study/sim"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func caseOf(t *testing.T, name, text string) Case {
	spec, err := parse(name, []byte("duration: 1s\n"+text))
	rig.Check(t, err)
	return Case{name, spec}
}

func TestOnlyDCFNeighboursKeepTheirMAC(t *testing.T) {
	for text, want := range map[string][]string{
		"mac: dcf\nstations: 2":                {"zc", "zc"},
		"stations: [{mac: dcf}, {mac: l-beb}]": {"dcf", "zc"},
		"stations: [{mac: auto}, {}]":          {"zc", "zc"},
	} {
		var got []string
		for _, m := range under(caseOf(t, "s.yaml", text).Spec, "zc").Members {
			got = append(got, m.MAC.Name)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q: %v, want %v", text, got, want)
		}
	}
}

func TestEachFigureIsThatOfSim(t *testing.T) {
	const calls = "stations: [{count: 3}, {traffic: poisson, rate: 64k}]"
	macs := []string{"dcf", "ap-l-zc"}
	table, err := Run(t.Context(), []Case{caseOf(t, "plain", "stations: 5"), caseOf(t, "=calls", calls)}, macs, 3, func(float64) {})
	rig.Check(t, err)
	for i, mac := range macs {
		want, err := sim.Mean(t.Context(), caseOf(t, "s.yaml", calls+"\nmac: "+mac).Spec, 3, sim.Options{})
		rig.Check(t, err)
		if got := table[1][i]; got.MAC != mac || got.GoodputMbps != want.GoodputMbps || got.Jain != want.Jain || *got.LightDelayP99 != want.Stations[3].Delay.P99 {
			t.Errorf("%+v, but sim gives %+v", got, want)
		}
	}
	var text, csv strings.Builder
	picture := filepath.Join(t.TempDir(), "comparison.png")
	rig.Check(t, errors.Join(table.WriteText(&text), table.WriteCSV(&csv), table.Grid(3).Save(picture)))
	rig.Contains(t, csv.String(), "scenario,mac,goodput_mbps,jain,light_delay_p99_ms\nplain,dcf,", "\n'=calls,ap-l-zc,")
	if all := text.String(); strings.Count(all, "plain") != 2 || strings.Count(all, "=calls") != 3 {
		t.Errorf("only the calls have a delay:\n%s", all)
	}
	file, err := os.Open(picture)
	rig.Check(t, err)
	_, err = png.Decode(file)
	rig.Check(t, errors.Join(err, file.Close()))
	if _, merit := table.Grid(3).Panels[0].Cell(0, 1); merit <= 0 {
		t.Errorf("a schedule beats DCF, yet its merit is %v", merit)
	}
}

func TestAnInterruptedComparisonKeepsItsWholeRows(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	cases := []Case{caseOf(t, "short", "stations: 2"), caseOf(t, "long", "stations: 2")}
	cases[1].Spec.Duration *= 100000
	table, err := Run(ctx, cases, []string{"dcf", "auto"}, 1, func(share float64) {
		if share >= 0.5 {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) || len(table) != 1 || len(table[0]) != 2 {
		t.Errorf("%+v: %v", table, err)
	}
}

func TestTheBuiltInScenariosLoadWithoutARemark(t *testing.T) {
	cases, err := BuiltIn()
	rig.Check(t, err)
	if len(cases) < 10 || cases[0].Name != "1 station" {
		t.Fatalf("%+v", cases)
	}
	for _, c := range cases {
		if len(c.Spec.Remarks) > 0 || c.Silent() {
			t.Errorf("%s: %v", c.Name, c.Spec.Remarks)
		}
	}
}
