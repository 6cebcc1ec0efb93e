package released

import (
	"regexp"
	"strings"

	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// A helpedFlag is a line of a command's help.
type helpedFlag struct{ short, name, value, byDefault string }

var flagLine = regexp.MustCompile(`(?m)^  (?:(-\w),|   ) --([\w-]+)( \S+)?  .*?(?:\(default (".*")\))?$`)

func flagsIn(help string) (flags []helpedFlag) {
	_, help, _ = strings.Cut(help, "\nFlags:")
	for _, m := range flagLine.FindAllStringSubmatch(help, -1) {
		flags = append(flags, helpedFlag{m[1], m[2], m[3], m[4]})
	}
	return flags
}

func surveyCommands(s survey) { s.noteCommand("") }

func (s survey) noteCommand(words string) {
	help := s.Lmac(words + " --help").Succeeds()
	s.note("lmac%s", words)
	for _, f := range flagsIn(help) {
		if f.value == "" {
			s.note("lmac%s --%s", words, f.name)
		} else {
			s.note("lmac%s --%s VALUE", words, f.name)
		}
		if f.short != "" {
			s.note("lmac%s %s is --%s", words, f.short, f.name)
		}
		if f.byDefault != "" {
			s.note("lmac%s --%s is %s by default", words, f.name, f.byDefault)
		}
	}
	for _, list := range regexp.MustCompile(`Commands:\n((?:  .*\n)+)`).FindAllStringSubmatch(help, -1) {
		for line := range strings.Lines(list[1]) {
			s.noteCommand(words + " " + strings.Fields(line)[0])
		}
	}
}

// stopped are command lines with a bad value, which end once they have read their settings.
var stopped = []string{
	"run --speed=0", "sim --runs=0", "paper --seed=none", "medium --listen=none", "station --radio=none",
	"status --http=none", "link a b --http=none", "check none0 --bitrate=0",
}

// surveySettings finds which variables, and which keys of a config file, each command knows.
func surveySettings(s survey) {
	complaint := func(p *rig.Process) string {
		p.Fails()
		return p.Stderr.String()
	}
	for _, line := range stopped {
		command := strings.Fields(line)[0]
		help := s.Lmac(command + " --help").Succeeds()
		variable := func(name string) (known, checked bool) {
			said := complaint(s.With(name + "=?").Lmac(line))
			return !strings.Contains(said, name+" is ignored"), strings.Contains(said, name+`: "?"`)
		}
		key := func(name string) bool {
			return !strings.Contains(complaint(s.Lmac(line, "--config", rig.TempFile(s.T, "c.yaml", name+": false"))), "unknown")
		}
		configurable := strings.Contains(help, " --config ")
		if known, _ := variable("LMAC_NO_SUCH"); known || configurable && key("no_such") {
			s.T.Fatalf("lmac %s does not object to an unknown setting in the words that this test looks for", command)
		}
		for _, f := range flagsIn(help) {
			name := strings.ReplaceAll(f.name, "-", "_")
			if name == "help" || !s.concerns("LMAC_"+strings.ToUpper(name)+" is known") {
				continue
			}
			known, checked := variable("LMAC_" + strings.ToUpper(name))
			if known {
				s.note("LMAC_%s is known", strings.ToUpper(name))
			}
			if checked {
				s.note("lmac %s checks LMAC_%s", command, strings.ToUpper(name))
			}
			if configurable && key(name) {
				s.note("lmac %s --config takes %s", command, name)
			}
		}
	}
}
