package launch

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"

	"github.com/learning-mac/lmac/internal/sys/namespace"
)

// A run's door is a Unix socket in a folder that only its user may enter. A caller
// sends one byte, the version, with its three standard descriptors; then a [request]
// in JSON; then the number of each signal to pass on. The run sends one [answer].
const (
	doorVersion = 1
	maxRequest  = 16 << 20
)

type request struct {
	Station   string
	Path, Dir string
	Args, Env []string
	Terminal  bool // standard input is a terminal for the program to control
}

type answer struct {
	Status int
	Error  string
}

// admit serves [Exec] until the door is closed.
func (p *Programs) admit() {
	for {
		caller, err := p.door.AcceptUnix()
		if err != nil {
			if !errors.Is(err, net.ErrClosed) {
				fmt.Fprintln(p.stderr, `lmac: warning: "lmac exec" no longer works:`, err)
				_ = p.door.Close()
			}
			return
		}
		go func() {
			if err := p.serve(caller); err != nil {
				reply(caller, 0, err)
			}
		}()
	}
}

func reply(caller *net.UnixConn, status int, err error) {
	a := answer{Status: status}
	if err != nil {
		a.Error = err.Error()
	}
	_ = json.NewEncoder(caller).Encode(a) // it may have gone
	_ = caller.Close()
}

// serve starts the caller's program, and passes on signals until either has gone.
func (p *Programs) serve(caller *net.UnixConn) error {
	messages := json.NewDecoder(io.LimitReader(caller, maxRequest))
	cmd, err := p.startRequested(caller, messages)
	if err != nil {
		return err
	}
	for signal := syscall.Signal(0); messages.Decode(&signal) == nil; {
		signalGroup(cmd, signal)
	}
	signalGroup(cmd, syscall.SIGHUP)
	return nil
}

// signalGroup signals a program and its children, as a terminal would, unless it has ended.
func signalGroup(cmd *exec.Cmd, signal syscall.Signal) {
	if cmd.Process.Signal(syscall.Signal(0)) == nil {
		_ = syscall.Kill(-cmd.Process.Pid, signal)
	}
}

func (p *Programs) startRequested(caller *net.UnixConn, messages *json.Decoder) (*exec.Cmd, error) {
	files, err := receiveFiles(caller)
	for _, file := range files {
		defer func() { _ = file.Close() }()
	}
	var r request
	if err == nil {
		err = messages.Decode(&r)
	}
	if err != nil {
		return nil, err
	}
	s, err := p.station(r.Station)
	if err != nil {
		return nil, err
	}
	cmd := &exec.Cmd{
		Path: r.Path, Args: r.Args, Env: r.Env, Dir: r.Dir, Stdin: files[0], Stdout: files[1], Stderr: files[2],
		SysProcAttr: &syscall.SysProcAttr{Setsid: true, Setctty: r.Terminal},
	}
	return cmd, p.start(s, cmd, func() {
		if r.Terminal { // an interactive shell ignores SIGTERM
			defer context.AfterFunc(p.life, func() { signalGroup(cmd, syscall.SIGHUP) })()
		}
		status, err := namespace.ExitStatus(cmd.Wait())
		reply(caller, status, err)
	})
}

func receiveFiles(caller *net.UnixConn) (files []*os.File, err error) {
	const standard = 3
	version, control := make([]byte, 1), make([]byte, syscall.CmsgSpace(4*standard))
	_, n, _, _, err := caller.ReadMsgUnix(version, control)
	if err != nil {
		return nil, err
	}
	messages, _ := syscall.ParseSocketControlMessage(control[:n])
	for _, m := range messages {
		fds, _ := syscall.ParseUnixRights(&m)
		for _, fd := range fds {
			files = append(files, os.NewFile(uintptr(fd), "the caller's"))
		}
	}
	if version[0] != doorVersion || len(files) != standard {
		return files, errors.New("the run is of another release: use the lmac that started it")
	}
	return files, nil
}

func (p *Programs) station(name string) (*Station, error) {
	var names []string
	for _, s := range p.stations {
		switch {
		case s.Name == name && s.Netns == "":
			return nil, fmt.Errorf("station %q only makes built-in traffic, and has no namespace", name)
		case s.Name == name:
			return s, nil
		case s.Netns != "":
			names = append(names, s.Name)
		}
	}
	if shown := 12; len(names) > shown {
		names = append(names[:shown], "...")
	}
	return nil, fmt.Errorf("no station is named %q: there are %s", name, strings.Join(names, ", "))
}
