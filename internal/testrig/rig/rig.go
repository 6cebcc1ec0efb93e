// Package rig runs the real lmac binary for tests and benchmarks.
package rig

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Patience is how long a test waits for anything. It is not a speed target.
const Patience = 60 * time.Second

var binary string

// Main builds the static binary, runs a package's tests and exits.
func Main(m interface{ Run() int }) {
	dir, err := os.MkdirTemp("", "lmac-test-")
	if err == nil {
		binary = filepath.Join(dir, "lmac")
		err = Build(binary)
	}
	if err == nil {
		err = os.Chmod(dir, 0o755) // for tests that drop root
	}
	code := 1
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	} else {
		code = m.Run()
	}
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

// Build compiles the static binary to path. Its flags are those of packaging/build
// where they decide what the build cache can share.
func Build(path string) error {
	cmd := exec.Command("go", "build", "-trimpath", "-o", path, "github.com/learning-mac/lmac/cmd/lmac")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building lmac: %w\n%s", err, out)
	}
	return nil
}

// Binary is the path of what [Main] built.
func Binary() string { return binary }

// Check ends the test if err is not nil.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Near logs a figure, and fails the test unless it is within a share of want.
func Near(t testing.TB, what string, got, want, share float64) {
	t.Helper()
	if t.Logf("%s: %.4f, against %.4f", what, got, want); math.Abs(got-want) > share*want {
		t.Errorf("%s is %.4f, not within %v%% of %.4f", what, got, 100*share, want)
	}
}

// Background runs f until stop is called or the test ends, and fails the test if f does.
func Background(t testing.TB, f func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		if err := f(ctx); err != nil {
			t.Error(err)
		}
	})
	stop = func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return stop
}

// Eventually waits for a condition.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// A Process is a running program. The test's end kills it.
type Process struct {
	Cmd            *exec.Cmd
	Stdout, Stderr Output
	t              testing.TB
	done           chan struct{}
	err            error
}

// Start starts cmd, and collects whichever of its outputs go nowhere else.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{Cmd: cmd, t: t, done: make(chan struct{})}
	if cmd.Stdout == nil {
		cmd.Stdout = &p.Stdout
	}
	cmd.Stderr, cmd.WaitDelay = &p.Stderr, time.Second
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		p.err = cmd.Wait()
		close(p.done)
	}()
	t.Cleanup(func() {
		p.Signal(syscall.SIGTERM)
		p.Signal(syscall.SIGCONT)
		kill := time.AfterFunc(5*time.Second, func() { p.Signal(syscall.SIGKILL) })
		<-p.done
		if kill.Stop(); t.Failed() {
			t.Logf("%v:\n%.4000s", cmd.Args, p.Stderr.String())
		}
	})
	return p
}

// Lmac starts the binary.
func Lmac(t testing.TB, args ...string) *Process {
	t.Helper()
	return Start(t, exec.Command(binary, args...))
}

// Signal signals the process, if it still runs.
func (p *Process) Signal(sig syscall.Signal) { _ = p.Cmd.Process.Signal(sig) }

// Children lists the processes that this one has started.
func (p *Process) Children() (pids []int) {
	statuses, _ := filepath.Glob("/proc/[0-9]*/status")
	for _, path := range statuses {
		if text, _ := os.ReadFile(path); strings.Contains(string(text), fmt.Sprintf("\nPPid:\t%d\n", p.Cmd.Process.Pid)) {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			pids = append(pids, pid)
		}
	}
	return pids
}

// Ended reports whether the process has.
func (p *Process) Ended() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// Wait waits for the process to end, and returns how it did.
func (p *Process) Wait() error {
	p.t.Helper()
	select {
	case <-p.done:
	case <-time.After(3 * Patience):
		p.t.Fatalf("%v did not end", p.Cmd.Args)
	}
	return p.err
}

// Succeeds waits for a clean exit, and returns the standard output.
func (p *Process) Succeeds() string {
	p.t.Helper()
	if err := p.Wait(); err != nil {
		p.t.Fatalf("%v: %v\n%.4000s", p.Cmd.Args, err, p.Stdout.String())
	}
	return p.Stdout.String()
}

// Fails waits for an exit with an error that mentions each of wanted.
func (p *Process) Fails(wanted ...string) {
	p.t.Helper()
	if p.Wait() == nil {
		p.t.Fatalf("%v succeeded", p.Cmd.Args)
	}
	for _, text := range wanted {
		if !strings.Contains(p.Stderr.String(), text) {
			p.t.Errorf("the error does not mention %q", text)
		}
	}
}

// JSON waits for a clean exit, and decodes the standard output.
func JSON[T any](p *Process) (v T) {
	p.t.Helper()
	if err := json.Unmarshal([]byte(p.Succeeds()), &v); err != nil {
		p.t.Fatalf("%v: %v", p.Cmd.Args, err)
	}
	return v
}

// Await waits for either output to match a pattern, and returns the submatches.
func (p *Process) Await(pattern string) (match []string) {
	p.t.Helper()
	re := regexp.MustCompile(pattern)
	Eventually(p.t, fmt.Sprintf("%v prints %s", p.Cmd.Args, pattern), func() bool {
		ended := p.Ended()
		if match = re.FindStringSubmatch(p.Stdout.String() + p.Stderr.String()); match == nil && ended {
			p.t.Fatalf("%v ended (%v) without printing %s", p.Cmd.Args, p.err, pattern)
		}
		return match != nil
	})
	return match
}

// HTTPAddr waits for a daemon to say where it serves HTTP.
func (p *Process) HTTPAddr() string {
	p.t.Helper()
	return p.Await(`http://([0-9.:]+)/`)[1]
}

// MediumAddr waits for a medium to say where stations join it.
func (p *Process) MediumAddr() string {
	p.t.Helper()
	return p.Await(`"listen": "([0-9.:]+)"`)[1]
}

// Output is what a process has written so far.
type Output struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (o *Output) Write(b []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.Write(b)
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.String()
}
