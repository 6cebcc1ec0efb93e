package socket

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// eachPair connects each kind of line to each kind of listener.
func eachPair(t *testing.T, test func(*testing.T, Listener, Line)) {
	for kinds := range 4 {
		portableListener, portableLine := kinds&1 != 0, kinds&2 != 0
		t.Run(fmt.Sprint(portableListener, portableLine), func(t *testing.T) {
			conn := must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
			dialled := must(net.DialUDP("udp", nil, conn.LocalAddr().(*net.UDPAddr)))
			var listener Listener
			var line Line
			if portableListener {
				listener = PortableListener(conn)
			} else {
				listener = must(newListener(conn))
			}
			if portableLine {
				line = PortableLine(dialled)
			} else {
				line = must(NewLine(dialled))
			}
			test(t, listener, line)
			if err := errors.Join(listener.Close(), line.Close()); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestAWaitCanBeEnded(t *testing.T) {
	eachPair(t, func(t *testing.T, listener Listener, line Line) {
		listener.Interrupt()
		listener.Wait(time.Hour)
		if _, _, ok := listener.Receive(); ok {
			t.Error("a datagram came from nowhere")
		}
		line.SetAlarm(time.Millisecond)
		if _, err := line.Read(); !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Error("the alarm gave", err)
		}
	})
}

func TestATrainArrivesAsItsDatagrams(t *testing.T) {
	eachPair(t, func(t *testing.T, listener Listener, line Line) {
		for _, train := range []Train{Lone([]byte("hello")), {[]byte("one two six x"), 4}, {bytes.Repeat([]byte("lmac!"), 13000), 1227}} {
			if err := line.Send(train); err != nil {
				t.Fatal(err)
			}
			var peer Peer
			for want := range slices.Chunk(train.Bytes, train.Size) {
				listener.Wait(time.Hour)
				datagram, from, _ := listener.Receive()
				if peer = from.Clone(); !bytes.Equal(datagram, want) || peer.Addr.Addr() != line.Ends().Local {
					t.Fatalf("the listener has %.20q from %v, and not %.20q", datagram, peer.Addr, want)
				}
			}
			if err := listener.Send(train, &peer); err != nil {
				t.Fatal(err)
			}
			for want := range slices.Chunk(train.Bytes, train.Size) {
				if datagram := must(line.Read()); !bytes.Equal(datagram, want) {
					t.Fatalf("the line has %.20q, and not %.20q", datagram, want)
				}
			}
			if line.HasMore() {
				t.Error("it has more")
			}
		}
	})
}
