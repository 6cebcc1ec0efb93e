package docker

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

const (
	exitLimit  = 3 * time.Second // for a daemon to end, before it is killed
	firstPause = 50 * time.Millisecond
	maxPause   = 5 * time.Second // between two starts of one that keeps failing
)

// A process is a medium or a station to be run.
type process struct {
	program string
	args    []string // the first is the command
	env     []string
	files   []*os.File // its descriptors from 3 on
	log     *zap.Logger
}

// An entry is a line of a daemon's log.
type entry struct {
	Level        zapcore.Level
	Msg          string
	Listen, HTTP string // a medium's addresses, when it is up
}

// run calls up when the daemon says that it is. It returns nil once ctx is done,
// and otherwise why the daemon ended.
func (p process) run(ctx context.Context, up func(entry)) error {
	runtime.LockOSThread() // the kernel kills the daemon when the thread that forked it ends
	defer runtime.UnlockOSThread()
	cmd := exec.CommandContext(ctx, p.program, append(p.args, "--log-format=json")...)
	cmd.Env, cmd.ExtraFiles = append([]string{}, p.env...), p.files
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(syscall.SIGTERM) }, exitLimit
	stderr, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	var complaint error
	if err == nil {
		complaint = p.follow(stderr, up)
		err = cmd.Wait()
	}
	if ctx.Err() != nil {
		return nil
	}
	return cmp.Or(complaint, err, errors.New("it ended"))
}

// follow passes the daemon's log on, and returns its last word if that was an error.
func (p process) follow(stderr io.Reader, up func(entry)) (complaint error) {
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		var e entry
		line := lines.Text()
		if json.Unmarshal(lines.Bytes(), &e) == nil {
			if e.Level == zapcore.InfoLevel {
				e.Level = zapcore.DebugLevel
			}
			p.log.Log(min(e.Level, zapcore.ErrorLevel), e.Msg, zap.Reflect(p.args[0], json.RawMessage(line)))
		} else if text, ours := strings.CutPrefix(line, "lmac: "); ours && !strings.HasPrefix(text, "warning: ") {
			complaint = errors.New(text)
		} else {
			p.log.Warn(text)
		}
		if e.Msg == p.args[0]+" is up" {
			up(e)
		}
	}
	_, _ = io.Copy(io.Discard, stderr) // after a line that was too long
	return complaint
}

// A task keeps something running.
type task struct {
	cancel  context.CancelFunc
	done    chan struct{}
	settled chan struct{} // closed when it has first come up, or failed to
	err     error
}

// keepRunning calls run again whenever it returns, until ctx is done or the task is stopped.
func keepRunning(ctx context.Context, log *zap.Logger, run func(ctx context.Context, up func()) error) *task {
	t := &task{done: make(chan struct{}), settled: make(chan struct{})}
	ctx, t.cancel = context.WithCancel(ctx)
	var once sync.Once
	settle := func(err error) { once.Do(func() { t.err = err; close(t.settled) }) }
	go func() {
		defer close(t.done)
		defer settle(errStopping)
		for pause := firstPause; ; pause = min(2*pause, maxPause) {
			began := time.Now()
			err := run(ctx, func() { settle(nil) })
			if err == nil || time.Since(began) > maxPause {
				pause = firstPause
			}
			if err != nil && ctx.Err() == nil {
				settle(err)
				log.Warn("starting it again", zap.Duration("in", pause), zap.Error(err))
			}
			if !sleep(ctx, pause) {
				return
			}
		}
	}()
	return t
}

var errStopping = errors.New("the driver is stopping it")

// await returns how the task's first try went.
func (t *task) await(ctx context.Context) error {
	select {
	case <-t.settled:
		return t.err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// stop waits for the end. It accepts a nil task.
func (t *task) stop() {
	if t != nil {
		t.cancel()
		<-t.done
	}
}

// sleep reports whether the time passed before ctx was done.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}
