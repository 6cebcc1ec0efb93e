// Package sockettest is a network in memory that loses, delays and reorders
// datagrams. Under testing/synctest, minutes of it pass at once.
package sockettest

import (
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"sort"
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
	local  netip.Addr // of new lines
}

// These addresses are for documentation, and no datagram leaves the process.
var (
	host   = netip.MustParseAddr("192.0.2.1")
	medium = netip.AddrPortFrom(host, 0)
)

// New returns a network whose faults are seeded.
func New(f Faults) *Network {
	return &Network{faults: f, local: host, rng: rand.New(rand.NewPCG(1, 2)), ends: map[netip.AddrPort]*end{}}
}

// SetFaults holds for the datagrams sent from now on.
func (n *Network) SetFaults(f Faults) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.faults = f
}

// Renumber gives new lines another address, and cuts off the old ones.
func (n *Network) Renumber() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.local = n.local.Next()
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
		e.addr = netip.AddrPortFrom(n.local, n.ports)
	}
	n.ends[e.addr] = e
	return e
}

func (n *Network) send(d datagram, to netip.AddrPort) {
	n.mu.Lock()
	defer n.mu.Unlock()
	e, f := n.ends[to], n.faults
	if lot := n.rng.Float64(); e == nil || lot < f.Drop || d.from != medium && d.from.Addr() != n.local {
		return
	}
	delay := f.Delay + time.Duration(n.rng.Int64N(int64(f.Jitter)+1))
	d.due = time.Now().Add(delay)
	e.coming = slices.Insert(e.coming, sort.Search(len(e.coming), func(i int) bool { return e.coming[i].due.After(d.due) }), d)
	time.AfterFunc(delay, func() { n.deliverFirst(e) })
}

// deliverFirst keeps datagrams that are due together in order, which their timers would not.
func (n *Network) deliverFirst(e *end) {
	n.mu.Lock()
	defer n.mu.Unlock()
	select {
	case e.arrivals <- e.coming[0]:
	default: // its buffer is full
	}
	e.coming = e.coming[1:]
}

type datagram struct {
	bytes []byte
	from  netip.AddrPort
	due   time.Time
}

// An end is as much of a socket as package socket uses.
type end struct {
	net.PacketConn
	network  *Network
	addr     netip.AddrPort
	coming   []datagram // by when they are due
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
	e.network.send(datagram{bytes: slices.Clone(b), from: e.addr}, to.(*net.UDPAddr).AddrPort())
	return len(b), nil
}

func (e *end) Write(b []byte) (int, error) { return e.WriteTo(b, e.RemoteAddr()) }

func (e *end) Close() error {
	close(e.closed)
	return nil
}
