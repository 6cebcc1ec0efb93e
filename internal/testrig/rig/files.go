package rig

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// ReadFile joins a path and returns the file's text.
func ReadFile(t testing.TB, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	Check(t, err)
	return string(text)
}

// WriteFile makes a file and its folders, and returns its path.
func WriteFile(t testing.TB, path, text string, mode fs.FileMode) string {
	t.Helper()
	Check(t, os.MkdirAll(filepath.Dir(path), 0o755))
	Check(t, os.WriteFile(path, []byte(text), mode))
	return path
}

// TempFile makes a private file in a folder of its own, and returns its path.
func TempFile(t testing.TB, name, text string) string {
	t.Helper()
	return WriteFile(t, filepath.Join(t.TempDir(), name), text, 0o600)
}

// Checkout copies the project as it is, so that builds leave nothing in the real one.
func Checkout(t testing.TB) Shell {
	t.Helper()
	from, to := Shell{T: t, Dir: testenv.Top(t)}, Shell{T: t, Dir: t.TempDir()}
	entries, err := os.ReadDir(from.Dir)
	Check(t, err)
	words := []string{"cp", "-R", "--target-directory", to.Dir}
	for _, entry := range entries {
		if !slices.Contains([]string{".git", ".env", "dist", "lmac"}, entry.Name()) {
			words = append(words, entry.Name())
		}
	}
	from.Run(words...)
	return to
}

// Install copies a program of the host's, with its libraries, into the folder dir
// under root: the files of a guest or of an image.
func Install(t testing.TB, root, program, dir string) {
	t.Helper()
	testenv.Need(t, program)
	path, _ := exec.LookPath(program)
	Run(t, "install", "-D", path, filepath.Join(root, dir, program))
	libraries, _ := exec.Command("ldd", path).Output() // it fails on a static program
	for _, library := range regexp.MustCompile(`/\S+`).FindAllString(string(libraries), -1) {
		Run(t, "install", "-D", library, filepath.Join(root, library))
	}
}
