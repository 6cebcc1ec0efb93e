package rig

import (
	"bytes"
	"encoding/json"
	"fmt"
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

// Lmac starts the binary with the words of a command line, and then further arguments as they are.
func Lmac(t testing.TB, line string, args ...string) *Process {
	t.Helper()
	return Shell{T: t}.Lmac(line, args...)
}

// Result runs [Lmac] with --json, and decodes what it prints.
func Result[T any](t testing.TB, line string, args ...string) T {
	t.Helper()
	return JSON[T](Lmac(t, line+" --json", args...))
}

// Signal signals the process, if it still runs.
func (p *Process) Signal(sig syscall.Signal) { _ = p.Cmd.Process.Signal(sig) }

// Interrupt is Ctrl-C.
func (p *Process) Interrupt() *Process {
	p.Signal(syscall.SIGINT)
	return p
}

// Alive reports whether a process exists and has not ended.
func Alive(pid int) bool {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	return err == nil && !strings.Contains(string(text), "zombie")
}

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
