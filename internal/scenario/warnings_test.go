package scenario_test

import (
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/study/sim"
	"github.com/learning-mac/lmac/internal/study/sweep"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/macimpl"
)

func resolve(t *testing.T, s *scenario.Scenario, text string, flags ...string) *scenario.Spec {
	t.Helper()
	rig.Check(t, s.LoadBytes("s.yaml", []byte(text)))
	rig.Check(t, s.Set(flags...))
	spec, err := s.Resolve()
	rig.Check(t, err)
	return spec
}

// expect checks that there is one warning and how it starts, or for "" that there is none.
func expect(t *testing.T, what string, warnings []string, want string) {
	t.Helper()
	if len(warnings) != min(len(want), 1) || want != "" && !strings.HasPrefix(warnings[0], want) {
		t.Errorf("%q:\n got %q\nwant %q", what, warnings, want)
	}
}

func TestASettingWithoutEffectWarnsWithItsLine(t *testing.T) {
	for _, c := range []struct{ file, flags, want string }{
		{"mac: dcf\nbeta: 0.9", "", "s.yaml:2: beta: has no effect: it needs a mac such as l-mac"},
		{"max_schedule: 64", "", "s.yaml:1: max_schedule: has no effect"},
		{"queue: 8", "", "s.yaml:1: queue: has no effect"},
		{"rate: 1M\nstations: [a, b]", "", "s.yaml:1: rate: has no effect: it needs traffic"},
		{"stations:\n- a\n- {traffic: none, to: a}", "", "s.yaml:3: to: has no effect"},
		{"stations:\n- name: a\n  leave: 11s", "", "s.yaml:3: leave: has no effect: the run ends at 10s"},
		{"mac: zc\nstations: [{mac: dcf}]", "", "s.yaml:1: mac: has no effect: every group has its own"},
		{"seed: 1\nburst: {leave: 20%}", "", "s.yaml:2: burst: has no effect"},
		{"seed: 1\nstations:", "", "s.yaml:2: stations: is empty"},
		{"base: &b {mac: dcf}\nstations: [*b]", "", "s.yaml:1: base: is no key here"},
		{"seed: 1\nstations: [Gr\xf6\xdfe]", "", `s.yaml:2: is not UTF-8, and was read as Windows-1252, which gives "Größe"`},
		{"seed: 1", "mac dcf beta 0.9", "beta: has no effect"},
		{"mac: dcf", "schedule 32", "schedule: has no effect"},

		{"beta: 0.9\nstations: [{mac: dcf}, {mac: l-mac}]", "", ""},
		{"beta: 0.9\nmac: dcf,l-mac", "", ""},
		{"stations: [&a {mac: l-mac, beta: 0.9}, {<<: *a, mac: dcf}]", "", ""},
		{"mac: dcf\nbeta: 0.9", "mac l-mac", ""},
		{"beta: 0.9", "mac dcf", ""},
		{"mac: zc\nstations: [{mac: dcf}]", "mac l-zc", ""},
		{"stations: [{leave: 11s}]", "duration 12s", ""},
	} {
		expect(t, c.file+" "+c.flags, resolve(t, scenario.Default(), c.file, strings.Fields(c.flags)...).Warnings(), c.want)
	}
}

func TestWarningsWhereStationsCarryPrograms(t *testing.T) {
	for file, want := range map[string]string{
		"stations:\n- app\n- {name: load, rate: 2M}": "s.yaml:3: rate: has no effect: it needs traffic to be poisson or constant",
		"queue: 8": "",
	} {
		expect(t, file, resolve(t, scenario.ForPrograms(), file).Warnings(), want)
	}
}

func TestALinkWithoutEffectWarnsWithItsLine(t *testing.T) {
	for _, c := range []struct {
		state string
		links []string // from line 5 on
		want  string
	}{
		{"up", []string{"at: 60s, AB, state: down"}, "s.yaml:5: at: has no effect: the run ends at 10s"},
		{"up", []string{"at: 6s, between: [a, guest], state: down"}, "s.yaml:5: at: has no effect: the stations have left"},
		{"up", []string{"AB, state: down", "AB, loss: 10%"}, "s.yaml:6: links: this one restores the link that s.yaml:5 cuts"},
		{"up", []string{"AB, loss: 5%", "AB, loss: 10%"}, "s.yaml:5: loss: has no effect: s.yaml:6 sets it again"},
		{"up", []string{"at: 1s, AB, state: down", "at: 1s, AB, state: up"}, "s.yaml:5: state: has no effect: s.yaml:6"},
		{"up", []string{"AB, loss: 5%", "AB, loss: 5%"}, "s.yaml:6: links: this one has no effect"},
		{"up", []string{"AB"}, "s.yaml:5: links: this one has no effect, since its links are up already"},
		{"up", []string{"at: 2s, AB, state: up"}, "s.yaml:5: links: this one has no effect"},
		{"up", []string{"AB, state: down, ack_loss: 1%"}, "s.yaml:5: ack_loss: has no effect, since the link is down"},
		{"down", []string{"at: 0s, AB, loss: 10%"}, "s.yaml:5: loss: has no effect, since the link is down"},

		{"down", []string{"at: 0s, AB, loss: 10%", "at: 1s, AB, state: up"}, ""},
		{"down", []string{"AB", "AB, loss: 10%"}, ""},
		{"up", []string{"at: 2s, AB, state: up", "at: 1s, AB, state: down"}, ""},
		{"up", []string{"between: [a, b, guest], state: down", "AB"}, ""},
		{"up", []string{"between: [a, b, guest], loss: 5%", "AB, loss: 0"}, ""},
		{"up", []string{"AB, loss: 5%", "at: 1s, AB, state: down"}, ""},
	} {
		file := "stations: [a, b, {name: guest, leave: 5s}]\ntopology:\n  default: " + c.state + "\n  links:\n"
		for _, link := range c.links {
			file += "  - {" + strings.ReplaceAll(link, "AB", "between: [a, b]") + "}\n"
		}
		expect(t, file, resolve(t, scenario.Default(), file).Warnings(), c.want)
	}
}

func TestASweepWarnsOnlyOfWhatHasNoEffectAtAnyPoint(t *testing.T) {
	for values, want := range map[string]string{"mac=dcf,l-mac": "", "mac=dcf,zc": "beta: has no effect"} {
		s := scenario.Default()
		rig.Check(t, s.Set("beta", "0.9"))
		axis, err := sweep.ParseAxis(values)
		rig.Check(t, err)
		study, err := sweep.New(s, []sweep.Axis{axis}, 1)
		rig.Check(t, err)
		expect(t, values, study.Warnings, want)
	}
}

func TestTheExamplesGiveNoWarnings(t *testing.T) {
	paths, _ := filepath.Glob("../../configs/*.yaml")
	if len(paths) == 0 {
		t.Fatal("there are no examples")
	}
	for _, path := range paths {
		s := scenario.Default()
		rig.Check(t, s.Load(path))
		for _, resolve := range []func() (*scenario.Spec, error){s.Resolve, s.ResolveAir} {
			spec, err := resolve()
			rig.Check(t, err)
			expect(t, path, spec.Warnings(), "")
		}
	}
}

func TestWhatIsSaidToHaveNoEffectHasNone(t *testing.T) {
	simulate := func(spec *scenario.Spec) []report.Station {
		r, err := sim.Run(t.Context(), spec, sim.Options{})
		rig.Check(t, err)
		return r.Stations
	}
	for _, mac := range macimpl.Names() {
		file := "{stations: 20, duration: 500ms, mac: " + mac + "}"
		plain := simulate(resolve(t, scenario.Default(), file))
		for key, value := range map[string]string{"schedule": "8", "max-schedule": "16", "beta": "0.3", "gamma": "0.9", "queue": "1"} {
			spec := resolve(t, scenario.Default(), file, key, value)
			if len(spec.Remarks) > 0 && !reflect.DeepEqual(simulate(spec), plain) {
				t.Errorf("%s under %s: %v, yet the results differ", key, mac, spec.Remarks)
			}
		}
	}
}

func TestARuleForALargeGroupIsJudgedByAllItsLinks(t *testing.T) {
	const group = "stations: [{name: g, count: 500}, ap]\ntopology:\n  links:\n"
	for links, want := range map[string]string{
		"  - {from: [g1, g2], to: ap, loss: 1%}\n  - {from: g, to: ap, loss: 2%}":                                "s.yaml:4: loss: has no effect: s.yaml:5 sets it again",
		"  - {from: g, to: ap, loss: 1%}\n  - {from: [g1, g2], to: ap, loss: 2%}":                                "",
		"  - {from: g, to: ap, loss: 1%}\n  - {from: g499, to: ap, loss: 2%}\n  - {from: g499, to: g, loss: 2%}": "",
		"  - {between: g, loss: 1%}\n  - {between: [g, ap], loss: 2%}":                                           "",
	} {
		expect(t, links, resolve(t, scenario.Default(), group+links, "mac", "dcf").Warnings(), want)
	}
}
