// Package socket is what a medium and a station need of UDP. Linux has fast
// paths, other systems a portable one, and package sockettest a network in memory.
package socket

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"syscall"
	"time"
)

// bufferBytes holds a datagram from every station at once. The kernel may
// grant less; what then overflows is resent.
const bufferBytes = 4 << 20

// A Listener is a medium's socket, for one goroutine. It keeps no buffer that it is given.
type Listener interface {
	Addr() netip.AddrPort
	// Receive returns the next datagram, if one is waiting. It and its peer are valid until the next call.
	Receive() (datagram []byte, from *Peer, ok bool)
	Send(t Train, to *Peer) error
	// Room is about how many bytes can wait in it.
	Room() int
	// Wait sleeps until a datagram comes, Interrupt is called or the time is up.
	Wait(time.Duration)
	// Sharpen makes the calling goroutine's waits end on time, until it calls the result.
	Sharpen() (relax func())
	// Interrupt ends the current or the next Wait, from any goroutine.
	Interrupt()
	Close() error
}

// A Peer is where a datagram came from, and how to answer it.
type Peer struct {
	Addr    netip.AddrPort
	Age     time.Duration // how long the datagram had waited in the socket, if that is known
	native  any           // the system's form of Addr
	control []byte        // makes a wildcard socket answer from the address that was asked
}

// Clone returns a peer that outlasts the next Receive.
func (p Peer) Clone() Peer {
	p.control = slices.Clone(p.control)
	return p
}

// A Line is a station's socket, connected to its medium. One goroutine may read
// while another writes. It keeps no buffer that it is given.
type Line interface {
	Ends() Ends
	// Read waits for a datagram, which is valid until the next call. It fails with
	// [os.ErrDeadlineExceeded] when interrupted.
	Read() ([]byte, error)
	// HasMore reports whether another came together with the last.
	HasMore() bool
	Send(Train) error
	// Room is as a [Listener]'s.
	Room() int
	// Interrupt ends the current or the next Read, from any goroutine.
	Interrupt()
	// SetAlarm calls Interrupt after d, in place of any alarm set before.
	SetAlarm(d time.Duration)
	Close() error
}

// Ends are a line's addresses.
type Ends struct{ Local, Remote netip.Addr }

func endsOf(conn ConnectedConn) Ends {
	return Ends{addrOf(conn.LocalAddr()).Addr(), addrOf(conn.RemoteAddr()).Addr()}
}

// Listen opens a medium's socket.
func Listen(address netip.AddrPort) (Listener, error) {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(address))
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("%v is in use, perhaps by another medium: stop that, or choose another port with --listen", address)
	} else if err != nil {
		return nil, err
	}
	return newListener(conn)
}

func addrOf(a net.Addr) netip.AddrPort { return a.(*net.UDPAddr).AddrPort() }
