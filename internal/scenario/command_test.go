package scenario

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestGroupsInheritOrReplaceTheCommand(t *testing.T) {
	spec := mustResolve(t, `
command: ping -c1 "$PEER"
stations:
  - {name: heir, count: 2}
  - {name: server, command: [iperf3, -p, 5201, "", "a b"], background: true}
  - {name: load, traffic: poisson, rate: 1Mb/s}
`)
	ping := Command{Words: []string{"/bin/sh", "-c", `ping -c1 "$PEER"`}}
	for i, want := range []Command{ping, ping, {Words: []string{"iperf3", "-p", "5201", "", "a b"}, Background: true}, {}} {
		if diff := cmp.Diff(want, spec.Members[i].Command); diff != "" {
			t.Errorf("%s: %s", spec.Members[i].Name, diff)
		}
	}
}

func TestABadCommandIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		`command: ""`:                    "must be a line for the shell",
		`command: []`:                    ":1: command: must start with a program",
		`command: ["", a]`:               "must start with a program",
		`command: [a, [b]]`:              "must be a single value",
		`command: "a\0b"`:                "NUL",
		`background: maybe`:              `background: "maybe"`,
		`stations: [{background: true}]`: "this group has none",
	} {
		if _, err := resolve(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}
