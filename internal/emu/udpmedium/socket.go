package udpmedium

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/sys/fdio"
)

// receiveBuffer holds a datagram from every station at once. The kernel may
// grant less; what then overflows is resent.
const receiveBuffer = 4 << 20

// socket is a UDP socket that is waited for with a [fdio.Bell].
type socket struct {
	fd      int
	bell    *fdio.Bell
	local   netip.AddrPort
	control []byte
}

// A peer is where a datagram came from, and how to answer it.
type peer struct {
	addr    netip.AddrPort
	sock    unix.Sockaddr
	control []byte // makes a wildcard socket answer from the address that was asked
}

func listen(address netip.AddrPort) (*socket, error) {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(address))
	if errors.Is(err, unix.EADDRINUSE) {
		return nil, fmt.Errorf("%v is in use, perhaps by another medium: stop that, or choose another port with --listen", address)
	} else if err != nil {
		return nil, err
	}
	defer func() { _ = conn.Close() }()
	raw, err := conn.SyscallConn()
	if err != nil {
		return nil, err
	}
	s := &socket{local: conn.LocalAddr().(*net.UDPAddr).AddrPort()}
	if e := raw.Control(func(fd uintptr) { s.fd, err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0) }); e != nil || err != nil {
		return nil, errors.Join(e, err)
	}
	if s.bell, err = fdio.NewBell(); err != nil {
		return nil, errors.Join(err, unix.Close(s.fd))
	}
	if unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, receiveBuffer) != nil {
		_ = unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_RCVBUF, receiveBuffer)
	}
	if s.local.Addr().IsUnspecified() {
		s.control = make([]byte, 64)
		if unix.SetsockoptInt(s.fd, unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO, 1) != nil {
			_ = unix.SetsockoptInt(s.fd, unix.IPPROTO_IP, unix.IP_PKTINFO, 1)
		}
	}
	return s, nil
}

// receive returns the next datagram, if one is waiting. The peer's control data
// is valid until the next call.
func (s *socket) receive(buffer []byte) (datagram []byte, from peer, ok bool) {
	n, controlLen, _, sock, err := unix.Recvmsg(s.fd, buffer, s.control, unix.MSG_DONTWAIT)
	if err != nil {
		return nil, peer{}, false
	}
	from = peer{sock: sock, control: s.control[:controlLen]}
	switch a := sock.(type) {
	case *unix.SockaddrInet4:
		from.addr = netip.AddrPortFrom(netip.AddrFrom4(a.Addr), uint16(a.Port))
	case *unix.SockaddrInet6:
		from.addr = netip.AddrPortFrom(netip.AddrFrom16(a.Addr).Unmap(), uint16(a.Port))
	}
	return buffer[:n], from, true
}

func (s *socket) send(datagram []byte, to *peer) error {
	return unix.Sendmsg(s.fd, datagram, to.control, to.sock, unix.MSG_DONTWAIT)
}

// wait sleeps until a datagram comes, interrupt is called or the time is up.
func (s *socket) wait(d time.Duration) { _ = s.bell.Wait(s.fd, d) }

func (s *socket) interrupt() { s.bell.Ring() }

func (s *socket) close() error { return errors.Join(unix.Close(s.fd), s.bell.Close()) }
