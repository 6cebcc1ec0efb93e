package socket

import (
	"errors"
	"net"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/sys/fdio"
)

// rawListener is outside Go's poller, and is waited for with a [fdio.Bell].
type rawListener struct {
	rails
	fd       int
	bell     *fdio.Bell
	local    netip.AddrPort
	creditAt time.Time // when all spinning has been paid for
	from     Peer      // of what is unread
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
	_ = unix.SetsockoptInt(l.fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1)
	if l.rails = newRails(l.fd); l.local.Addr().IsUnspecified() {
		if err := unix.SetsockoptInt(l.fd, unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO, 1); err != nil {
			_ = unix.SetsockoptInt(l.fd, unix.IPPROTO_IP, unix.IP_PKTINFO, 1)
		}
	}
	return l, nil
}

func (l *rawListener) Addr() netip.AddrPort { return l.local }

func (l *rawListener) Receive() (datagram []byte, from *Peer, ok bool) {
	if len(l.unread.Bytes) == 0 {
		n, controlLen, _, native, err := unix.Recvmsg(l.fd, l.inbound, l.control[:], unix.MSG_DONTWAIT)
		if err != nil {
			return nil, nil, false
		}
		l.from = l.arrive(n, controlLen)
		l.from.native = native
		switch a := native.(type) {
		case *unix.SockaddrInet4:
			l.from.Addr = netip.AddrPortFrom(netip.AddrFrom4(a.Addr), uint16(a.Port))
		case *unix.SockaddrInet6:
			l.from.Addr = netip.AddrPortFrom(netip.AddrFrom16(a.Addr).Unmap(), uint16(a.Port))
		}
	}
	return l.unread.next(), &l.from, true
}

func (l *rawListener) Send(t Train, to *Peer) error { return l.send(l.fd, t, to) }

// A sleeping processor is slow to wake, so a wait ends earlyBy too soon and the rest
// is spent awake. Each such wait is charged spinCost against a second of credit,
// which bounds that at 2% of a core and leaves it to quiet airs.
const (
	earlyBy  = 60 * time.Microsecond
	spinCost = 50 * earlyBy
)

func (l *rawListener) Wait(d time.Duration) {
	switch now := time.Now(); {
	case len(l.unread.Bytes) > 0:
	case d < 2*earlyBy || l.creditAt.Sub(now) > time.Second:
		_, _ = l.bell.Wait(l.fd, d)
	default:
		if ended, _ := l.bell.Wait(l.fd, d-earlyBy); ended {
			return
		}
		l.creditAt = now.Add(max(l.creditAt.Sub(now), 0) + spinCost)
		for ended := false; !ended && time.Since(now) < min(d, time.Hour); {
			ended, _ = l.bell.Wait(l.fd, 0)
		}
	}
}

func (l *rawListener) Sharpen() (relax func()) { return fdio.SharpenTimers() }

func (l *rawListener) Interrupt() { l.bell.Ring() }

func (l *rawListener) Close() error { return errors.Join(unix.Close(l.fd), l.bell.Close()) }
