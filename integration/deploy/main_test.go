// Package deploy tests the ways that lmac is shipped: in containers, under
// systemd, as a package and by "go install".
package deploy

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

// top is the project's top folder.
const top = "../.."

// A shell runs programs in a folder, with variables added to the test's own.
type shell struct {
	t   testing.TB
	dir string
	env []string
}

func (s shell) with(env ...string) shell {
	s.env = slices.Concat(s.env, env)
	return s
}

func (s shell) command(words ...string) *exec.Cmd {
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir = s.dir
	cmd.Env = append(cmd.Environ(), s.env...)
	return cmd
}

func (s shell) start(words ...string) *rig.Process {
	s.t.Helper()
	return rig.Start(s.t, s.command(words...))
}

// run returns the trimmed standard output of a program that must succeed. Unlike
// start it has no time limit, which a build with a cold cache could pass.
func (s shell) run(words ...string) string {
	s.t.Helper()
	var stderr strings.Builder
	cmd := s.command(words...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		s.t.Fatalf("%v: %v\n%s%s", words, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// checkout copies the project as it is, so that builds leave nothing in the real one.
func checkout(t testing.TB) shell {
	t.Helper()
	dir := t.TempDir()
	entries, err := os.ReadDir(top)
	rig.Check(t, err)
	words := []string{"cp", "-R", "--target-directory", dir}
	for _, entry := range entries {
		if !slices.Contains([]string{".git", ".env", "dist", "lmac"}, entry.Name()) {
			words = append(words, entry.Name())
		}
	}
	shell{t: t, dir: top}.run(words...)
	return shell{t: t, dir: dir}
}

func readFile(t testing.TB, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	rig.Check(t, err)
	return string(text)
}

func writeFile(t testing.TB, path, text string, mode fs.FileMode) string {
	t.Helper()
	rig.Check(t, os.MkdirAll(filepath.Dir(path), 0o755))
	rig.Check(t, os.WriteFile(path, []byte(text), mode))
	return path
}

// runsAnywhere checks an installed binary from an empty folder, with no tools on the PATH.
func runsAnywhere(t *testing.T, binary string, args ...string) {
	t.Helper()
	elsewhere := shell{t: t, dir: t.TempDir()}.with("PATH=")
	r := rig.JSON[report.Report](elsewhere.start(append([]string{binary, "run", "--speed=max", "--duration=2s", "--warmup=0s", "--json"}, args...)...))
	if r.Medium == nil || len(r.Stations) < 2 || r.Throughput < 0.1 {
		t.Errorf("lmac run %v: %d stations, throughput %.3f", args, len(r.Stations), r.Throughput)
	}
}
