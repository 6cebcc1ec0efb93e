package netdev

import (
	"errors"
	"fmt"
	"net"
	"syscall"
	"time"

	"github.com/mdlayher/packet"
	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/sys/fdio"
)

// A Port carries the packets of a monitor interface. Only Wait blocks. Interrupt
// and Overflows may be called from any goroutine, also after Close.
type Port interface {
	// Inject sends a packet that starts with a radiotap header.
	Inject(packet []byte) error
	// Read returns the next captured packet, valid until the next call, or nil.
	Read() ([]byte, error)
	// Wait returns when there is something to read, after Interrupt, or after
	// the timeout, which it keeps far more closely than the runtime's timers do.
	Wait(timeout time.Duration) error
	Interrupt()
	// Overflows counts the packets that the kernel has dropped for want of
	// room since the last call.
	Overflows() uint64
	Close() error
}

const (
	// socketBuffer holds several of the longest bursts, each way.
	socketBuffer = 2 << 20
	// longestCapture holds 802.11ac's longest frame and its radiotap header.
	longestCapture = 12 << 10
)

type socket struct {
	name   string
	conn   *packet.Conn
	fd     int // conn's
	bell   *fdio.Bell
	buffer [longestCapture]byte
}

func listen(name string, index int) (Port, error) {
	conn, err := packet.Listen(&net.Interface{Index: index}, packet.Raw, unix.ETH_P_ALL, nil)
	if err != nil {
		return nil, fmt.Errorf("capture on %s: %w", name, err)
	}
	s := &socket{name: name, conn: conn}
	var raw syscall.RawConn
	if raw, err = conn.SyscallConn(); err == nil {
		err = raw.Control(func(fd uintptr) { s.fd = int(fd) })
	}
	if err == nil {
		s.bell, err = fdio.NewBell()
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("capture on %s: %w", name, err), conn.Close())
	}
	// These only help, and a user namespace or an old kernel refuses them.
	_ = unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, socketBuffer)
	_ = unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, socketBuffer)
	_ = unix.SetsockoptInt(s.fd, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1)
	return s, nil
}

func (s *socket) Inject(packet []byte) error {
	if _, err := unix.Write(s.fd, packet); err != nil {
		return fmt.Errorf("send on %s: %w", s.name, err)
	}
	return nil
}

func (s *socket) Read() ([]byte, error) {
	switch n, err := unix.Read(s.fd, s.buffer[:]); {
	case errors.Is(err, unix.EAGAIN):
		return nil, nil
	case errors.Is(err, unix.ENETDOWN):
		return nil, fmt.Errorf("%s went down", s.name)
	case err != nil:
		return nil, fmt.Errorf("capture on %s: %w", s.name, err)
	default:
		return s.buffer[:n], nil
	}
}

func (s *socket) Wait(timeout time.Duration) error {
	if _, err := s.bell.Wait(s.fd, timeout); err != nil {
		return fmt.Errorf("wait on %s: %w", s.name, err)
	}
	return nil
}

func (s *socket) Interrupt() { s.bell.Ring() }

func (s *socket) Overflows() uint64 {
	stats, err := s.conn.Stats()
	if err != nil {
		return 0
	}
	return uint64(stats.Drops)
}

func (s *socket) Close() error { return errors.Join(s.conn.Close(), s.bell.Close()) }
