package lmactest

import (
	"context"
	"net"
	"net/netip"
	"syscall"

	"gvisor.dev/gvisor/pkg/tcpip"
	"gvisor.dev/gvisor/pkg/tcpip/transport/tcp"
	"gvisor.dev/gvisor/pkg/tcpip/transport/udp"
	"gvisor.dev/gvisor/pkg/waiter"
)

// DialContext is [net.Dialer.DialContext] from this station, for tcp and udp with
// or without a 4 or 6. The host may be a station's name.
func (s *Station) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	to, err := s.resolvePeer(network, address, "tcp", "udp")
	if err != nil {
		return nil, opError("dial", network, nil, nil, err)
	}
	c, err := s.dial(ctx, to)
	if err != nil {
		return nil, opError("dial", network, nil, to.addr(), err)
	}
	return c, nil
}

// Dial is [Station.DialContext] without a limit.
func (s *Station) Dial(network, address string) (net.Conn, error) {
	return s.DialContext(context.Background(), network, address)
}

func (s *Station) dial(ctx context.Context, to endpoint) (net.Conn, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	ep, events, err := s.newEndpoint(to)
	if err != nil {
		return nil, err
	}
	sock := s.newSocket(to.network, ep)
	if err = connect(ctx, ep, events, to); sock.closed.Load() { // the station has stopped
		return nil, net.ErrClosed
	} else if err != nil {
		sock.shut()
		return nil, err
	}
	sock.local, sock.remote = s.localAddr(to.network, ep), to.addr()
	if to.isUDP() {
		return newPacketConn(sock, events), nil
	}
	return newStreamConn(sock, events), nil
}

func connect(ctx context.Context, ep tcpip.Endpoint, events *waiter.Queue, to endpoint) error {
	entry, settled := waiter.NewChannelEntry(waiter.WritableEvents)
	events.EventRegister(&entry)
	defer events.EventUnregister(&entry)
	err := ep.Connect(to.inStack())
	if _, started := err.(*tcpip.ErrConnectStarted); !started {
		return stackError(err)
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-settled:
		return stackError(ep.LastError())
	}
}

// Listen is [net.Listen] on this station. A listener on all addresses gives the
// station's as its own, so that others can dial it.
func (s *Station) Listen(network, address string) (net.Listener, error) {
	s.listening.Lock()
	defer s.listening.Unlock()
	sock, events, err := s.bind(network, address, "tcp")
	if err != nil {
		return nil, err
	}
	const backlog = 4096
	if err := stackError(sock.endpoint.Listen(backlog)); err != nil {
		sock.shut()
		return nil, opError("listen", network, nil, sock.local, err)
	}
	return &listener{sock, events}, nil
}

// ListenPacket is [net.ListenPacket] on this station. WriteTo takes a *net.UDPAddr,
// such as one from [Station.ResolveUDPAddr], or any address that prints as host:port.
func (s *Station) ListenPacket(network, address string) (net.PacketConn, error) {
	sock, events, err := s.bind(network, address, "udp")
	if err != nil {
		return nil, err
	}
	return newPacketConn(sock, events), nil
}

// ResolveUDPAddr is [net.ResolveUDPAddr] with the stations' names.
func (s *Station) ResolveUDPAddr(network, address string) (*net.UDPAddr, error) {
	e, err := s.resolve(network, address, "udp")
	if err != nil {
		return nil, err
	}
	return e.addr().(*net.UDPAddr), nil
}

func (s *Station) bind(network, address, kind string) (*socket, *waiter.Queue, error) {
	at, err := s.resolve(network, address, kind)
	if err != nil {
		return nil, nil, opError("listen", network, nil, nil, err)
	}
	if !at.isUDP() && s.hasListener(at) {
		return nil, nil, opError("listen", network, nil, at.addr(), syscall.EADDRINUSE)
	}
	ep, events, err := s.newEndpoint(at)
	if err != nil {
		return nil, nil, opError("listen", network, nil, at.addr(), err)
	}
	ep.SocketOptions().SetReuseAddress(!at.isUDP()) // as in package net: old connections do not hold a port
	if err := stackError(ep.Bind(at.inStack())); err != nil {
		ep.Close()
		return nil, nil, opError("listen", network, nil, at.addr(), err)
	}
	sock := s.newSocket(network, ep)
	sock.local = s.localAddr(network, ep)
	if local, ok := sock.local.(*net.TCPAddr); ok {
		at.port = uint16(local.Port)
		sock.listensAt = &at
	}
	return sock, events, nil
}

// hasListener finds the clashes that gVisor lets pass once a port may be reused.
func (s *Station) hasListener(at endpoint) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for sock := range s.sockets {
		if l := sock.listensAt; l != nil && l.port == at.port && (l.covers(at) || at.covers(*l)) {
			return true
		}
	}
	return false
}

// newEndpoint makes one for both versions of IP, unless e has settled on one.
func (s *Station) newEndpoint(e endpoint) (tcpip.Endpoint, *waiter.Queue, error) {
	if s.stopped() {
		return nil, nil, net.ErrClosed
	}
	transport, version, events := tcp.ProtocolNumber, protocolOf(e.ip), new(waiter.Queue)
	if e.isUDP() {
		transport = udp.ProtocolNumber
	}
	if e.only4() {
		version = protocolOf(s.ip4)
	}
	ep, err := s.stack.NewEndpoint(transport, version, events)
	if err != nil {
		return nil, nil, stackError(err)
	}
	ep.SocketOptions().SetV6Only(e.only6())
	ep.SocketOptions().SetBroadcast(e.isUDP())
	return ep, events, nil
}

func (s *Station) localAddr(network string, ep tcpip.Endpoint) net.Addr {
	address, _ := ep.GetLocalAddress() // neither TCP nor UDP can fail
	e := endpointOf(network, address)
	if !e.ip.IsValid() {
		e.ip = e.pick(s.ip4, s.ip6)
	}
	return e.addr()
}

func endpointOf(network string, a tcpip.FullAddress) endpoint {
	ip, _ := netip.AddrFromSlice(a.Addr.AsSlice())
	return endpoint{network, ip.Unmap(), a.Port}
}
