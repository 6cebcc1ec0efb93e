package scenario

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/learning-mac/lmac/internal/core/air"
)

func resolve(text string, pairs ...string) (*Spec, error) {
	return resolveNamed("s.yaml", text, pairs...)
}

func resolveNamed(name, text string, pairs ...string) (*Spec, error) {
	s := Default()
	err := s.LoadBytes(name, []byte(text))
	if err == nil {
		err = s.Set(pairs...)
	}
	if err != nil {
		return nil, err
	}
	return s.Resolve()
}

func mustResolve(t *testing.T, text string, pairs ...string) *Spec {
	t.Helper()
	spec, err := resolve(text, pairs...)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func examples(t testing.TB) map[string]string {
	paths, _ := filepath.Glob("../../configs/*.yaml")
	texts := map[string]string{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		texts[filepath.Base(path)] = string(text)
	}
	return texts
}

func inUTF16(text string, order binary.AppendByteOrder) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func TestExamplesLoadHoweverTheyAreSaved(t *testing.T) {
	for name, text := range examples(t) {
		want, crlf := mustResolve(t, text), strings.ReplaceAll(text, "\n", "\r\n")
		for how, saved := range map[string]string{
			"with a byte-order mark":     "\ufeff" + text,
			"with CRLF":                  crlf,
			"as UTF-16LE":                inUTF16("\ufeff"+crlf, binary.LittleEndian),
			"as UTF-16BE":                inUTF16("\ufeff"+text, binary.BigEndian),
			"as bare UTF-16LE":           inUTF16(text, binary.LittleEndian),
			"with no-break spaces":       strings.ReplaceAll(text, ": ", ":\u00a0"),
			"in a code fence":            "```yaml\n" + text + "```\n",
			"with Windows-1252 comments": strings.ReplaceAll(text, "# ", "# caf\xe9 \x96 \x85 "),
			"with Shift JIS comments":    strings.ReplaceAll(text, "# ", "# \x83\x5c\xc2\x85x: "),
			"between markers":            "---\n" + text + "...\n",
		} {
			if got, err := resolve(saved); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s %s: %v", name, how, err)
			}
		}
	}
}

func TestTheReferenceShowsEveryKey(t *testing.T) {
	reference := examples(t)["reference.yaml"]
	for _, key := range Keys {
		if !strings.Contains(reference, strings.ReplaceAll(key.Name, "-", "_")+":") {
			t.Errorf("%s is missing", key.Name)
		}
	}
}

func TestSpellingsMeanTheSame(t *testing.T) {
	for clean, spellings := range map[string][]string{
		"{mac: a-l-mac, loss: 0.1, ack_loss: 0.07, phy: 11b, duration: 90s, traffic: poisson, rate: 1500000b/s, payload: 1500, queue: 10}": {
			`{MAC: ALMAC, loss: 10%, ack-loss: "7 %", phy: 802.11B, duration: 1.5 min, traffic: Poisson, rate: 1.5 Mbps, payload: 1500B, queue: 10p}`,
			`{version: 1.0, mac: ａ-l-mac, loss: .1, ack_loss: 7 percent, phy: IEEE 802.11b, duration: 90sec, traffic: poisson, rate: 1.5M, payload: 1.5kB, queue: 10 frames}`,
		},
		"stations: [{name: alice}, {name: bob, mac: dcf}]": {
			"stations: [alice, {name: bob, mac: dcf}]",
			"stations:\n- alice\n-\n- {name: bob, mac: dcf}",
			"stations:\n  alice:\n  bob:\n    mac: dcf",
		},
		"stations: [{count: 3, mac: dcf}]": {"stations: {count: 3, mac: dcf}"},
		"stations: [{name: one, mac: dcf, payload: 200}, {name: two, mac: dcf, payload: 200}]": {
			"stations: [&phone {name: one, mac: dcf, payload: 200}, {<<: *phone, name: two}]",
			"stations: [&phone {name: one, mac: dcf, payload: 200}, {Name: two, <<: *phone}]",
			"x-a: &a {mac: dcf}\nx-b: &b {<<: *a, payload: 200}\nx-c: &c {mac: zc, payload: 200}\nstations: [{<<: *b, name: one}, {<<: [*a, *c], name: two}]",
			"stations: [&self {<<: *self, name: one, mac: dcf, payload: 200}, {<<: *self, name: two}]",
		},
		"version: 1": {"# nothing yet", "---\n", "topology:", "burst:", "burst: off", "topology: ~", "topology:\n  links:\n  # - {between: [a, b]}", "topology: {links: []}"},
		"stations: [caf\u00e9, b]\ntopology: {links: [{between: [caf\u00e9, b], state: down}]}": {
			"stations: [cafe\u0301, b]\ntopology: {links: [{between: [caf\u00e9, b], state: off}]}",
			"stations: [caf\u00e9, b]\ntopology: {links: [{between: [cafe\u0301, b], state: down, burst: }]}",
		},
	} {
		want := mustResolve(t, clean)
		for _, text := range spellings {
			if got, err := resolve(text); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%q: %v\n got %+v\nwant %+v", text, err, got, want)
			}
		}
	}
}

func TestTOMLAndJSONMeanTheSameAsYAML(t *testing.T) {
	want := mustResolve(t, `{loss: 0.1, stations: [{name: a, count: 2}, {name: b}], topology: {default: down,
  links: [{between: a}, {from: a, to: [b], burst: {enter: 1%, leave: 20%}}]}}`)
	for name, text := range map[string]string{"s.toml": inTOML, "s.json": inJSON} {
		if got, err := resolveNamed(name, text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v\n got %+v\nwant %+v", name, err, got, want)
		}
	}
	if _, err := resolveNamed("s.toml", inTOML+"\n[topology]"); err == nil || !strings.Contains(err.Error(), "s.toml:14: topology: is given twice") {
		t.Error(err)
	}
}

const inTOML = `loss = 0.1
stations = [{name = "a", count = 2}, "b"]
[[topology.links]]
between = "a"
[[topology.links]]
from = "a"
to = ["b"]
[topology.links.burst]
enter = "1%"
leave = 0.2

[topology]
default = "down"`

const inJSON = `{"loss": 1e-1, "burst": null, "stations": [{"name": "a", "count": 2}, "b"], "topology": {"default": "down",
	"links": [{"between": "a"}, {"from": "a", "to": ["b"], "burst": {"enter": "1%", "leave": 0.2}}]}}`

func TestAChangeAtZeroTouchesOnlyWhatItGives(t *testing.T) {
	for link, wantDown := range map[string]bool{"at: 0s, loss: 10%": true, "loss: 10%": false, "at: 0s": false} {
		c := slices.Collect(mustResolve(t, "topology: {default: down, links: [{between: [sta1, sta2], "+link+"}]}").Links[0].Changes)[0]
		if down := c.Down == nil || *c.Down; down != wantDown {
			t.Errorf("%s: down is %v", link, down)
		}
	}
}

func TestBadInputNamesThePlaceTheValueAndWhatIsAllowed(t *testing.T) {
	for text, want := range map[string]string{
		"seed: 1\nbeta: 1.5":                        `s.yaml:2: beta: "1.5" must be above 0 and at most 1`,
		"stations: 0":                               `s.yaml:1: stations: "0" must be a whole number from 1 to 1024`,
		"duration: 10":                              `s.yaml:1: duration: "10" has no unit, and could mean 10s or 10ms`,
		"mac: aloha":                                `s.yaml:1: mac: "aloha" must be one of dcf, l-beb`,
		"phy: 11z":                                  `s.yaml:1: phy: "11z" must be one of paper, 11b, 11a`,
		"loss: 10":                                  `loss: "10" must be from 0 to 1, or from 0% to 100%`,
		"loss: .nan":                                `loss: ".nan" must be from 0 to 1`,
		"rate: 1MBPS":                               `rate: "1MBPS" could mean 1Mbit/s or 1Mbyte/s`,
		"queue: 64kB":                               `from 1 to 4096, in frames`,
		"seed: 1\nloss:":                            `s.yaml:2: loss: has no value`,
		"stations: [4, 8]":                          `could mean {count: 4} or {name: 4}`,
		"stations: alice, bob":                      `a list such as [alice, bob]`,
		"stations: [{<<: 5}]":                       `<<: must hold lines`,
		"stations: [{<<: {to: a, to: b}}]":          `to: is given twice`,
		"stations: [{<<: *later}]":                  `must come before`,
		"statoins: 4":                               `s.yaml:1: unknown key "statoins" (with value "4"): the keys allowed here are mac,`,
		"seed: 1\nseed: 2":                          `s.yaml:2: seed: is given twice`,
		"version: 2":                                `version: "2" must be 1; a file from a later release`,
		"":                                          `s.yaml: is empty`,
		"seed: 1\n---\nseed: 2":                     `more than one document`,
		"stations:\n\t- count: 1":                   `indent with spaces`,
		"Try:\n```yaml\nseed: 1\n```":               "remove the lines with",
		"seed: 1\nto: \xc8\xe2\xe0\xed":             `s.yaml:2: is not UTF-8, and its code page cannot be told ("Èâàí" in Windows-1252, "Иван" in`,
		"warmup: 10s":                               `s.yaml: warmup: 10s must be shorter than the duration`,
		"traffic: poisson":                          `needs a rate`,
		"rate: 1Mb/s":                               `saturated traffic has none`,
		"to: nobody":                                `s.yaml:1: to: "nobody" must name a station of the scenario: sta1,`,
		"mac: l-mac:8,dcf":                          `must give a count for every MAC`,
		"mac: dcf:3\nstations: 4":                   `4 is not the 3 that the mix`,
		"burst: {enter: 1%}":                        `needs a leave above 0`,
		"stations: []":                              `must list at least one group`,
		"stations: [{name: sink}]":                  `must not be next, sink or broadcast`,
		"stations: [{join: 20s}]":                   `join: 20s must be before the end of the run`,
		"stations: [{name: a, to: a}]":              `would send to itself`,
		"stations: [{name: a}, {name: a}]":          `"a" is used twice`,
		"stations: [{join: 2s, leave: 1s}]":         `leave: "1s" must be later than join (2s)`,
		"stations: [{count: 1000}, {count: 25}]":    `the most is 1024`,
		"topology: {links: [{between: [sta1, x]}]}": `links: "x" must name a station`,
		"topology: {links: [{from: sta1}]}":         `both from and to`,
		"topology: {links: [{between: sta1, loss: 10%}]}": `joins no two stations`,
	} {
		if _, err := resolve(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestAKeyFromOutsideOverridesEveryGroup(t *testing.T) {
	for _, m := range mustResolve(t, examples(t)["coexistence.yaml"], "mac", "zc").Members {
		if m.MAC.Name != "zc" {
			t.Fatalf("%s runs %s", m.Name, m.MAC.Name)
		}
	}
}

func TestAMixSharesTheStationsOut(t *testing.T) {
	var macs []string
	for _, m := range mustResolve(t, "stations: 5", "mac", "l-mac,dcf").Members {
		macs = append(macs, m.MAC.Name)
	}
	if !slices.Equal(macs, []string{"l-mac", "l-mac", "l-mac", "dcf", "dcf"}) {
		t.Error(macs)
	}
}

func TestAFullScheduleWarnsAndNamesTheAdaptiveMAC(t *testing.T) {
	if w := mustResolve(t, "{mac: l-zc, stations: 17}").Warnings(); len(w) != 1 || !strings.Contains(w[0], "use a-l-zc") {
		t.Errorf("17 stations: %q", w)
	}
	if w := mustResolve(t, "{mac: l-zc, stations: 16}").Warnings(); w != nil {
		t.Errorf("16 stations: %q", w)
	}
}

func FuzzScenario(f *testing.F) {
	for _, text := range examples(f) {
		f.Add(text)
	}
	f.Add(inTOML)
	f.Add(inJSON)
	f.Add("stations: &a [*a]")
	f.Add("x-a: &a {<<: *a, beta: 1}\nstations: {caf\xe9: {<<: [*a]}, b: }")
	f.Add("topology: {links: [{between: [sta1, sta2], state: down}, {from: sta1, to: sta2, loss: 1%}, {at: 0, between: [sta1, sta2], loss: 1%}]}")
	f.Fuzz(func(t *testing.T, text string) {
		for _, name := range []string{"s.yaml", "s.toml", "s.json"} {
			spec, err := resolveNamed(name, text)
			switch {
			case err != nil && !strings.Contains(err.Error(), name):
				t.Errorf("the error does not name the file: %v", err)
			case err == nil && (len(spec.Members) == 0 || len(spec.Members) > air.MaxStations || spec.Warmup >= spec.Duration):
				t.Errorf("accepted %+v", spec)
			}
		}
	})
}
