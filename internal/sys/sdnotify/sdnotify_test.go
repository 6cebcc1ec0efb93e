package sdnotify

import (
	"context"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestAStuckDaemonStarvesTheWatchdog(t *testing.T) {
	t.Chdir(t.TempDir()) // a socket's path must be short
	path := filepath.Join("/proc/self/cwd", "notify")
	socket, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: path})
	rig.Check(t, err)
	defer func() { _ = socket.Close() }()
	t.Setenv("NOTIFY_SOCKET", path)
	t.Setenv("WATCHDOG_USEC", "3000")
	t.Setenv("WATCHDOG_PID", "")
	read := func(within time.Duration) (string, error) {
		buffer := make([]byte, 64)
		rig.Check(t, socket.SetReadDeadline(time.Now().Add(within)))
		n, err := socket.Read(buffer)
		return string(buffer[:max(n, 0)]), err
	}

	answers := make(chan struct{})
	rig.Background(t, func(ctx context.Context) error {
		Supervise(ctx, nil, func() {
			select {
			case <-answers:
			case <-ctx.Done():
			}
		})
		return nil
	})
	for range 3 {
		if message, err := read(30 * time.Millisecond); !os.IsTimeout(err) {
			t.Fatalf("while the probe is stuck: %q, %v", message, err)
		}
		answers <- struct{}{}
		if message, err := read(rig.Patience); message != "WATCHDOG=1" {
			t.Fatalf("after the probe returned: %q, %v", message, err)
		}
	}
}
