package deploy

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// maxExposure is the worst score allowed by "systemd-analyze security", in tenths.
// The Docker driver is root, and has a limit of its own.
const maxExposure, maxExposureAsRoot = "--threshold=25", "--threshold=30"

func TestUnitsVerifyAndAreHardened(t *testing.T) {
	testenv.Need(t, "systemd-analyze")
	for _, c := range []struct{ file, unit, dropIn string }{
		{"lmac-medium.service", "lmac-medium.service", ""},
		{"lmac-station@.service", "lmac-station@a.service", ""},
		{"lmac-station@.service", "lmac-station@a.service", "monitor.conf"},
		{"lmac-station@.service", "lmac-station@a.service", "netns.conf"},
		{"lmac-docker.service", "lmac-docker.service", ""},
	} {
		t.Run(c.unit+c.dropIn, func(t *testing.T) {
			sh := rig.Shell{T: t, Dir: t.TempDir()}
			text := strings.ReplaceAll(rig.ReadFile(t, testenv.Top(t), "systemd", c.file), "/usr/bin/lmac", rig.Binary())
			unit := rig.WriteFile(t, filepath.Join(sh.Dir, c.unit), text, 0o644)
			if c.dropIn != "" {
				rig.WriteFile(t, filepath.Join(unit+".d", c.dropIn), rig.ReadFile(t, testenv.Top(t), "systemd", c.dropIn), 0o644)
			}
			units, limit := []string{unit}, maxExposure
			if c.unit == "lmac-docker.service" {
				socket := rig.WriteFile(t, filepath.Join(sh.Dir, "lmac-docker.socket"), rig.ReadFile(t, testenv.Top(t), "systemd/lmac-docker.socket"), 0o644)
				units, limit = append(units, socket), maxExposureAsRoot
			}
			verify := sh.Start(append([]string{"systemd-analyze", "verify"}, units...)...)
			if said := verify.Succeeds() + verify.Stderr.String(); strings.Contains(said, "lmac") {
				t.Errorf("an unknown setting is only a warning, but it is ignored:\n%s", said)
			}
			score := sh.Run("systemd-analyze", "security", "--offline=true", limit, unit)
			t.Log(score[strings.LastIndex(score, "\n")+1:])
		})
	}
}

// A manager is systemd's end of a daemon's notification socket.
type manager struct {
	*rig.Process
	t      *testing.T
	socket *net.UnixConn
	ready  bool
}

func supervise(t *testing.T, args ...string) *manager {
	// An abstract name, since a test's folder can be too long for a socket.
	address := &net.UnixAddr{Net: "unixgram", Name: fmt.Sprintf("@lmac-test-%d-%s-%s", os.Getpid(), t.Name(), args[0])}
	socket, err := net.ListenUnixgram(address.Net, address)
	rig.Check(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	sh := rig.Shell{T: t}.With("NOTIFY_SOCKET="+address.Name, "WATCHDOG_USEC=150000")
	return &manager{Process: sh.Start(append([]string{rig.Binary()}, args...)...), t: t, socket: socket}
}

// next returns the next message, or "" if none comes in time.
func (m *manager) next(within time.Duration) string {
	buffer := make([]byte, 256)
	rig.Check(m.t, m.socket.SetReadDeadline(time.Now().Add(within)))
	n, err := m.socket.Read(buffer)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return ""
	}
	rig.Check(m.t, err)
	m.ready = m.ready || string(buffer[:n]) == "READY=1"
	return string(buffer[:n])
}

func (m *manager) await(message string, times int) {
	m.t.Helper()
	rig.Eventually(m.t, "systemd is told "+message, func() bool {
		if m.next(time.Second) == message {
			times--
		}
		return times == 0
	})
}

func TestNotifyAndWatchdog(t *testing.T) {
	medium := supervise(t, "medium", "--listen=127.0.0.1:0", "--http=off")
	medium.await("READY=1", 1)
	medium.await("WATCHDOG=1", 3)
	address := medium.MediumAddr()

	medium.Signal(syscall.SIGSTOP)
	rig.Eventually(t, "the medium has stopped", func() bool {
		return strings.Contains(rig.ReadFile(t, "/proc", fmt.Sprint(medium.Cmd.Process.Pid), "status"), "(stopped)")
	})
	station := supervise(t, "station", "--radio=udp:"+address)
	if station.await("WATCHDOG=1", 10); station.ready {
		t.Fatal("the station said READY before it had joined")
	}
	medium.Signal(syscall.SIGCONT)
	station.await("READY=1", 1)
	station.await("WATCHDOG=1", 3)

	for _, m := range []*manager{station, medium} {
		for m.next(time.Millisecond) != "" { // a full socket would hold the daemon up
			continue
		}
		m.Signal(syscall.SIGTERM)
		m.await("STOPPING=1", 1)
		m.Succeeds()
	}
}
