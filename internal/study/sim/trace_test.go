package sim

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

var rewriteTraces = flag.Bool("rewrite-traces", false, "replace the golden traces with today's")

// trace gives a run's first signals in full, and then a digest of all of them.
func trace(t *testing.T, spec *scenario.Spec) string {
	const shown = 12
	var signals []string
	r, err := Run(t.Context(), spec, Options{Attach: func(a *air.Air) {
		a.Observe(func(x *air.Transmission) {
			kind := [...]string{air.Data: "data", air.Ack: "ack", air.Announcement: "announcement"}[x.Kind]
			signals = append(signals, fmt.Sprintf("%12d %12d %s %s %v\n", x.Start, x.End, x.Station.Name, kind, x.Fate))
		})
	}})
	rig.Check(t, err)
	slices.Sort(signals) // the order of those at one instant means nothing
	return fmt.Sprintf("seed %d: %d signals, %.0f frames delivered, %.0f collided, digest %.12x\n%s",
		spec.Air.Seed, len(signals), r.Delivered, r.Lost["collision"], sha256.Sum256([]byte(strings.Join(signals, ""))),
		strings.Join(signals[:min(shown, len(signals))], ""))
}

func TestTheAirGivesTheGoldenTraces(t *testing.T) {
	paths, _ := filepath.Glob("testdata/traces/*.yaml")
	if len(paths) == 0 {
		t.Fatal("there are no scenarios")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			s := scenario.Default()
			s.Duration = 2 * time.Second
			rig.Check(t, s.Load(path))
			spec, err := s.Resolve()
			rig.Check(t, err)
			var got string
			for seed := range uint64(3) {
				got += trace(t, WithSeed(spec, 1+seed))
			}
			golden := strings.TrimSuffix(path, ".yaml") + ".trace"
			if *rewriteTraces {
				rig.Check(t, os.WriteFile(golden, []byte(got), 0o644))
			}
			want, err := os.ReadFile(golden)
			rig.Check(t, err)
			if diff := cmp.Diff(string(want), got); diff != "" {
				t.Errorf("the air has changed. If that corrects a wrong result, run this test with -rewrite-traces, "+
					"and name the result in the commit, on a line that starts with \"Corrects:\".\n%s", diff)
			}
		})
	}
}
