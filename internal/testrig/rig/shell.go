package rig

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// nobody is the user and the group that [Shell.Unprivileged] takes.
const nobody = 65534

// A Shell runs programs in a folder, with variables added to the test's own.
type Shell struct {
	T       testing.TB
	Dir     string
	Env     []string
	Program string // what Lmac and Daemon start, if not today's binary
	user    *syscall.Credential
	through []string // a command line that starts each program
}

// With adds variables, each as NAME=value.
func (s Shell) With(env ...string) Shell {
	s.Env = slices.Concat(s.Env, env)
	return s
}

// Unprivileged returns a shell of a user without root, in a new folder that is
// also that user's home, and its place for temporary and runtime files.
func Unprivileged(t testing.TB) Shell {
	t.Helper()
	dir, err := os.MkdirTemp("", "lmac-user-") // t.TempDir's parent is closed to others
	Check(t, err)
	t.Cleanup(func() { Check(t, os.RemoveAll(dir)) })
	s := Shell{T: t, Dir: dir}.With("HOME="+dir, "TMPDIR="+dir, "XDG_RUNTIME_DIR="+dir)
	if os.Geteuid() == 0 {
		Check(t, os.Chown(dir, nobody, nobody))
		s.user = &syscall.Credential{Uid: nobody, Gid: nobody}
	}
	return s
}

// UnprivilegedWithTUN is [Unprivileged] on a machine whose /dev/net/tun is open to
// all, as is usual. Under root the shell gets such a device in a mount namespace of its own.
func UnprivilegedWithTUN(t testing.TB) Shell {
	t.Helper()
	s := Unprivileged(t)
	if s.user == nil {
		if unix.Access("/dev/net/tun", unix.R_OK|unix.W_OK) != nil {
			testenv.Unavailable(t, "needs root, or access to /dev/net/tun")
		}
	} else {
		testenv.Need(t, "setpriv")
		s.user, s.through = nil, []string{"unshare", "--mount", "sh", "-ec", fmt.Sprintf(`mount -t tmpfs tmpfs /dev/net
			mknod -m 666 /dev/net/tun c 10 200
			exec setpriv --reuid %d --regid %[1]d --clear-groups "$@"`, nobody), "sh"}
	}
	if testenv.Need(t, "unshare"); s.Command("unshare", "--map-root-user", "--net", "true").Run() != nil {
		testenv.Unavailable(t, "needs user namespaces")
	}
	return s
}

// Command prepares a program.
func (s Shell) Command(words ...string) *exec.Cmd {
	words = slices.Concat(s.through, words)
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir, cmd.SysProcAttr = s.Dir, &syscall.SysProcAttr{Credential: s.user}
	cmd.Env = append(cmd.Environ(), s.Env...)
	return cmd
}

// Start starts a program.
func (s Shell) Start(words ...string) *Process {
	s.T.Helper()
	return Start(s.T, s.Command(words...))
}

// Lmac is [Lmac] in this shell.
func (s Shell) Lmac(line string, args ...string) *Process {
	s.T.Helper()
	return s.Start(slices.Concat([]string{cmp.Or(s.Program, binary)}, strings.Fields(line), args)...)
}

// Daemon is [StartDaemon] in this shell.
func (s Shell) Daemon(line string, args ...string) Daemon {
	s.T.Helper()
	p := s.Lmac(line+" --http=0", args...)
	return Daemon{p, p.HTTPAddr()}
}

// Run returns the trimmed standard output of a program that must succeed. Unlike
// Start it has no time limit, which a build with a cold cache could pass.
func (s Shell) Run(words ...string) string {
	s.T.Helper()
	var stderr strings.Builder
	cmd := s.Command(words...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		s.T.Fatalf("%v: %v\n%s%s", words, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// Run is [Shell.Run] in the test's own folder.
func Run(t testing.TB, words ...string) string {
	t.Helper()
	return Shell{T: t}.Run(words...)
}

// Compose returns the words that start Docker Compose here.
func Compose(t testing.TB) []string {
	t.Helper()
	if testenv.Need(t, "docker"); exec.Command("docker", "compose", "version").Run() == nil {
		return []string{"docker", "compose"}
	}
	testenv.Need(t, "docker-compose")
	return []string{"docker-compose"}
}

// Tshark returns some fields of each frame of a capture. Both the options and the
// fields are words with spaces between them.
func Tshark(t testing.TB, capture, options, fields string) (frames [][]string) {
	t.Helper()
	testenv.Need(t, "tshark")
	words := append([]string{"tshark", "-n", "-r", capture, "-T", "fields"}, strings.Fields(options)...)
	for field := range strings.FieldsSeq(fields) {
		words = append(words, "-e", field)
	}
	for line := range strings.Lines(Shell{T: t}.Start(words...).Succeeds()) {
		frames = append(frames, strings.Split(strings.TrimSuffix(line, "\n"), "\t"))
	}
	return frames
}
