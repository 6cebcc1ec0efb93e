package hwsim

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vishvananda/netns"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/radio"
)

const (
	// patience bounds each program and transfer, on the guest's clock.
	patience   = 30 * time.Second
	pollEvery  = 100 * time.Millisecond
	statusAddr = "127.0.0.1:7712"
)

// A machine is a network namespace of the guest with one radio.
type machine struct {
	name, wlan, phy, ip string
	namespace           netns.NsHandle
	station             *exec.Cmd
}

// here is the namespace that the guest starts with.
var here = &machine{namespace: netns.None()}

func newMachine(t *testing.T, i int) *machine {
	m := &machine{name: fmt.Sprint("s", i), wlan: fmt.Sprint("wlan", i), phy: fmt.Sprint("phy#", i), ip: fmt.Sprint("10.77.0.", i+1)}
	here.do(t, func() {
		var err error
		m.namespace, err = netns.NewNamed(m.name)
		rig.Check(t, err)
	})
	here.run(t, "iw", m.phy, "set", "netns", "name", m.name)
	m.run(t, "ip", "link", "set", "lo", "up")
	return m
}

func (m *machine) addr() radio.Addr { return radio.AddrOf(m.name) }

// do runs f on the machine. Sockets and processes that it makes stay there.
func (m *machine) do(t *testing.T, f func()) {
	t.Helper()
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	home, err := netns.Get()
	rig.Check(t, err)
	defer func() { rig.Check(t, netns.Set(home)); rig.Check(t, home.Close()) }()
	if m.namespace.IsOpen() {
		rig.Check(t, netns.Set(m.namespace))
	}
	f()
}

func command(t *testing.T, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return exec.CommandContext(ctx, args[0], args[1:]...)
}

func (m *machine) try(t *testing.T, args ...string) (string, error) {
	var out []byte
	var err error
	m.do(t, func() { out, err = command(t, args...).CombinedOutput() })
	return string(out), err
}

func (m *machine) run(t *testing.T, args ...string) string {
	t.Helper()
	out, err := m.try(t, args...)
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(args, " "), err, out)
	}
	return out
}

// daemon starts a program that ends with the test, and whose log a failure shows.
func (m *machine) daemon(t *testing.T, args ...string) *exec.Cmd {
	log, err := os.CreateTemp("", "log")
	rig.Check(t, err)
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stdout, cmd.Stderr = log, log
	m.do(t, func() { rig.Check(t, cmd.Start()) })
	rig.Check(t, log.Close())
	t.Cleanup(func() {
		if cmd.ProcessState == nil {
			_ = cmd.Process.Signal(syscall.SIGTERM) // the test has said what matters
			_ = cmd.Wait()
		}
		if text, _ := os.ReadFile(log.Name()); t.Failed() {
			t.Logf("the log of %s on %q:\n%s", args[0], m.name, text[max(0, len(text)-2500):])
		}
	})
	return cmd
}

// startAll starts a station of a program on each machine.
func startAll(t *testing.T, program string, machines []*machine, flags func(i int) string) {
	for i, m := range machines {
		m.station = m.daemon(t, strings.Fields(fmt.Sprintf("%s station --name %s --radio monitor:%s --channel 6 --tap lmac0 --ip %s/24 --http %s %s",
			program, m.name, m.wlan, m.ip, statusAddr, flags(i)))...)
	}
	for _, m := range machines {
		rig.Poll(t, pollEvery, m.name+" is up", func() bool {
			var s status
			return m.get(t, statusAddr, &s) == nil && s.Radio.Up
		})
	}
}

func same(flags string) func(int) string { return func(int) string { return flags } }

// stop checks that the station ends cleanly and gives its interface back.
func (m *machine) stop(t *testing.T) {
	rig.Check(t, m.station.Process.Signal(syscall.SIGTERM))
	rig.Check(t, m.station.Wait())
	wantRestored(t, m, m.wlan)
}

type status struct {
	MAC            string
	Slot, Schedule int
	Frames         radio.Tally
	Radio          radio.Status
}

// get reads a daemon's status. It starts no process, which is dear under emulation.
func (m *machine) get(t *testing.T, address string, into any) error {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true, DialContext: func(_ context.Context, network, address string) (conn net.Conn, err error) {
		m.do(t, func() { conn, err = net.Dial(network, address) })
		return conn, err
	}}}
	answer, err := client.Get("http://" + address + "/status")
	if err != nil {
		return err
	}
	return errors.Join(json.NewDecoder(answer.Body).Decode(into), answer.Body.Close())
}

func (m *machine) status(t *testing.T) (s status) {
	rig.Check(t, m.get(t, statusAddr, &s))
	return s
}

// reaches waits for one ping to be answered.
func (m *machine) reaches(t *testing.T, ip string) {
	t.Helper()
	rig.Poll(t, pollEvery, m.name+" reaches "+ip, func() bool {
		_, err := m.try(t, "ping", "-c", "1", "-W", "1", ip)
		return err == nil
	})
}
