package fdio

import (
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// A Socket is a connected UDP socket with an alarm, which is the kernel's timer
// and not Go's.
type Socket struct {
	*Descriptor
	conn    *net.UDPConn
	timer   *os.File
	timerFD int
	ringing sync.WaitGroup
}

// NewSocket takes conn over, even if it fails.
func NewSocket(conn *net.UDPConn) (*Socket, error) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil, errors.Join(os.NewSyscallError("timerfd_create", err), conn.Close())
	}
	s := &Socket{conn: conn, timer: os.NewFile(uintptr(fd), "alarm"), timerFD: fd}
	timer, err := Wrap(s.timer)
	if err == nil {
		s.Descriptor, err = Wrap(conn)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	s.ringing.Go(func() {
		var count [8]byte
		for _, err := timer.Read(count[:]); err == nil; _, err = timer.Read(count[:]) {
			s.Interrupt()
		}
	})
	return s, nil
}

// SetAlarm calls Interrupt after d, in place of any alarm set before. The socket must be open.
func (s *Socket) SetAlarm(d time.Duration) {
	_ = unix.TimerfdSettime(s.timerFD, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(d, 1)))}, nil)
}

// Interrupt ends the current or the next ReadMessage with [os.ErrDeadlineExceeded].
func (s *Socket) Interrupt() { _ = s.conn.SetReadDeadline(time.Unix(1, 0)) }

// ReadMessage waits for a datagram or an interruption.
func (s *Socket) ReadMessage(b, control []byte) (n, controlLen int, err error) {
	n, controlLen, err = s.Descriptor.ReadMessage(b, control)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		_ = s.conn.SetReadDeadline(time.Time{})
	}
	return n, controlLen, err
}

// Close releases the socket and its alarm.
func (s *Socket) Close() error {
	defer s.ringing.Wait()
	return errors.Join(s.timer.Close(), s.conn.Close())
}
