package rig

import (
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"
)

// Faults are what a [Relay] does to each datagram, in either direction.
type Faults struct {
	Drop, Repeat, Reorder float64 // chances
	Delay                 time.Duration
	// See, if set, is shown each datagram before any of that.
	See func(toMedium bool, datagram []byte)
}

// reorderDelay is how long a datagram is held for others to overtake it.
const reorderDelay = 2 * time.Millisecond

type relay struct {
	Faults
	mu  sync.Mutex
	rng *rand.Rand
}

// Relay forwards UDP on loopback between any stations and a medium until the
// test ends, and returns the address for the stations.
func Relay(t testing.TB, medium string, faults Faults) string {
	t.Helper()
	front, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	r := &relay{Faults: faults, rng: rand.New(rand.NewPCG(1, 2))}
	var readers sync.WaitGroup
	t.Cleanup(func() {
		_ = front.Close()
		readers.Wait()
	})
	readers.Go(func() {
		backs := map[netip.AddrPort]*net.UDPConn{}
		read(front, func(datagram []byte, from netip.AddrPort) {
			back := backs[from]
			if back == nil {
				if back, err = net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}); err != nil {
					t.Error(err)
					return
				}
				backs[from] = back
				readers.Go(func() { read(back, func(answer []byte, _ netip.AddrPort) { r.pass(false, answer, front, from) }) })
			}
			r.pass(true, datagram, back, netip.MustParseAddrPort(medium))
		})
		for _, back := range backs {
			_ = back.Close()
		}
	})
	return front.LocalAddr().String()
}

func read(conn *net.UDPConn, each func([]byte, netip.AddrPort)) {
	_ = conn.SetReadBuffer(4 << 20)
	buffer := make([]byte, 1<<16)
	for {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		each(slices.Clone(buffer[:n]), from)
	}
}

func (r *relay) pass(toMedium bool, datagram []byte, via *net.UDPConn, to netip.AddrPort) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.See != nil {
		r.See(toMedium, datagram)
	}
	if r.rng.Float64() < r.Drop {
		return
	}
	send := func() { _, _ = via.WriteToUDPAddrPort(datagram, to) }
	for again := true; again; again = r.rng.Float64() < r.Repeat {
		switch {
		case r.rng.Float64() < r.Reorder:
			time.AfterFunc(r.Delay+reorderDelay, send)
		case r.Delay > 0:
			time.AfterFunc(r.Delay, send)
		default:
			send()
		}
	}
}
