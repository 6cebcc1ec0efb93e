package emulated

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/emu/socket"
	"github.com/learning-mac/lmac/internal/emu/socket/sockettest"
	"github.com/learning-mac/lmac/radio"
)

// A slowSocket is that of a medium on a slow host.
type slowSocket struct {
	socket.Listener
	waited time.Duration // what it gives as each datagram's age
	pause  time.Duration // before it gives one, which is then as new
}

func (s slowSocket) Receive() (datagram []byte, from *socket.Peer, ok bool) {
	if datagram, from, ok = s.Listener.Receive(); ok {
		time.Sleep(s.pause)
		from.Age = s.waited
	}
	return datagram, from, ok
}

// loneFrameStart is the air time at which an idle station's frame is sent.
func loneFrameStart(t *testing.T, s slowSocket) (start time.Duration) {
	synctest.Test(t, func(t *testing.T) {
		w, born := &world{T: t, network: sockettest.New(nearby)}, time.Now()
		s.Listener = w.network.Listen()
		w.serveOn(s, phy.B)
		w.medium.Do(func(a *air.Air) { a.Observe(func(tx *air.Transmission) { start = tx.Start }) })
		time.Sleep(time.Millisecond) // for the air's clock to start
		b := w.startBare(radio.Identity{Name: "a"})
		time.Sleep(time.Until(born.Add(100 * time.Millisecond)))
		b.send(radio.AddrOf("a"), radio.Addr{1})
	})
	return start
}

func TestAFrameGoesOnTheAirAsOfWhenItWasSent(t *testing.T) {
	const us = time.Microsecond
	prompt := loneFrameStart(t, slowSocket{})
	for s, want := range map[slowSocket]time.Duration{{waited: 80 * us}: -160 * us, {pause: 400 * us}: 400 * us} {
		if later := loneFrameStart(t, s) - prompt; (later - want).Abs() > phy.B.Slot {
			t.Errorf("after %+v it goes %v later, not %v", s, later, want)
		}
	}
}
