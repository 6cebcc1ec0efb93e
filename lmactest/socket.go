package lmactest

import (
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"gvisor.dev/gvisor/pkg/tcpip"
	"gvisor.dev/gvisor/pkg/tcpip/adapters/gonet"
	"gvisor.dev/gvisor/pkg/waiter"
)

// A socket is what connections and listeners share. gVisor's adapters wait and
// keep deadlines for them, and the socket gives their errors package net's meaning.
type socket struct {
	station       *Station
	network       string
	endpoint      tcpip.Endpoint
	local, remote net.Addr
	listensAt     *endpoint // of a listener; needs the station's listening lock
	closed        atomic.Bool
}

// newSocket sees to it that the endpoint is closed when the station stops.
func (s *Station) newSocket(network string, ep tcpip.Endpoint) *socket {
	sock := &socket{station: s, network: network, endpoint: ep}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.sockets == nil {
		sock.closed.Store(true)
		ep.Close()
	} else {
		s.sockets[sock] = struct{}{}
	}
	return sock
}

func (s *Station) stopped() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.sockets == nil
}

func (s *socket) LocalAddr() net.Addr  { return s.local }
func (s *socket) RemoteAddr() net.Addr { return s.remote }

func (s *socket) Close() error {
	if !s.shut() {
		return s.fail("close", net.ErrClosed)
	}
	return nil
}

// shut closes the socket, and reports whether it was open.
func (s *socket) shut() bool {
	if s.closed.Swap(true) {
		return false
	}
	s.endpoint.Close()
	s.station.mu.Lock()
	defer s.station.mu.Unlock()
	delete(s.station.sockets, s)
	return true
}

func (s *socket) fail(op string, err error) error {
	return opError(op, s.network, s.local, s.remote, err)
}

// do runs one of an adapter's calls.
func (s *socket) do(op string, call func() (int, error)) (int, error) {
	if s.closed.Load() {
		return 0, s.fail(op, net.ErrClosed)
	}
	switch n, err := call(); {
	case err == nil:
		return n, nil
	case s.closed.Load():
		return n, s.fail(op, net.ErrClosed)
	case errors.Is(err, io.EOF):
		return n, io.EOF
	default:
		return n, s.fail(op, adapterError(err))
	}
}

// A conn is a connected socket, or any for UDP.
type conn struct {
	*socket
	adapter net.Conn
}

func (c conn) Read(b []byte) (int, error) {
	return c.do("read", func() (int, error) {
		if len(b) == 0 {
			return 0, nil
		}
		return c.adapter.Read(b)
	})
}

func (c conn) Write(b []byte) (int, error) {
	return c.do("write", func() (int, error) { return c.adapter.Write(b) })
}

func (c conn) SetDeadline(t time.Time) error      { return c.set(c.adapter.SetDeadline, t) }
func (c conn) SetReadDeadline(t time.Time) error  { return c.set(c.adapter.SetReadDeadline, t) }
func (c conn) SetWriteDeadline(t time.Time) error { return c.set(c.adapter.SetWriteDeadline, t) }

func (c conn) set(deadline func(time.Time) error, t time.Time) error {
	_, err := c.do("set", func() (int, error) { return 0, deadline(t) })
	return err
}

type streamConn struct {
	conn
	writing sync.Mutex // as in package net, concurrent writes do not interleave
}

func newStreamConn(s *socket, events *waiter.Queue) *streamConn {
	return &streamConn{conn: conn{s, gonet.NewTCPConn(events, s.endpoint)}}
}

func (c *streamConn) Write(b []byte) (int, error) {
	c.writing.Lock()
	defer c.writing.Unlock()
	return c.conn.Write(b)
}

// CloseRead and CloseWrite are those of [net.TCPConn].
func (c *streamConn) CloseRead() error  { return c.shutDown(tcpip.ShutdownRead) }
func (c *streamConn) CloseWrite() error { return c.shutDown(tcpip.ShutdownWrite) }

func (c *streamConn) shutDown(side tcpip.ShutdownFlags) error {
	_, err := c.do("close", func() (int, error) { return 0, stackError(c.endpoint.Shutdown(side)) })
	return err
}

type packetConn struct {
	conn
	packets net.PacketConn
}

func newPacketConn(s *socket, events *waiter.Queue) *packetConn {
	// The adapter waits only for data, and would sleep through a refusal.
	refusals := waiter.NewFunctionEntry(waiter.EventErr, func(waiter.EventMask) { go events.Notify(waiter.ReadableEvents) })
	events.EventRegister(&refusals)
	adapter := gonet.NewUDPConn(events, s.endpoint)
	return &packetConn{conn{s, adapter}, adapter}
}

func (c *packetConn) ReadFrom(b []byte) (n int, from net.Addr, err error) {
	n, err = c.do("read", func() (n int, err error) {
		n, from, err = c.packets.ReadFrom(b)
		return n, err
	})
	return n, from, err
}

func (c *packetConn) WriteTo(b []byte, addr net.Addr) (int, error) {
	return c.do("write", func() (int, error) {
		if c.remote != nil {
			return 0, net.ErrWriteToConnected
		} else if addr == nil {
			return 0, syscall.EINVAL
		}
		to, err := c.station.resolvePeer(c.network, addr.String(), "udp")
		if err != nil {
			return 0, err
		}
		return c.packets.WriteTo(b, to.addr())
	})
}

type listener struct {
	*socket
	events *waiter.Queue
}

func (l *listener) Addr() net.Addr { return l.local }

func (l *listener) Accept() (net.Conn, error) {
	entry, changed := waiter.NewChannelEntry(waiter.ReadableEvents)
	l.events.EventRegister(&entry)
	defer l.events.EventUnregister(&entry)
	for !l.closed.Load() {
		var peer tcpip.FullAddress
		ep, events, err := l.endpoint.Accept(&peer)
		if _, empty := err.(*tcpip.ErrWouldBlock); empty {
			<-changed
		} else if err == nil {
			s := l.station.newSocket(l.network, ep)
			s.local, s.remote = l.station.localAddr(l.network, ep), endpointOf(l.network, peer).addr()
			return newStreamConn(s, events), nil
		} else if !l.closed.Load() {
			return nil, opError("accept", l.network, nil, l.local, stackError(err))
		}
	}
	return nil, opError("accept", l.network, nil, l.local, net.ErrClosed)
}
