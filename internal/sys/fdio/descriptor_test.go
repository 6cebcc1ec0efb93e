package fdio

import (
	"errors"
	"net"
	"os"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// loop returns a socket that is connected to itself.
func loop(t *testing.T) *Socket {
	probe, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	rig.Check(t, err)
	rig.Check(t, probe.Close())
	conn, err := net.DialUDP("udp", probe.LocalAddr().(*net.UDPAddr), probe.LocalAddr().(*net.UDPAddr))
	rig.Check(t, err)
	s, err := NewSocket(conn)
	rig.Check(t, err)
	t.Cleanup(func() { rig.Check(t, s.Close()) })
	return s
}

func TestAnAlarmEndsOneRead(t *testing.T) {
	s, buffer := loop(t), make([]byte, 10)
	s.SetAlarm(time.Hour)
	s.SetAlarm(time.Millisecond)
	if _, _, err := s.ReadMessage(buffer, make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatal(err)
	}
	_, err := s.Write([]byte("hello"))
	rig.Check(t, err)
	if n, _, err := s.ReadMessage(buffer, make([]byte, 1)); string(buffer[:n]) != "hello" {
		t.Errorf("%q: %v", buffer[:n], err)
	}
}

func TestAFloodLetsOtherReadersRun(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	flooded, quiet, buffer := loop(t), loop(t), make([]byte, 1)
	var heard atomic.Bool
	go func() {
		_, err := quiet.Read(make([]byte, 1))
		heard.Store(err == nil)
	}()
	runtime.Gosched() // until it waits
	_, _ = quiet.Write(buffer)
	for reads := 0; !heard.Load(); reads++ {
		if reads > 5*maxStreak {
			t.Fatalf("it has not run after %d reads", reads)
		}
		_, _ = flooded.Write(buffer)
		_, _ = flooded.Read(buffer)
	}
}
