package released

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// A survey gathers facts about a binary, a line each, from the outside. Those of
// a release are its fixtures, and all of them must still be true today.
type survey struct {
	rig.Shell
	facts    map[string]bool
	promised []string // nil while recording
}

func newSurvey(t *testing.T, program string, promised []string) survey {
	return survey{rig.Shell{T: t, Dir: t.TempDir(), Program: program}, map[string]bool{}, promised}
}

// concerns reports whether a fact is worth finding out.
func (s survey) concerns(fact string) bool {
	return s.promised == nil || slices.Contains(s.promised, fact)
}

func (s survey) note(format string, args ...any) { s.facts[fmt.Sprintf(format, args...)] = true }

// noteKeys notes the path and the kind of every value in a JSON text.
func (s survey) noteKeys(source, text string) {
	s.T.Helper()
	var top any
	if err := json.Unmarshal([]byte(text), &top); err != nil {
		s.T.Fatalf("%s: %v in %q", source, err, text)
	}
	var walk func(path string, v any)
	walk = func(path string, v any) {
		kind := "null"
		switch v := v.(type) {
		case map[string]any:
			kind = "an object"
			for key, value := range v {
				walk(path+"."+key, value)
			}
		case []any:
			kind = "a list"
			for _, item := range v {
				walk(path+"[]", item)
			}
		case string:
			kind = "text"
		case float64:
			kind = "a number"
		case bool:
			kind = "true or false"
		}
		if path != "" {
			s.note("%s: %s is %s", source, path, kind)
		}
	}
	walk("", top)
}

func (s survey) String() string { return strings.Join(slices.Sorted(maps.Keys(s.facts)), "\n") + "\n" }

// surfaces are the parts of a survey, by the names of their fixtures.
var surfaces = map[string]func(survey){
	"commands":  surveyCommands,
	"settings":  surveySettings,
	"outputs":   surveyOutputs,
	"routes":    surveyRoutes,
	"addresses": surveyAddresses,
}

func TestWhatAReleaseOfferedIsStillThere(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		for name, look := range surfaces {
			t.Run(name, func(t *testing.T) {
				today := newSurvey(t, rig.Binary(), strings.Split(strings.TrimSpace(rig.ReadFile(t, r.fixture(t, name+".txt"))), "\n"))
				look(today)
				for _, fact := range today.promised {
					if !today.facts[fact] {
						t.Errorf("no longer true: %s", fact)
					}
				}
			})
		}
	})
}
