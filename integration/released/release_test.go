// Package released holds today's lmac to what each release promised: its Go API,
// commands, flags, variables, routes, JSON keys, stored files, wire protocol and
// seeded results.
//
// A release is a folder in testdata, named after its commit or tag. To add one:
//
//	go test ./integration/released -record COMMIT
package released

import (
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

var record = flag.String("record", "", "add this `commit` as a release, by recording its fixtures")

func TestMain(m *testing.M) { rig.Main(m) }

// A release is a commit or a tag.
type release string

// eachRelease runs a subtest for every release.
func eachRelease(t *testing.T, test func(*testing.T, release)) {
	if *record != "" {
		t.Skip("a release is being recorded")
	}
	folders, err := os.ReadDir("testdata")
	if rig.Check(t, err); len(folders) == 0 {
		t.Fatal("there is no release in testdata")
	}
	for _, folder := range folders {
		t.Run(folder.Name(), func(t *testing.T) { test(t, release(folder.Name())) })
	}
}

func (r release) fixture(t testing.TB, path ...string) string {
	return testenv.Top(t, "integration/released/testdata", string(r), filepath.Join(path...))
}

func (r release) history(t testing.TB) rig.Shell { return rig.Release(r).History(t) }

func (r release) source(t testing.TB) string { return rig.Release(r).Source(t) }

func (r release) binary(t testing.TB) string { return rig.Release(r).Binary(t) }

func TestRecord(t *testing.T) {
	r := release(*record)
	if r == "" {
		t.Skip("runs only with -record COMMIT")
	}
	program := r.binary(t)
	rig.Check(t, os.RemoveAll(r.fixture(t)))
	rig.Check(t, os.CopyFS(r.fixture(t, "configs"), os.DirFS(filepath.Join(r.source(t), "configs"))))
	for name, look := range surfaces {
		t.Run(name, func(t *testing.T) {
			s := newSurvey(t, program, nil)
			look(s)
			rig.WriteFile(t, r.fixture(t, name+".txt"), s.String(), 0o644)
		})
	}
}
