// Package sockettest is a network in memory that loses, delays and reorders
// datagrams. Under testing/synctest, minutes of it pass at once.
package sockettest

import (
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/learning-mac/lmac/internal/emu/socket"
)

// Faults are what happens to each datagram.
type Faults struct {
	Drop float64 // a chance
	// Each takes Delay and up to Jitter more, which reorders them.
	Delay, Jitter time.Duration
}

// A Network has one medium, and any number of lines to it.
type Network struct {
	mu     sync.Mutex
	faults Faults
	rng    *rand.Rand
	ends   map[netip.AddrPort]*end
	ports  uint16
}

// These addresses are for documentation, and no datagram leaves the process.
var (
	host   = netip.MustParseAddr("192.0.2.1")
	medium = netip.AddrPortFrom(host, 0)
)

// New returns a network whose faults are seeded.
func New(f Faults) *Network {
	return &Network{faults: f, rng: rand.New(rand.NewPCG(1, 2)), ends: map[netip.AddrPort]*end{}}
}

// SetFaults holds for the datagrams sent from now on.
func (n *Network) SetFaults(f Faults) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.faults = f
}

// Listen opens the medium's socket, in place of any earlier one.
func (n *Network) Listen() socket.Listener { return socket.PortableListener(n.open(true)) }

// Dial opens a line to the medium.
func (n *Network) Dial() socket.Line { return socket.PortableLine(n.open(false)) }

func (n *Network) open(isMedium bool) *end {
	n.mu.Lock()
	defer n.mu.Unlock()
	e := &end{network: n, addr: medium, arrivals: make(chan datagram, 1024), closed: make(chan struct{})}
	if !isMedium {
		n.ports++
		e.addr = netip.AddrPortFrom(host, n.ports)
	}
	n.ends[e.addr] = e
	return e
}

func (n *Network) send(d datagram, to netip.AddrPort) {
	n.mu.Lock()
	defer n.mu.Unlock()
	e, f := n.ends[to], n.faults
	if lot := n.rng.Float64(); e == nil || lot < f.Drop {
		return
	}
	time.AfterFunc(f.Delay+time.Duration(n.rng.Int64N(int64(f.Jitter)+1)), func() {
		select {
		case e.arrivals <- d:
		default: // its buffer is full
		}
	})
}

type datagram struct {
	bytes []byte
	from  netip.AddrPort
}

// An end is as much of a socket as package socket uses.
type end struct {
	net.PacketConn
	network  *Network
	addr     netip.AddrPort
	arrivals chan datagram
	closed   chan struct{}
}

func (e *end) LocalAddr() net.Addr { return net.UDPAddrFromAddrPort(e.addr) }

func (e *end) RemoteAddr() net.Addr { return net.UDPAddrFromAddrPort(medium) }

func (e *end) ReadFrom(buffer []byte) (int, net.Addr, error) {
	select {
	case d := <-e.arrivals:
		return copy(buffer, d.bytes), net.UDPAddrFromAddrPort(d.from), nil
	case <-e.closed:
		return 0, nil, net.ErrClosed
	}
}

func (e *end) WriteTo(b []byte, to net.Addr) (int, error) {
	e.network.send(datagram{slices.Clone(b), e.addr}, to.(*net.UDPAddr).AddrPort())
	return len(b), nil
}

func (e *end) Write(b []byte) (int, error) { return e.WriteTo(b, e.RemoteAddr()) }

func (e *end) Close() error {
	close(e.closed)
	return nil
}
