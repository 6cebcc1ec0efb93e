// Package launch starts the processes of a run: a daemon for each station, the
// scenario's commands, and those of "lmac exec". None outlives its parent.
package launch

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/emu/ipam"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/sys/namespace"
)

// TAP is the name of each station's interface.
const TAP = "lmac0"

const tunDevice = "/dev/net/tun"

// exitLimit is how long the daemons have to end before they are killed.
const exitLimit = 3 * time.Second

// maxStarting daemons start at once. Hundreds would starve the medium, and so
// make those that have joined give up on it.
const maxStarting = 16

// The daemons inherit timerSlack. Without it Go's monitor thread wakes every 20 µs
// while each starts, which costs a tenth of the time. Their own alarms ignore it.
const timerSlack = time.Millisecond

// Config says what to start.
type Config struct {
	Program string // the lmac binary
	Spec    *scenario.Spec
	Medium  string // host:port
	Secret  string
	// Netns gives each station a TAP interface in a namespace of its own.
	Netns    bool
	Prefix   string // of the namespaces' names; empty for the first that is free
	LogLevel string
	Stderr   io.Writer
	// Joined counts the daemons that have joined, or returns false if no more will.
	Joined func() (n int, ok bool)
	// Failed is called when a daemon ends badly before Stop.
	Failed func(error)
}

// A Station is one daemon.
type Station struct {
	Name   string
	Netns  string // as [namespace.Do] takes it; empty if it has no interface
	IPs    []netip.Prefix
	member *scenario.Member
	cmd    *exec.Cmd
}

// A Fleet is the daemons of one run.
type Fleet struct {
	Stations []*Station
	// Programs is nil unless the stations have namespaces.
	Programs   *Programs
	namespaces *namespace.Set
	stopping   chan struct{}
	running    sync.WaitGroup
}

// Start starts the daemons. The last have not joined the medium yet when it returns.
func Start(c Config) (*Fleet, error) {
	f := &Fleet{stopping: make(chan struct{})}
	for i, m := range c.Spec.Members {
		f.Stations = append(f.Stations, &Station{Name: m.Name, member: &c.Spec.Members[i]})
	}
	var err error
	if c.Netns {
		err = f.makeNamespaces(&c)
	}
	if err == nil {
		started := make(chan error)
		go func() {
			// The kernel kills the daemons when the thread that forked them ends.
			runtime.LockOSThread()
			_ = unix.Prctl(unix.PR_SET_TIMERSLACK, uintptr(timerSlack), 0, 0, 0)
			started <- f.spawn(&c)
			f.running.Wait()
		}()
		err = <-started
	}
	if err != nil {
		return nil, errors.Join(err, f.Stop())
	}
	return f, nil
}

func (f *Fleet) makeNamespaces(c *Config) (err error) {
	if f.namespaces, err = namespace.Claim(c.Prefix); err != nil {
		return err
	}
	plain := regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_.-]*$`)
	for i, s := range f.Stations {
		if s.member.Traffic.Timed() {
			continue // background load, which cannot share a queue with a TAP
		}
		suffix := s.Name
		if !plain.MatchString(suffix) {
			suffix = strconv.Itoa(i + 1)
		}
		if s.Netns, err = f.namespaces.Add(suffix); err != nil {
			return err
		}
		for _, network := range []string{"10.77.0.0/16", "fd77::/64"} {
			s.IPs = append(s.IPs, ipam.Host(netip.MustParsePrefix(network), uint32(i+1)))
		}
	}
	f.Programs, err = newPrograms(c, f.Stations, f.namespaces)
	return err
}

// CheckNetns says why a scenario cannot run with [Config.Netns], if it cannot.
func CheckNetns(spec *scenario.Spec) error {
	const cause = "poisson and constant traffic cannot share a station with a TAP"
	if !slices.ContainsFunc(spec.Members, func(m scenario.Member) bool { return !m.Traffic.Timed() }) {
		return errors.New("--netns would make no namespace, since " + cause + ": give it a group of its own in a scenario")
	}
	for _, m := range spec.Members {
		if m.Traffic.Timed() && m.Command.Words != nil {
			return fmt.Errorf("command: station %q has no namespace to run it in, since %s: give the traffic a group of its own", m.Name, cause)
		}
	}
	if err := unix.Access(tunDevice, unix.R_OK|unix.W_OK); errors.Is(err, os.ErrPermission) && os.Geteuid() != 0 {
		return fmt.Errorf(`%s is closed to you: have it opened with "sudo chmod 666 %[1]s", its usual mode, `+
			"or run this with sudo, for CAP_SYS_ADMIN and CAP_NET_ADMIN", tunDevice)
	}
	return nil
}

func (f *Fleet) spawn(c *Config) error {
	env := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "LMAC_") || strings.HasPrefix(v, "NOTIFY_SOCKET=") })
	env = append(env, "GOMAXPROCS=1")
	for i, s := range f.Stations {
		if !c.awaitJoins(i + 1 - maxStarting) {
			return nil
		}
		args := append([]string{
			"station", "--name=" + s.Name, "--radio=udp:" + c.Medium, "--key-file=/dev/stdin",
			"--seed=" + strconv.FormatUint(c.Spec.Air.Seed, 10), "--log-level=" + c.LogLevel,
		}, s.member.Flags()...)
		if s.Netns != "" {
			args = append(args, "--tap="+TAP, "--netns="+s.Netns, "--ip="+s.IPs[0].String(), "--ip="+s.IPs[1].String())
		}
		cmd := exec.Command(c.Program, args...)
		cmd.Env, cmd.Stdin, cmd.Stderr = env, strings.NewReader(c.Secret), c.Stderr
		// In a group of its own, Ctrl-C leaves it to us to end the run in order.
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
		if err := cmd.Start(); err != nil {
			return fmt.Errorf("starting station %q: %w", s.Name, err)
		}
		s.cmd = cmd
		f.running.Go(func() {
			err := cmd.Wait()
			select {
			case <-f.stopping:
			default:
				if err != nil {
					c.Failed(fmt.Errorf("station %q ended: %w", s.Name, err))
				}
			}
		})
	}
	return nil
}

// awaitJoins waits until n daemons have joined, and reports whether they did.
func (c *Config) awaitJoins(n int) bool {
	for ; n > 0; time.Sleep(time.Millisecond) {
		if joined, ok := c.Joined(); !ok || joined >= n {
			return ok
		}
	}
	return true
}

// Stop ends the programs and the daemons, and removes the namespaces.
func (f *Fleet) Stop() (err error) {
	if f.Programs != nil {
		err = f.Programs.Stop()
	}
	close(f.stopping)
	f.signal(syscall.SIGTERM)
	kill := time.AfterFunc(exitLimit, func() { f.signal(syscall.SIGKILL) })
	f.running.Wait()
	kill.Stop()
	if f.namespaces != nil {
		err = errors.Join(err, f.namespaces.Close())
	}
	return err
}

func (f *Fleet) signal(sig syscall.Signal) {
	for _, s := range f.Stations {
		if s.cmd != nil {
			_ = s.cmd.Process.Signal(sig) // it may have ended already
		}
	}
}
