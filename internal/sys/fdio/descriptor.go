// Package fdio does a station's I/O on one thread.
//
// An ordinary system call or timer wakes Go's monitor thread, which on a single
// processor then moves the work to another thread. For a daemon that wakes for
// one datagram, that is most of its cost and of its latency. The descriptors
// here never block, so the scheduler need not know of the calls.
package fdio

import (
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// After maxStreak reads without waiting, a reader pauses. Nothing else would let
// other goroutines run during a flood.
const (
	maxStreak = 64
	pause     = 50 * time.Microsecond
)

// A Descriptor is a file or socket that is in Go's poller. One goroutine at a
// time may read, and one may write.
type Descriptor struct {
	conn        syscall.RawConn
	read, write call
	streak      int
}

// A call holds its arguments and results, so that making it allocates nothing.
type call struct {
	try    func(fd uintptr) (done bool)
	buffer []byte
	n      uintptr
	errno  syscall.Errno
}

// Wrap takes a [net.Conn] or a non-blocking [os.File], which the caller closes.
func Wrap(c syscall.Conn) (*Descriptor, error) {
	conn, err := c.SyscallConn()
	d := &Descriptor{conn: conn}
	d.read.try = func(fd uintptr) bool {
		if d.read.make(unix.SYS_READ, fd); d.read.errno == unix.EAGAIN {
			d.streak = 0
			return false
		}
		return true
	}
	d.write.try = func(fd uintptr) bool {
		d.write.make(unix.SYS_WRITE, fd)
		return true
	}
	return d, err
}

func (c *call) make(number, fd uintptr) {
	c.n, _, c.errno = unix.RawSyscall(number, fd, uintptr(unsafe.Pointer(unsafe.SliceData(c.buffer))), uintptr(len(c.buffer)))
}

func (c *call) result(err error) (int, error) {
	if c.buffer = nil; err == nil && c.errno != 0 {
		err = c.errno
	}
	if err != nil {
		return 0, err
	}
	return int(c.n), nil
}

// Read waits for one datagram or frame.
func (d *Descriptor) Read(b []byte) (int, error) {
	if d.streak++; d.streak == maxStreak {
		d.streak = 0
		time.Sleep(pause)
	}
	d.read.buffer = b
	return d.read.result(d.conn.Read(d.read.try))
}

// Write sends one, or fails if there is no room for it.
func (d *Descriptor) Write(b []byte) (int, error) {
	d.write.buffer = b
	return d.write.result(d.conn.Write(d.write.try))
}
