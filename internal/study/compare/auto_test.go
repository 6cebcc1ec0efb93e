package compare

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/core/seed"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

var (
	runs  = flag.Int("runs", 20, "runs of each situation in a benchmark")
	draws = flag.Int("draws", 6, "situations of each kind in BenchmarkAutoDrawn")
	first = flag.Int("first", 100, "the number of the first of those")
)

// drawn gives the ith situation of a kind.
func drawn(kind string, draw func(dice) situation, i int) situation {
	s := draw(dice{seed.Stream(uint64(i), kind)})
	s.name = kind + ": " + s.name
	return s
}

// fromFiles reads situations, whose names say which targets they have.
func fromFiles(t testing.TB, paths []string) (all []situation) {
	for _, path := range paths {
		text, err := os.ReadFile(path)
		rig.Check(t, err)
		s := situation{name: strings.TrimSuffix(filepath.Base(path), ".yaml"), yaml: string(text)}
		has := func(words ...string) bool {
			return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(s.name, word) })
		}
		switch {
		case has("cell-", "-station", "loss-10", "10-percent"):
			s.targets = []target{nearTheBest, fair}
		case has("loss-30", "30-percent"):
			s.targets = []target{aboveDCF(1.05)}
		case has("hidden") && !has("1-5", "from-6"):
			s.targets = []target{aboveDCF(1.2)}
		case has("beside-dcf", "on-DCF"):
			s.targets = []target{neighbourly, aboveDCF(1)}
		case has("calls-alone"):
			s.targets = []target{promptAlone}
		case has("calls"):
			s.targets = []target{promptBeside}
		}
		all = append(all, s)
	}
	return all
}

func ours(t testing.TB) []situation {
	paths, err := filepath.Glob("scenarios/*.yaml")
	rig.Check(t, err)
	return fromFiles(t, paths)
}

// corners are situations that the draws seldom reach.
var corners = []situation{
	corner("two on a noisy link with short frames", "phy: paper\npayload: 300\nloss: 10%\nto: sink\nstations: 2", nearTheBest, fair),
	corner("hidden frames as long as a period", "phy: 11b\npayload: 640\n"+hiddenGroups(1, 1), aboveDCF(1.2)),
	corner("a hidden pair in noise", "phy: 11a\npayload: 1000\nloss: 10%\n"+hiddenGroups(1, 1), aboveDCF(1.2)),
	corner("aggregates beside DCF", "phy: 11n\nstations: [{count: 1}, {name: legacy, count: 1, mac: dcf}]", neighbourly),
}

func corner(name, yaml string, targets ...target) situation {
	return situation{name: name, yaml: "mac: auto\nwarmup: 3s\nduration: 13s\n" + yaml, targets: targets}
}

// One run each, so the situations are those in which a single run tells.
func TestAutoMeetsItsTargets(t *testing.T) {
	situations := append(ours(t), corners...)
	for _, kind := range kinds {
		if kind.name != "window" && kind.name != "unheard" { // see "Where it is weakest" in docs/auto.md
			situations = append(situations, drawn(kind.name, kind.draw, 5))
		}
	}
	for _, s := range situations {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			if line, met := s.judge(t, 1); !met {
				t.Error(line)
			}
		})
	}
}

// evaluate prints each figure beside its target, and fails if any is missed.
func evaluate(b *testing.B, situations []situation) {
	for b.Loop() {
		missed := 0
		for _, s := range situations {
			line, met := s.judge(b, *runs)
			if fmt.Println(line); !met {
				missed++
			}
		}
		if missed > 0 {
			b.Errorf("%d of %d situations miss a target", missed, len(situations))
		}
	}
}

func BenchmarkAutoBuiltIn(b *testing.B) { evaluate(b, ours(b)) }

func BenchmarkAutoShared(b *testing.B) { evaluate(b, fromFiles(b, testenv.Shared(b, "auto/*.yaml"))) }

func BenchmarkAutoDrawn(b *testing.B) {
	for _, kind := range kinds {
		b.Run(kind.name, func(b *testing.B) {
			var situations []situation
			for i := range *draws {
				situations = append(situations, drawn(kind.name, kind.draw, *first+i))
			}
			evaluate(b, situations)
		})
	}
}
