// Package sdnotify tells systemd how a daemon is doing. Elsewhere it does nothing.
package sdnotify

import (
	"context"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

// Supervise says READY once ready is closed, and STOPPING when ctx is done. It
// feeds the watchdog each time probe returns, so probe should block if the
// daemon is stuck.
func Supervise(ctx context.Context, ready <-chan struct{}, probe func()) {
	var feed <-chan time.Time
	if interval, _ := daemon.SdWatchdogEnabled(false); interval > 0 {
		feed = time.Tick(interval / 3)
	}
	for {
		select {
		case <-ready:
			ready = nil
			notify(daemon.SdNotifyReady)
		case <-feed:
			probe()
			notify(daemon.SdNotifyWatchdog)
		case <-ctx.Done():
			notify(daemon.SdNotifyStopping)
			return
		}
	}
}

// notify ignores errors: systemd acts on a message that does not come.
func notify(state string) { _, _ = daemon.SdNotify(false, state) }
