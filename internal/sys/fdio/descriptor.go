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
	message     unix.Msghdr
	vector      unix.Iovec
}

// A call holds its arguments and results, so that making it allocates nothing.
type call struct {
	try      func(fd uintptr) (done bool)
	number   uintptr
	argument unsafe.Pointer
	length   int
	waits    bool
	streak   int // since it last found nothing
	n        uintptr
	errno    syscall.Errno
}

// Wrap takes a [net.Conn] or a non-blocking [os.File], which the caller closes.
func Wrap(c syscall.Conn) (*Descriptor, error) {
	conn, err := c.SyscallConn()
	d := &Descriptor{conn: conn}
	d.read.try, d.write.try = d.read.attempt, d.write.attempt
	return d, err
}

func (c *call) attempt(fd uintptr) (done bool) {
	if c.n, _, c.errno = unix.RawSyscall(c.number, fd, uintptr(c.argument), uintptr(c.length)); c.errno == unix.EAGAIN {
		c.streak = 0
		return !c.waits
	}
	return true
}

func (c *call) aim(number uintptr, b []byte) {
	c.number, c.argument, c.length = number, unsafe.Pointer(unsafe.SliceData(b)), len(b)
}

func (c *call) result(err error) (int, error) {
	if c.argument = nil; err == nil && c.errno != 0 {
		err = c.errno
	}
	if err != nil {
		return 0, err
	}
	return int(c.n), nil
}

func (d *Descriptor) receive(waits bool) (int, error) {
	c := &d.read
	if c.streak++; waits && c.streak >= maxStreak {
		c.streak = 0
		time.Sleep(pause)
	}
	c.waits = waits
	return c.result(d.conn.Read(c.try))
}

// Read waits for one datagram or frame.
func (d *Descriptor) Read(b []byte) (int, error) {
	d.read.aim(unix.SYS_READ, b)
	return d.receive(true)
}

// TryRead is Read, but fails with [unix.EAGAIN] in place of waiting.
func (d *Descriptor) TryRead(b []byte) (int, error) {
	d.read.aim(unix.SYS_READ, b)
	return d.receive(false)
}

// ReadMessage is Read with a socket's control messages. Neither buffer may be empty.
func (d *Descriptor) ReadMessage(b, control []byte) (n, controlLen int, err error) {
	d.vector.Base, d.message = &b[0], unix.Msghdr{Iov: &d.vector, Iovlen: 1, Control: &control[0]}
	d.vector.SetLen(len(b))
	d.message.SetControllen(len(control))
	d.read.number, d.read.argument, d.read.length = unix.SYS_RECVMSG, unsafe.Pointer(&d.message), 0
	n, err = d.receive(true)
	return n, int(d.message.Controllen), err
}

// Write sends one, or fails if there is no room for it.
func (d *Descriptor) Write(b []byte) (int, error) {
	d.write.aim(unix.SYS_WRITE, b)
	return d.write.result(d.conn.Write(d.write.try))
}

// Control calls f with the descriptor's number, unless it is closed.
func (d *Descriptor) Control(f func(fd uintptr)) error { return d.conn.Control(f) }
