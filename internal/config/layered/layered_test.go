package layered

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// filled returns a daemon's flags after a file of this name and text. Paths in errors lose their folder.
func filled(t *testing.T, name, text string, args ...string) (*pflag.FlagSet, error) {
	t.Chdir(t.TempDir())
	rig.WriteFile(t, name, text, 0o600)
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	for _, name := range []string{"config", "name", "max-schedule", "queue"} {
		flags.String(name, "", "")
	}
	flags.String("http", "7711", "")
	flags.StringSlice("ip", nil, "")
	flags.Bool("insecure", false, "")
	t.Setenv("LMAC_CONFIG", name)
	rig.Check(t, flags.Parse(args))
	_, err := Fill(flags)
	return flags, err
}

func describe(flags *pflag.FlagSet, names ...string) string {
	var parts []string
	for _, name := range names {
		f := flags.Lookup(name)
		parts = append(parts, fmt.Sprint(Origin(f), "=", f.Value))
	}
	return strings.Join(parts, " | ")
}

func TestFlagsWinOverVariablesAndThoseOverTheFile(t *testing.T) {
	t.Setenv("LMAC_NAME", "variable")
	t.Setenv("LMAC_MAX_SCHEDULE", "64")
	t.Setenv("LMAC_QUEUE", "")
	t.Setenv("LMAC_IP", "a,b")
	flags, err := filled(t, "c.yaml", "name: file\nmax_schedule: 32\nqueue: 8\nip: [c]", "--name=flag")
	const want = "--name=flag | LMAC_MAX_SCHEDULE=64 | c.yaml:3: queue=8 | LMAC_IP=[a,b] | --http=7711"
	if got := describe(flags, "name", "max-schedule", "queue", "ip", "http"); err != nil || got != want {
		t.Errorf("got %s (%v)\nwant %s", got, err, want)
	}
	if !Typed(flags.Lookup("name")) || Typed(flags.Lookup("queue")) || flags.Changed("http") {
		t.Error("only --name was typed, and --http was not given at all")
	}
}

func TestEveryFormatGivesTheSameValuesAndLines(t *testing.T) {
	for name, text := range map[string]string{
		"c.yaml":    "version: 1\nname: 🎨\nMax-Schedule: 1024\nip: [a, b]\ninsecure: yes\nhttp: ~",
		"c.TOML":    "version = 1\r\nname = '🎨' # art\r\nmax_schedule = 0x400\r\nip = [\"a\", \"b\"]\r\ninsecure = true",
		"c.json":    "\ufeff{\"version\": 1,\n\t\"name\": \"\\ud83c\\udfa8\",\n\t\"max_schedule\":1024,\n\"ip\": [\"a\", \"b\"],\n\"insecure\": true, \"http\": null}",
		"yaml.json": "# as the first release read it\nname: 🎨\nmax_schedule: 1024\nip: a,b\ninsecure: on",
	} {
		flags, err := filled(t, name, text)
		want := strings.ReplaceAll("F:2: name=🎨 | F:3: max_schedule=1024 | F:4: ip=[a,b] | F:5: insecure=true | --http=7711", "F", name)
		if got := describe(flags, "name", "max-schedule", "ip", "insecure", "http"); err != nil || got != want {
			t.Errorf("got %s (%v)\nwant %s", got, err, want)
		}
	}
}

func TestABlankValueIsTheEmptyText(t *testing.T) {
	if flags, err := filled(t, "c.yaml", "http:"); err != nil || describe(flags, "http") != "c.yaml:1: http=" {
		t.Error(describe(flags, "http"), err)
	}
}

func TestErrorsGiveTheFileAndLineInEveryFormat(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"name: a\nname: b", "c.yaml:2: name: is given twice"},
		{"name = 'a'\nname = 'b'", "c.toml:2: name: is given twice"},
		{"{\"name\": \"a\",\n\"name\": \"b\"}", "c.json:2: name: is given twice"},
		{"\nconfig: other", `c.yaml:2: unknown key "config"`},
		{"\n[station]\nname = 'a'", `c.toml:2: unknown key "station"`},
		{"{\n\"title\": \"a\"}", `c.json:2: unknown key "title" (with value "a")`},
		{"\ninsecure = 'maybe'", `c.toml:2: insecure: "maybe" must be true or false`},
		{"\nname = ['a']", "c.toml:2: name: must be a single value"},
		{"queue = 1\nname = alice", "c.toml:2: "},
		{"{\"queue\": 1,\n\"name\": \"a\"\n\"http\": 1}", "c.json:3: "},
		{"version = 2", `c.toml:1: version: "2" must be 1`},
	} {
		name, _, _ := strings.Cut(c.want, ":")
		if _, err := filled(t, name, c.text); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.text, err, c.want)
		}
	}
}
