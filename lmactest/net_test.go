package lmactest_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"syscall"
	"testing"
	"time"

	"golang.org/x/net/nettest"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/lmactest"
)

// connect returns both ends of a connection to an address, on whose port the server listens.
func connect(t *testing.T, client, server *lmactest.Station, network, address string) (near, far net.Conn) {
	t.Helper()
	_, port, _ := net.SplitHostPort(address)
	listener, err := server.Listen("tcp", ":"+port)
	rig.Check(t, err)
	near, err = client.DialContext(t.Context(), network, address)
	rig.Check(t, err)
	far, err = listener.Accept()
	rig.Check(t, errors.Join(err, listener.Close()))
	return near, far
}

func TestConnectionsPassGosOwnSuite(t *testing.T) {
	t.Parallel()
	wlan := lmactest.New(t, "phy: 11a")
	nettest.TestConn(t, func() (near, far net.Conn, stop func(), _ error) {
		near, far = connect(t, wlan.Station("a"), wlan.Station("b"), "tcp", "b:80")
		return near, far, func() { _, _ = near.Close(), far.Close() }, nil
	})
}

func TestNamesAndAddressesResolve(t *testing.T) {
	t.Parallel()
	wlan := lmactest.New(t, "stations: [a, b]")
	a, b := wlan.Station("a"), wlan.Station("b")
	for _, c := range []struct {
		server                 *lmactest.Station
		network, address, want string
	}{
		{b, "tcp", "b:http", "10.77.0.2:80"}, {b, "tcp4", "B.:80", "10.77.0.2:80"}, {b, "tcp", b.IP().String() + ":80", "10.77.0.2:80"},
		{b, "tcp6", "b:80", "[fd77::2]:80"}, {b, "tcp", "[fd77::2]:80", "[fd77::2]:80"},
		{a, "tcp", "a:80", "10.77.0.1:80"}, {a, "tcp", "localhost:80", "127.0.0.1:80"}, {a, "tcp", ":80", "127.0.0.1:80"}, {a, "tcp6", "localhost:80", "[::1]:80"},
	} {
		near, far := connect(t, a, c.server, c.network, c.address)
		if near.RemoteAddr().String() != c.want || far.LocalAddr().String() != c.want || far.RemoteAddr().String() != near.LocalAddr().String() {
			t.Errorf("%s %s: %v to %v, seen as %v to %v", c.network, c.address, near.LocalAddr(), near.RemoteAddr(), far.RemoteAddr(), far.LocalAddr())
		}
		rig.Check(t, near.(interface{ CloseWrite() error }).CloseWrite())
		if _, err := far.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
			t.Errorf("%s: %v", c.address, err)
		}
	}
}

func second[T any](_ T, err error) error { return err }

func TestErrorsAreThoseOfPackageNet(t *testing.T) {
	t.Parallel()
	wlan := lmactest.New(t, "stations: [a, b, far]")
	a, b := wlan.Station("a"), wlan.Station("b")
	wlan.Cut("a", "far")
	soon, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	closed, abandoned := connect(t, a, b, "tcp", "b:80")
	rig.Check(t, second(abandoned.Write([]byte("unread"))))
	rig.Check(t, errors.Join(second(closed.Read(make([]byte, 1))), closed.Close()))
	listener, err := b.Listen("tcp", ":81")
	rig.Check(t, err)
	unheard, err := a.Dial("udp", "b:9")
	rig.Check(t, err)
	rig.Check(t, errors.Join(unheard.SetDeadline(time.Now().Add(rig.Patience)), second(unheard.Write([]byte("?")))))
	quiet, err := a.ListenPacket("udp", ":9")
	rig.Check(t, err)
	rig.Check(t, quiet.SetReadDeadline(time.Now()))
	_, _, timeout := quiet.ReadFrom(make([]byte, 1))
	for i, c := range []struct{ got, want error }{
		{second(unheard.Read(make([]byte, 1))), syscall.ECONNREFUSED},
		{second(unheard.Write(make([]byte, 70_000))), syscall.EMSGSIZE},
		{second(a.Dial("tcp", "b:82")), syscall.ECONNREFUSED},
		{second(a.Dial("tcp", "10.77.0.99:80")), syscall.EHOSTUNREACH},
		{second(a.DialContext(soon, "tcp", "far:80")), context.DeadlineExceeded},
		{second(a.Dial("unix", "b")), net.UnknownNetworkError("unix")},
		{second(a.Listen("udp", ":1")), net.UnknownNetworkError("udp")},
		{second(b.Listen("tcp4", "b:81")), syscall.EADDRINUSE},
		{second(b.Listen("tcp", ":81")), syscall.EADDRINUSE},
		{second(a.ListenPacket("udp", ":9")), syscall.EADDRINUSE},
		{second(a.Listen("tcp", "b:80")), syscall.EADDRNOTAVAIL},
		{second(closed.Read(make([]byte, 1))), net.ErrClosed},
		{closed.Close(), net.ErrClosed},
		{second(abandoned.Read(make([]byte, 1))), syscall.ECONNRESET},
		{timeout, os.ErrDeadlineExceeded},
	} {
		if _, ok := errors.AsType[*net.OpError](c.got); !ok || !errors.Is(c.got, c.want) {
			t.Errorf("%d: got %v, want %v", i, c.got, c.want)
		}
	}
	if lookup, ok := errors.AsType[*net.DNSError](second(a.Dial("tcp", "nobody:80"))); !ok || !lookup.IsNotFound {
		t.Errorf("an unknown name: %v", lookup)
	}
	rig.Check(t, second(a.Dial("tcp", listener.Addr().String())))
}

func TestDatagramsCrossWholeAndAreAnswered(t *testing.T) {
	t.Parallel()
	wlan := lmactest.New(t, "{phy: 11a, stations: [a, b]}")
	server, err := wlan.Station("b").ListenPacket("udp", ":53")
	rig.Check(t, err)
	go func() {
		buffer := make([]byte, 1<<16)
		for n, from, err := server.ReadFrom(buffer); err == nil; n, from, err = server.ReadFrom(buffer) {
			_, _ = server.WriteTo(buffer[:n], from)
		}
	}()
	for _, c := range []struct {
		network, address, from string
		size                   int
	}{
		{"udp", "b:53", "10.77.0.2:53", 63_000}, {"udp4", "b:53", "10.77.0.2:53", 0}, {"udp6", "b:53", "[fd77::2]:53", 5000},
		{"udp4", "255.255.255.255:53", "10.77.0.2:53", 1}, {"udp", "10.77.255.255:53", "10.77.0.2:53", 1},
	} {
		client, err := wlan.Station("a").ListenPacket(c.network, ":0")
		rig.Check(t, err)
		to, err := wlan.Station("a").ResolveUDPAddr(c.network, c.address)
		rig.Check(t, err)
		sent, got := bytes.Repeat([]byte("x"), c.size), make([]byte, 1<<16)
		rig.Check(t, errors.Join(client.SetDeadline(time.Now().Add(rig.Patience)), second(client.WriteTo(sent, to))))
		if n, from, err := client.ReadFrom(got); err != nil || !bytes.Equal(got[:n], sent) || from.String() != c.from {
			t.Errorf("%+v: %d bytes from %v: %v", c, n, from, err)
		}
	}
	if r := wlan.Report(); r.BroadcastsSent != 2 || r.BroadcastsReceived != 2 {
		t.Errorf("%+v", r)
	}
}
