package fdio

import (
	"encoding/binary"
	"errors"
	"os"
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// A Bell waits for a descriptor outside Go's poller, whose timers are a
// millisecond coarse: longer than a frame. Any goroutine may end the wait.
type Bell struct {
	file *os.File
	fd   int // file's
}

// SharpenTimers makes the calling goroutine's waits end on time, until it calls the
// result. By default each is 50 µs long.
func SharpenTimers() (relax func()) {
	runtime.LockOSThread()
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	return runtime.UnlockOSThread
}

// NewBell returns a bell that has not rung.
func NewBell() (*Bell, error) {
	fd, err := unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK)
	if err != nil {
		return nil, err
	}
	return &Bell{os.NewFile(uintptr(fd), "eventfd"), fd}, nil
}

// Wait returns when fd is readable, the bell has rung or the time is up, and after an hour at most.
// It reports whether the wait ended before its time.
func (b *Bell) Wait(fd int, timeout time.Duration) (early bool, err error) {
	fds := [2]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}, {Fd: int32(b.fd), Events: unix.POLLIN}}
	limit := unix.NsecToTimespec(int64(min(max(timeout, 0), time.Hour)))
	ready, err := unix.Ppoll(fds[:], &limit, nil)
	if err != nil && !errors.Is(err, unix.EINTR) {
		return true, err
	}
	if fds[1].Revents != 0 {
		var rings [8]byte
		_, _ = unix.Read(b.fd, rings[:]) // it is readable, and nobody else reads it
	}
	return ready != 0, nil
}

// Ring ends the current or the next Wait. It does nothing after Close.
func (b *Bell) Ring() { _, _ = b.file.Write(binary.NativeEndian.AppendUint64(nil, 1)) }

// Close releases the bell.
func (b *Bell) Close() error { return b.file.Close() }
