//go:build linux

package socket

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/sys/fdio"
)

// SharpenTimers makes the calling thread's sleeps end on time. By default each is 50 µs long.
func SharpenTimers() { _ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0) }

// rails is what both kinds of socket need to carry trains.
type rails struct {
	room     int
	segments bool // the kernel cuts trains up
	inbound  []byte
	unread   Train // in inbound
	control  [128]byte
	outbound []byte // control
}

func newRails(fd int) rails {
	grow := func(forced, option int) int {
		if unix.SetsockoptInt(fd, unix.SOL_SOCKET, forced, bufferBytes) != nil {
			_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, option, bufferBytes)
		}
		granted, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, option)
		return granted / 2 // the rest is for the kernel's own use
	}
	_ = unix.SetsockoptInt(fd, unix.SOL_UDP, unix.UDP_GRO, 1)
	_, unknown := unix.GetsockoptInt(fd, unix.SOL_UDP, unix.UDP_SEGMENT)
	return rails{
		room:     min(grow(unix.SO_RCVBUFFORCE, unix.SO_RCVBUF), grow(unix.SO_SNDBUFFORCE, unix.SO_SNDBUF)),
		segments: unknown == nil, inbound: make([]byte, MaxTrain),
	}
}

func (r *rails) Room() int { return r.room }

// arrive notes what has been received, and returns what its control messages say of the peer.
func (r *rails) arrive(n, controlLen int) (from Peer) {
	r.unread = Lone(r.inbound[:n])
	for control := r.control[:controlLen]; len(control) >= unix.SizeofCmsghdr; {
		h, data, rest, err := unix.ParseOneSocketControlMessage(control)
		switch {
		case err != nil:
			return from
		case h.Level == unix.SOL_UDP && h.Type == unix.UDP_GRO:
			r.unread.Size = max(int(binary.NativeEndian.Uint32(data)), 1)
		case h.Level == unix.SOL_SOCKET && len(data) >= int(unsafe.Sizeof(unix.Timespec{})):
			from.Age = time.Since(time.Unix((*unix.Timespec)(unsafe.Pointer(&data[0])).Unix()))
		default:
			from.control = control[:len(control)-len(rest)]
		}
		control = rest
	}
	return from
}

func (r *rails) send(fd int, t Train, to *Peer) error {
	address, _ := to.native.(unix.Sockaddr)
	if r.segments && len(t.Bytes) > t.Size {
		r.outbound = append(append(r.outbound[:0], make([]byte, unix.CmsgSpace(2))...), to.control...)
		h := (*unix.Cmsghdr)(unsafe.Pointer(&r.outbound[0]))
		h.Level, h.Type = unix.SOL_UDP, unix.UDP_SEGMENT
		h.SetLen(unix.CmsgLen(2))
		binary.NativeEndian.PutUint16(r.outbound[unix.CmsgLen(0):], uint16(t.Size))
		err := unix.Sendmsg(fd, t.Bytes, r.outbound, address, unix.MSG_DONTWAIT)
		if r.segments = !errors.Is(err, unix.EIO) && !errors.Is(err, unix.EINVAL) && !errors.Is(err, unix.EMSGSIZE); r.segments {
			return err
		}
		// The route cannot take a train: it has IPsec, a small MTU or no checksum offload.
	}
	return t.sendEach(func(datagram []byte) error { return unix.Sendmsg(fd, datagram, to.control, address, unix.MSG_DONTWAIT) })
}

// NewLine takes conn over, even if it fails.
func NewLine(conn *net.UDPConn) (Line, error) {
	ends := endsOf(conn)
	s, err := fdio.NewSocket(conn)
	if err != nil {
		return nil, err
	}
	l := &rawLine{Socket: s, ends: ends}
	if err := s.Control(func(fd uintptr) { l.rails = newRails(int(fd)) }); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return l, nil
}

type rawLine struct {
	*fdio.Socket
	rails
	ends Ends
}

func (l *rawLine) Ends() Ends { return l.ends }

func (l *rawLine) HasMore() bool { return len(l.unread.Bytes) > 0 }

func (l *rawLine) Read() ([]byte, error) {
	if !l.HasMore() {
		n, controlLen, err := l.ReadMessage(l.inbound, l.control[:])
		if err != nil {
			return nil, err
		}
		l.arrive(n, controlLen)
	}
	return l.unread.next(), nil
}

func (l *rawLine) Send(t Train) (err error) {
	if len(t.Bytes) <= t.Size {
		_, err = l.Write(t.Bytes)
		return err
	}
	if closed := l.Control(func(fd uintptr) { err = l.send(int(fd), t, &Peer{}) }); closed != nil {
		return closed
	}
	return err
}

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

func (l *rawListener) Interrupt() { l.bell.Ring() }

func (l *rawListener) Close() error { return errors.Join(unix.Close(l.fd), l.bell.Close()) }
