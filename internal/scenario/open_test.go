package scenario

import (
	"maps"
	"strings"
	"testing"
)

func loadForPrograms(t *testing.T, text string) *Scenario {
	t.Helper()
	s := ForPrograms()
	if err := s.LoadBytes("test.yaml", []byte(text)); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestOpenRulesCoverTheLinksThatAFixedScenarioSpellsOut(t *testing.T) {
	for _, link := range []string{"between: left", "between: [left, right]", "between: [left1, right, ap]", "from: left, to: [ap, left]", "from: ap, to: right2"} {
		s := loadForPrograms(t, "stations: [{name: left, count: 2, mac: dcf}, {name: right, count: 3}, ap]\ntopology: {links: [{"+link+", loss: 1%}]}")
		spec, err := s.Resolve()
		open, openErr := s.ResolveOpen()
		if err != nil || openErr != nil {
			t.Fatal(err, openErr)
		}
		want, got := map[[2]string]bool{}, map[[2]string]bool{}
		for c := range spec.Links[0].Changes {
			want[[2]string{c.From, c.To}] = true
		}
		for _, a := range spec.Members {
			settings, from := open.Match(a.Name)
			if settings.MAC.Name != a.MAC.Name {
				t.Errorf("%s runs %s, not %s", a.Name, settings.MAC.Name, a.MAC.Name)
			}
			for _, b := range spec.Members {
				if _, to := open.Match(b.Name); a.Name != b.Name && open.Rules[0].Covers(from, to) {
					got[[2]string{a.Name, b.Name}] = true
				}
			}
		}
		if !maps.Equal(got, want) {
			t.Errorf("%s covers %v, not %v", link, got, want)
		}
	}
}

func TestOpenRefusesOrWarnsOfWhatNeedsFixedStations(t *testing.T) {
	for text, want := range map[string]string{
		"mac: l-mac:1,dcf:1": "a mix",
		"stations: [{name: a, traffic: poisson, rate: 1Mb/s}]": "test.yaml:1: traffic",
		"{traffic: saturated, to: b}":                          "sink or broadcast",
		"stations: 4":                                          "a number has no effect",
		"stations: [{count: 2}]":                               "applies to nobody",
		"stations: [{name: a, join: 1s}]":                      "join and leave",
		"command: date":                                        "not run",
	} {
		open, err := loadForPrograms(t, text).ResolveOpen()
		if err != nil {
			open = &Open{Warnings: []string{err.Error()}}
		}
		if said := strings.Join(open.Warnings, "\n"); !strings.Contains(said, want) {
			t.Errorf("%s: %q does not mention %q", text, said, want)
		}
	}
}
