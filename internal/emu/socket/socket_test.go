package socket

import (
	"errors"
	"net"
	"os"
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

func TestEachKindOfSocketCarriesDatagramsAndCanBeWoken(t *testing.T) {
	for _, portable := range []bool{false, true} {
		conn := must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
		dialled := must(net.DialUDP("udp", nil, conn.LocalAddr().(*net.UDPAddr)))
		var listener Listener
		var line Line
		if portable {
			listener, line = PortableListener(conn), PortableLine(dialled)
		} else {
			listener, line = must(newListener(conn)), must(NewLine(dialled))
		}
		buffer := make([]byte, 100)

		listener.Interrupt()
		listener.Wait(time.Hour)
		if _, _, ok := listener.Receive(buffer); ok {
			t.Error("a datagram came from nowhere")
		}
		must(line.Write([]byte("hello")))
		listener.Wait(time.Hour)
		datagram, from, _ := listener.Receive(buffer)
		if err := listener.Send(append(datagram, '!'), new(from.Clone())); err != nil {
			t.Fatal(err)
		}
		if answer := string(buffer[:must(line.Read(buffer))]); answer != "hello!" || from.Addr.Addr() != line.Ends().Remote {
			t.Errorf("%q, to %v", answer, from.Addr)
		}
		line.SetAlarm(time.Millisecond)
		if _, err := line.Read(buffer); !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Error("the alarm gave", err)
		}
		if err := errors.Join(listener.Close(), line.Close()); err != nil {
			t.Error(err)
		}
	}
}
