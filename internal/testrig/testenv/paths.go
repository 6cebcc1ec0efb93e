package testenv

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

// started is the package's folder, in which "go test" starts a test. The source's
// own path would not do, since -trimpath removes it.
var started, startErr = os.Getwd()

// Top returns the absolute path of something in the repository, given from its top.
func Top(t testing.TB, path ...string) string {
	t.Helper()
	if startErr != nil {
		t.Fatal(startErr)
	}
	for dir := started; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "cmd", "lmac", "main.go")); err == nil {
			return filepath.Join(dir, filepath.Join(path...))
		}
	}
	t.Fatalf("the test was started in %s, outside the repository", started)
	return ""
}

// Shared returns the files that match a pattern in ../shared, the outside data
// beside the repository. The test skips where there is no such data, in CI too,
// and fails if the pattern's folder is there and nothing in it matches.
func Shared(t testing.TB, pattern string) []string {
	t.Helper()
	folder := Top(t, "..", "shared", filepath.Dir(pattern))
	names, err := fs.Glob(os.DirFS(folder), filepath.Base(pattern))
	if _, absent := os.Stat(folder); errors.Is(absent, fs.ErrNotExist) {
		t.Skipf("needs ../shared/%s, outside data that the repository does not hold", pattern)
	}
	if len(names) == 0 {
		t.Fatalf("nothing matches ../shared/%s (%v)", pattern, err)
	}
	for i, name := range names {
		names[i] = filepath.Join(folder, name)
	}
	return names
}
