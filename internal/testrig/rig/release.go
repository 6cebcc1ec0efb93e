package rig

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// A Release is a commit or a tag.
type Release string

// History returns a shell in the repository, once it has seen that the release is there.
func (r Release) History(t testing.TB) Shell {
	t.Helper()
	testenv.Need(t, "git")
	repo := Shell{T: t, Dir: testenv.Top(t)}
	if out, err := repo.Command("git", "cat-file", "-e", string(r)+"^{commit}").CombinedOutput(); err != nil {
		testenv.Unavailable(t, "needs the git history back to "+string(r)+", which a shallow clone lacks: "+string(out))
	}
	return repo
}

// Source unpacks the release beside today's binary, where it lasts until the tests end.
func (r Release) Source(t testing.TB) string {
	t.Helper()
	dir := filepath.Join(filepath.Dir(Binary()), "source-"+string(r))
	if _, err := os.Stat(dir); err != nil {
		archive := filepath.Join(t.TempDir(), "source.tar")
		r.History(t).Run("git", "archive", "--output", archive, string(r))
		Check(t, os.Mkdir(dir, 0o755))
		Run(t, "tar", "--extract", "--file", archive, "--directory", dir)
	}
	return dir
}

// Binary builds the release, once.
func (r Release) Binary(t testing.TB) string {
	t.Helper()
	path := filepath.Join(r.Source(t), "lmac")
	if _, err := os.Stat(path); err != nil {
		Shell{T: t, Dir: r.Source(t)}.With("CGO_ENABLED=0").Run("go", "build", "-trimpath", "-buildvcs=false", "./cmd/lmac")
	}
	return path
}
