//go:build linux

package socket

import (
	"errors"
	"net"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/sys/fdio"
)

// SharpenTimers makes the calling thread's sleeps end on time. By default each is 50 µs long.
func SharpenTimers() { _ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0) }

// NewLine takes conn over, even if it fails.
func NewLine(conn *net.UDPConn) (Line, error) {
	ends := endsOf(conn)
	s, err := fdio.NewSocket(conn)
	if err != nil {
		return nil, err
	}
	return rawLine{s, ends}, nil
}

type rawLine struct {
	*fdio.Socket
	ends Ends
}

func (l rawLine) Ends() Ends { return l.ends }

// rawListener is outside Go's poller, and is waited for with a [fdio.Bell].
type rawListener struct {
	fd      int
	bell    *fdio.Bell
	local   netip.AddrPort
	control []byte
}

func newListener(conn *net.UDPConn) (Listener, error) {
	defer func() { _ = conn.Close() }()
	raw, err := conn.SyscallConn()
	if err != nil {
		return nil, err
	}
	l := &rawListener{local: addrOf(conn.LocalAddr())}
	if e := raw.Control(func(fd uintptr) { l.fd, err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0) }); e != nil || err != nil {
		return nil, errors.Join(e, err)
	}
	if l.bell, err = fdio.NewBell(); err != nil {
		return nil, errors.Join(err, unix.Close(l.fd))
	}
	if err := unix.SetsockoptInt(l.fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, receiveBuffer); err != nil {
		_ = unix.SetsockoptInt(l.fd, unix.SOL_SOCKET, unix.SO_RCVBUF, receiveBuffer)
	}
	if l.local.Addr().IsUnspecified() {
		l.control = make([]byte, 64)
		if err := unix.SetsockoptInt(l.fd, unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO, 1); err != nil {
			_ = unix.SetsockoptInt(l.fd, unix.IPPROTO_IP, unix.IP_PKTINFO, 1)
		}
	}
	return l, nil
}

func (l *rawListener) Addr() netip.AddrPort { return l.local }

func (l *rawListener) Receive(buffer []byte) (datagram []byte, from Peer, ok bool) {
	n, controlLen, _, native, err := unix.Recvmsg(l.fd, buffer, l.control, unix.MSG_DONTWAIT)
	if err != nil {
		return nil, Peer{}, false
	}
	from = Peer{native: native, control: l.control[:controlLen]}
	switch a := native.(type) {
	case *unix.SockaddrInet4:
		from.Addr = netip.AddrPortFrom(netip.AddrFrom4(a.Addr), uint16(a.Port))
	case *unix.SockaddrInet6:
		from.Addr = netip.AddrPortFrom(netip.AddrFrom16(a.Addr).Unmap(), uint16(a.Port))
	}
	return buffer[:n], from, true
}

func (l *rawListener) Send(datagram []byte, to *Peer) error {
	return unix.Sendmsg(l.fd, datagram, to.control, to.native.(unix.Sockaddr), unix.MSG_DONTWAIT)
}

func (l *rawListener) Wait(d time.Duration) { _ = l.bell.Wait(l.fd, d) }

func (l *rawListener) Interrupt() { l.bell.Ring() }

func (l *rawListener) Close() error { return errors.Join(unix.Close(l.fd), l.bell.Close()) }
