package softmac

import (
	"bytes"
	"encoding/binary"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/learning-mac/lmac/internal/card/modelair"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// quietNetwork returns started stations without traffic of their own.
func quietNetwork(t testing.TB, c modelair.Conditions, seed uint64, mac string, size int) *network {
	n := newNetwork(t, c, seed, Timing{})
	r := n.NewRoom()
	for i := range size {
		n.add(r, "net", macimpl.Config{Name: mac, AccessPoint: i == 0}, station.Traffic{})
	}
	n.RunUntil(time.Second)
	return n
}

func numbered(i, size int) []byte {
	return append(binary.BigEndian.AppendUint16(nil, uint16(i)), bytes.Repeat([]byte{byte(i)}, size-2)...)
}

func TestFramesArriveOnceIntactAndInOrder(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		c := harsh
		c.Driver.EchoLoss = rapid.SampledFrom([]float64{0, 0.3, 1}).Draw(rt, "echo loss")
		c.Driver.EarlyEchoes = rapid.Bool().Draw(rt, "early echoes")
		c.Loss = rapid.Float64Range(0, 0.1).Draw(rt, "loss")
		n := quietNetwork(t, c, rapid.Uint64().Draw(rt, "seed"), rapid.SampledFrom(macimpl.Names()).Draw(rt, "mac"), 3)
		var sent, got [3][3][]byte // by sender and receiver
		for to, d := range n.nodes {
			d.onReceive = func(f *radio.Frame) {
				for from := range got {
					if f.Src == addrOf(from) && f.Dst == d.addr {
						got[from][to] = append(got[from][to], f.Payload...)
					}
				}
			}
		}
		for i := range rapid.IntRange(1, 120).Draw(rt, "frames") {
			from := n.Rand.IntN(3)
			to, frame := (from+1+n.Rand.IntN(2))%3, numbered(i, 2+n.Rand.IntN(payload-1))
			if n.Rand.IntN(10) == 0 {
				n.nodes[from].offer(dot11.Broadcast, frame)
			} else if n.nodes[from].offer(addrOf(to), frame) {
				sent[from][to] = append(sent[from][to], frame...)
			}
			n.RunUntil(n.Now + n.UpTo(ms))
		}
		n.RunUntil(n.Now + 900*ms)
		for from, d := range n.nodes {
			if tally := d.Tally(d.now()); tally.Queued > 0 || tally.Dropped["retry_limit"] > 0 {
				rt.Fatalf("station %d has not delivered everything: %+v", from, tally)
			}
			for to := range sent {
				if !bytes.Equal(got[from][to], sent[from][to]) {
					rt.Fatalf("%d to %d: the %d bytes received are not the %d sent", from, to, len(got[from][to]), len(sent[from][to]))
				}
			}
		}
	})
}

func TestAbsentReceiverOnlyLosesItsOwnFrames(t *testing.T) {
	n := quietNetwork(t, clean, 1, "l-mac", 2)
	sender := n.nodes[0]
	for i := range 6 {
		sender.offer(addrOf(1+i%2), numbered(i, 100)) // nobody is station 2
	}
	n.RunUntil(n.Now + 30*ms)
	if sender.delivered != 3 {
		t.Errorf("%d frames arrived with the first burst, want 3", sender.delivered)
	}
	n.RunUntil(n.Now + time.Second)
	if tally := sender.Tally(sender.now()); tally.Delivered != 3 || tally.Dropped["retry_limit"] != 3 {
		t.Errorf("got %+v, want 3 delivered and 3 given up", tally)
	}
}

func TestEchoIsNeitherReceivedNorAnAcknowledgement(t *testing.T) {
	n := quietNetwork(t, clean, 1, "l-mac", 1)
	d := n.nodes[0]
	d.offer(addrOf(1), numbered(1, 100))
	d.offer(d.addr, numbered(2, 100))
	d.offer(dot11.Broadcast, numbered(3, 100))
	n.RunUntil(n.Now + time.Second)
	tally := d.Tally(d.now())
	if tally.Received != 0 || tally.Delivered != 1 || tally.Dropped["retry_limit"] != 2 {
		t.Errorf("got %+v, want nothing received, and only the broadcast delivered", tally)
	}
	if sent := n.total(framesSent); sent == 0 || n.total(echoes) != sent {
		t.Errorf("%d echoes of %d frames", n.total(echoes), sent)
	}
}

func TestTwoNetworksOnOneChannelKeepApart(t *testing.T) {
	n := newNetwork(t, clean, 1, Timing{})
	r, config := n.NewRoom(), macimpl.Config{Name: "a-l-zc"}
	red := n.add(r, "red", config, saturated(addrOf(1)))
	n.add(r, "red", config, station.Traffic{})
	blue := n.add(r, "blue", config, saturated(addrOf(3)))
	n.add(r, "blue", config, station.Traffic{})
	stranger := n.add(r, "green", config, saturated(dot11.Broadcast))
	n.RunUntil(time.Second)
	n.measure(3 * time.Second)
	if red.delivered < 500 || blue.delivered < 500 || stranger.delivered > 0 {
		t.Errorf("red delivered %d, blue %d and green, which is alone, %d", red.delivered, blue.delivered, stranger.delivered)
	}
	if c := stranger.engine.counters; c[droppedOtherNetwork] == 0 || c[framesHeard] > 0 || c[bursts] == 0 {
		t.Errorf("green counted %v", c.ByName())
	}
}

func TestIdleStationsSetNoTimerAndSendNothing(t *testing.T) {
	for _, mac := range []string{"dcf", "l-mac", "a-l-zc", "a-l-mac"} {
		n := quietNetwork(t, clean, 1, mac, 3)
		n.RunUntil(2 * time.Second)
		if !n.Idle() || n.total(framesSent) > 0 {
			t.Errorf("%s: idle %v, %d frames sent", mac, n.Idle(), n.total(framesSent))
		}
	}
}

// TestDelayOfALightLoad measures from queueing a frame to its arrival.
func TestDelayOfALightLoad(t *testing.T) {
	for _, c := range []struct {
		others int
		limit  time.Duration // of the median: one schedule
	}{{0, 18 * ms}, {7, 150 * ms}} {
		n := quietNetwork(t, harsh, 1, "a-l-zc", 2)
		n.addRing(n.nodes[0].card.Room, "net", "a-l-zc", c.others)
		n.RunUntil(4 * time.Second)
		var delays []time.Duration
		n.nodes[1].onReceive = func(f *radio.Frame) {
			delays = append(delays, n.Now-time.Duration(binary.BigEndian.Uint64(f.Payload)))
		}
		for range 10 * span(10) / time.Second {
			n.nodes[0].offer(addrOf(1), binary.BigEndian.AppendUint64(nil, uint64(n.Now)))
			n.RunUntil(n.Now + 200*ms + n.UpTo(200*ms))
		}
		if median := quantile(delays, 0.5); median > c.limit {
			t.Errorf("beside %d saturated stations: median %v, want at most %v", c.others, median, c.limit)
		}
		t.Logf("beside %d saturated stations: median %v, p99 %v", c.others, quantile(delays, 0.5), quantile(delays, 0.99))
	}
}
