package socket

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"
)

// inboxLen is how many datagrams wait to be taken. The rest wait in the kernel.
const inboxLen = 1024

// An inbox is filled by a goroutine, so that waiting for it can be interrupted.
type inbox struct {
	conn      net.PacketConn
	arrivals  chan arrival // closed when the goroutine ends
	interrupt chan struct{}
}

type arrival struct {
	datagram []byte
	from     net.Addr
	err      error
}

func newInbox(conn net.PacketConn) inbox {
	in := inbox{conn, make(chan arrival, inboxLen), make(chan struct{}, 1)}
	go func() {
		defer close(in.arrivals)
		for buffer := make([]byte, MaxTrain); ; {
			n, from, err := conn.ReadFrom(buffer)
			if errors.Is(err, net.ErrClosed) {
				return
			}
			in.arrivals <- arrival{slices.Clone(buffer[:n]), from, err}
		}
	}()
	return in
}

// Room is what the inbox alone holds, of datagrams that fit Ethernet.
func (in inbox) Room() int { return inboxLen << 10 }

func (in inbox) Interrupt() {
	select {
	case in.interrupt <- struct{}{}:
	default:
	}
}

func (in inbox) Close() error {
	err := in.conn.Close()
	for open := true; open; {
		_, open = <-in.arrivals
	}
	return err
}

// PortableListener takes over a socket whose addresses are UDP's.
func PortableListener(conn net.PacketConn) Listener { return &portableListener{inbox: newInbox(conn)} }

type portableListener struct {
	inbox
	next arrival // the one that ended a Wait, until it is received
}

func (l *portableListener) Addr() netip.AddrPort { return addrOf(l.conn.LocalAddr()) }

func (l *portableListener) Receive() (datagram []byte, from *Peer, ok bool) {
	if l.next.from == nil && len(l.arrivals) > 0 {
		l.next = <-l.arrivals
	}
	a := l.next
	if l.next = (arrival{}); a.from == nil || a.err != nil {
		return nil, nil, false
	}
	addr := addrOf(a.from)
	return a.datagram, &Peer{Addr: netip.AddrPortFrom(addr.Addr().Unmap(), addr.Port()), native: a.from}, true
}

func (l *portableListener) Send(t Train, to *Peer) error {
	return t.sendEach(func(datagram []byte) error {
		_, err := l.conn.WriteTo(datagram, to.native.(net.Addr))
		return err
	})
}

func (l *portableListener) Sharpen() (relax func()) { return func() {} }

func (l *portableListener) Wait(d time.Duration) {
	if l.next.from != nil {
		return
	}
	select {
	case l.next = <-l.arrivals:
	case <-l.interrupt:
	case <-time.After(d):
	}
}

// A ConnectedConn is a UDP socket with one peer.
type ConnectedConn interface {
	net.PacketConn
	Write([]byte) (int, error)
	RemoteAddr() net.Addr
}

// PortableLine takes conn over.
func PortableLine(conn ConnectedConn) Line {
	l := &portableLine{inbox: newInbox(conn), connected: conn}
	l.alarm = time.AfterFunc(time.Hour, l.Interrupt)
	return l
}

type portableLine struct {
	inbox
	connected ConnectedConn
	alarm     *time.Timer
}

func (l *portableLine) Ends() Ends { return endsOf(l.connected) }

func (l *portableLine) Read() ([]byte, error) {
	select {
	case a, open := <-l.arrivals:
		if !open {
			return nil, net.ErrClosed
		}
		return a.datagram, a.err
	case <-l.interrupt:
		return nil, os.ErrDeadlineExceeded
	}
}

func (l *portableLine) HasMore() bool { return false }

func (l *portableLine) Send(t Train) error {
	return t.sendEach(func(datagram []byte) error {
		_, err := l.connected.Write(datagram)
		return err
	})
}

func (l *portableLine) SetAlarm(d time.Duration) { l.alarm.Reset(d) }

func (l *portableLine) Close() error {
	l.alarm.Stop()
	return l.inbox.Close()
}
