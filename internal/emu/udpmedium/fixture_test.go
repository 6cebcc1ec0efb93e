package udpmedium

import (
	"net"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/learning-mac/lmac/daemon"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
	"github.com/learning-mac/lmac/radio/emulated"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var secret = []byte("a secret of some length")

// A fixture is a medium with a key, served until the test ends.
type fixture struct {
	*Server
	t *testing.T
}

func serve(t *testing.T, c Config) fixture {
	c.Listen, c.Secret, c.Spec = "127.0.0.1:0", secret, &scenario.Spec{Air: air.Config{PHY: phy.B}}
	s, err := Listen(c)
	rig.Check(t, err)
	rig.Background(t, s.Serve)
	return fixture{s, t}
}

func (f fixture) newDaemon(c daemon.Config, address string, key []byte) *daemon.Daemon {
	var err error
	c.Radio, err = emulated.New(emulated.Config{Medium: address, Key: key})
	rig.Check(f.t, err)
	d, err := daemon.New(c)
	rig.Check(f.t, err)
	return d
}

// honest starts a saturated station, and waits until it has delivered frames.
func (f fixture) honest(name, address string) (stop func()) {
	config := daemon.Config{Name: name, MAC: macimpl.Config{Name: "l-zc"}, Traffic: daemon.Traffic{Pattern: "saturated"}}
	stop = rig.Background(f.t, f.newDaemon(config, address, secret).Run)
	f.keepsDelivering(name)
	return stop
}

func (f fixture) member(name string) (m status.Member) {
	stations := f.Status().Stations
	if i := slices.IndexFunc(stations, func(m status.Member) bool { return m.Name == name }); i >= 0 {
		m = stations[i]
	}
	return m
}

func (f fixture) keepsDelivering(name string) {
	f.t.Helper()
	before := f.member(name).Delivered
	rig.Eventually(f.t, name+" delivers", func() bool { return f.member(name).Delivered > before+50 })
}

func (f fixture) counts(counter string, atLeast uint64) {
	f.t.Helper()
	rig.Eventually(f.t, "the medium counts "+counter, func() bool { return f.Status().Counters[counter] >= atLeast })
}

func (f fixture) dial() net.Conn {
	socket, err := net.Dial("udp", f.Addr().String())
	rig.Check(f.t, err)
	f.t.Cleanup(func() { _ = socket.Close() })
	return socket
}

// A rogue has the key, and says whatever the test tells it to.
type rogue struct {
	*wire.Conn
	t      *testing.T
	socket net.Conn
	born   time.Time
}

func (f fixture) rogue(name string) *rogue {
	r := f.connect()
	r.WriteJSON(wire.TypeJoin, wire.Join{Name: name, Addr: radio.AddrOf(name), MAC: "rogue", Instance: name})
	return r
}

// connect shakes hands, and does not join.
func (f fixture) connect() *rogue {
	r := &rogue{t: f.t, socket: f.dial(), born: time.Now()}
	key, err := wire.NewKey(secret)
	rig.Check(f.t, err)
	dialer, err := wire.Dial(key)
	rig.Check(f.t, err)
	r.Conn, err = dialer.Finish(ask(f.t, r.socket, dialer.Hello), wire.LoopbackSegment, 0)
	rig.Check(f.t, err)
	return r
}

// ask sends a datagram until it gets an answer.
func ask(t *testing.T, socket net.Conn, datagram []byte) (answer []byte) {
	t.Helper()
	rig.Eventually(t, "the medium answers", func() bool {
		_, _ = socket.Write(datagram)
		answer = listenTo(socket, time.Second)
		return len(answer) > 0
	})
	return answer
}

func listenTo(socket net.Conn, limit time.Duration) []byte {
	buffer := make([]byte, wire.MaxDatagram)
	_ = socket.SetReadDeadline(time.Now().Add(limit))
	n, _ := socket.Read(buffer)
	return buffer[:n]
}

func (r *rogue) flush() {
	r.Flush(time.Since(r.born), make([]byte, wire.MaxTrain), func(train []byte, size int) {
		for datagram := range slices.Chunk(train, size) {
			_, _ = r.socket.Write(datagram)
		}
	})
}

// await sends what has been written, and returns the next message of a type.
func (r *rogue) await(wanted wire.Type) []byte {
	r.t.Helper()
	for deadline := time.Now().Add(rig.Patience); time.Now().Before(deadline); {
		switch kind, body, _ := r.Read(); kind {
		case wanted:
			return body
		case 0:
			r.flush()
			datagram := listenTo(r.socket, 50*time.Millisecond)
			if kind, _ := wire.Classify(datagram); kind == wire.KindData {
				_ = r.Receive(time.Since(r.born), datagram)
			}
		}
	}
	r.t.Fatalf("no message of type %d came", wanted)
	return nil
}
