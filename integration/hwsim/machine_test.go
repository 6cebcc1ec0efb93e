package hwsim

import (
	"context"
	"encoding/json"
	"fmt"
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
	patience = 30 * time.Second
	// pollEvery is slow because each look starts a process, which is dear under emulation.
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

func (m *machine) start(t *testing.T, flags ...string) {
	log, err := os.Create("/tmp/" + m.name + ".log")
	rig.Check(t, err)
	m.station = exec.CommandContext(t.Context(), "lmac", append([]string{
		"station", "--name", m.name, "--radio", "monitor:" + m.wlan, "--channel", "6",
		"--tap", "lmac0", "--ip", m.ip + "/24", "--http", statusAddr,
	}, flags...)...)
	m.station.Stderr = log
	m.do(t, func() { rig.Check(t, m.station.Start()) })
	rig.Check(t, log.Close())
	t.Cleanup(func() {
		if text, _ := os.ReadFile(log.Name()); t.Failed() {
			t.Logf("the log of %s:\n%s", m.name, text)
		}
	})
	m.run(t, "lmac", "status", statusAddr, "--wait-up")
}

// stop checks that the station ends cleanly and gives its interface back.
func (m *machine) stop(t *testing.T) {
	rig.Check(t, m.station.Process.Signal(syscall.SIGTERM))
	rig.Check(t, m.station.Wait())
	wantRestored(t, m, m.wlan)
}

type status struct {
	Slot, Schedule int
	Frames         radio.Tally
	Radio          radio.Status
}

func (m *machine) status(t *testing.T) (s status) {
	rig.Check(t, json.Unmarshal([]byte(m.run(t, "lmac", "status", statusAddr, "--json")), &s))
	return s
}
