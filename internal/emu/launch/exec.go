package launch

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"

	"github.com/learning-mac/lmac/internal/sys/namespace"
)

// Exec has a run of this user's start a program in one of its stations, with this
// process's folder, variables and standard files, and returns its exit status. The
// prefix says which run, and may be empty if there is only one.
func Exec(prefix, station string, words []string) (status int, err error) {
	run, err := findRun(prefix)
	if err != nil {
		return 0, err
	}
	defer func() { _ = run.Close() }()
	r := request{Station: station, Args: words, Env: os.Environ(), Terminal: isTerminal(os.Stdin) && isTerminal(os.Stdout)}
	if r.Path, err = exec.LookPath(words[0]); err != nil {
		return 0, err
	}
	if r.Dir, err = os.Getwd(); err != nil {
		r.Dir = "/"
	}
	files := []*os.File{os.Stdin, os.Stdout, os.Stderr}
	if r.Terminal {
		inner, restore, err := relayTerminal()
		if err != nil {
			return 0, fmt.Errorf("making a terminal: %w", err)
		}
		defer restore()
		if files[0], files[1] = inner, inner; isTerminal(os.Stderr) {
			files[2] = inner
		}
	}
	return converse(run, r, files)
}

func findRun(prefix string) (*net.UnixConn, error) {
	sockets, err := namespace.Sockets()
	prefixes := slices.Sorted(maps.Keys(sockets))
	switch {
	case err != nil:
		return nil, err
	case len(prefixes) == 0:
		return nil, errors.New(`you have no run going on: start "lmac run --netns", and use sudo for both commands or for neither`)
	case prefix == "" && len(prefixes) == 1:
		prefix = prefixes[0]
	case sockets[prefix] == "":
		return nil, fmt.Errorf("say which run with --netns-prefix: %s", strings.Join(prefixes, " or "))
	}
	run, err := net.DialUnix("unix", nil, &net.UnixAddr{Name: sockets[prefix]})
	if err != nil {
		return nil, fmt.Errorf("the run is starting or ending, or is of an earlier release: %w", err)
	}
	return run, nil
}

func converse(run *net.UnixConn, r request, files []*os.File) (status int, err error) {
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT)
	defer close(signals)
	defer signal.Stop(signals)
	messages := json.NewEncoder(run)
	// If sending fails, the answer or its absence says why.
	_, _, _ = run.WriteMsgUnix([]byte{doorVersion}, syscall.UnixRights(int(files[0].Fd()), int(files[1].Fd()), int(files[2].Fd())), nil)
	_ = messages.Encode(r)
	go func() {
		for s := range signals {
			_ = messages.Encode(s)
		}
	}()
	var a answer
	if json.NewDecoder(run).Decode(&a) != nil {
		return 0, errors.New("the run has ended")
	}
	if a.Error != "" {
		return 0, errors.New(a.Error)
	}
	return a.Status, nil
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// relayTerminal returns a terminal that mirrors this process's until restore. A
// shell needs one of its own for job control, as it is in another session.
func relayTerminal() (inner *os.File, restore func(), err error) {
	outer, inner, err := pty.Open()
	if err != nil {
		return nil, nil, err
	}
	before, err := term.MakeRaw(int(os.Stdin.Fd()))
	if err != nil {
		return nil, nil, errors.Join(err, outer.Close(), inner.Close())
	}
	resized, drained := make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(resized, syscall.SIGWINCH)
	_ = pty.InheritSize(os.Stdin, outer)
	go func() {
		for range resized {
			_ = pty.InheritSize(os.Stdin, outer)
		}
	}()
	go func() { _, _ = io.Copy(outer, os.Stdin) }()
	go func() {
		_, _ = io.Copy(os.Stdout, outer) // it fails once nobody holds the inner end
		close(drained)
	}()
	return inner, func() {
		_ = inner.Close()
		select {
		case <-drained:
		case <-time.After(time.Second): // a job that was left running holds it
		}
		signal.Stop(resized)
		close(resized)
		_ = term.Restore(int(os.Stdin.Fd()), before)
	}, nil
}
