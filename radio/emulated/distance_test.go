package emulated

import (
	"context"
	"fmt"
	"reflect"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/learning-mac/lmac/daemon"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/emu/socket"
	"github.com/learning-mac/lmac/internal/emu/socket/sockettest"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/macimpl"
)

var faraway = sockettest.Faults{Delay: 25 * time.Millisecond}

// play runs a scenario with daemons on a network. It returns the report, and the
// pace in the second before the last.
func play(t *testing.T, text string, network sockettest.Faults) (r *report.Report, pace float64) {
	synctest.Test(t, func(t *testing.T) {
		w := worldOf(t, text, network)
		over := make(chan error)
		go func() { over <- w.medium.Serve(t.Context()) }()
		for _, m := range w.spec.Members {
			w.start(daemon.Config{Name: m.Name, MAC: m.MAC, Traffic: daemon.Traffic{Pattern: m.Traffic.String(), Rate: m.Rate, Payload: m.Payload, To: m.To}})
		}
		for st := w.medium.Status(); st.AirSeconds < w.spec.Duration.Seconds()-1; st = w.medium.Status() {
			time.Sleep(100 * time.Millisecond)
			pace = st.Pace
		}
		rig.Check(t, <-over)
		r = w.medium.Report()
	})
	return r, pace
}

func TestDistanceChangesNoCount(t *testing.T) {
	for text, keepsPace := range map[string]bool{
		"mac: l-mac, stations: 8":                                                   true,
		"mac: a-l-zc, stations: 8":                                                  true,
		"mac: l-zc, stations: 4, schedule: 4":                                       true,
		"mac: l-zc, stations: 1":                                                    true,
		"mac: l-zc, stations: 4, traffic: poisson, rate: 1Mb/s":                     true,
		"mac: l-mac, stations: 3, to: broadcast":                                    true,
		"mac: l-mac, stations: 4, phy: 11n, mcs: 0, aggregate: 10000":               true,
		"mac: a-l-zc, schedule: 4, phy: 11b, stations: [{count: 3}, {join: 100ms}]": true,
		"mac: l-mac, stations: 4, loss: 5%":                                         false,
		"mac: l-zc, stations: 2, phy: 11b, mcs: auto":                               true,
		"mac: l-zc, phy: 11g, stations: [{name: a}, {name: b, position: [32, 0]}]":  false,
		"mac: dcf, stations: 3":                                                     false,
	} {
		t.Run(text, func(t *testing.T) {
			t.Parallel()
			text := fmt.Sprintf("{%s, duration: 2500ms, warmup: 0s}", text)
			near, _ := play(t, text, nearby)
			far, pace := play(t, text, faraway)
			if far.Medium.ChangedByLateness || keepsPace != (pace > 0.99) {
				t.Errorf("the pace is %.2f: %v", pace, far.Medium.Counters)
			}
			if !reflect.DeepEqual(near.Counts, far.Counts) || near.Delay != far.Delay || near.Delivered == 0 {
				t.Errorf("near: %+v, %+v\nfar: %+v, %+v", near.Counts, near.Delay, far.Counts, far.Delay)
			}
		})
	}
}

func TestMACsThatVaryTheirTurnsKeepPaceAndFigureAtADistance(t *testing.T) {
	if testing.Short() {
		t.Skip("they take seconds of air to settle")
	}
	for _, text := range []string{"mac: auto, stations: 2", "mac: auto, stations: 8", "mac: a-l-zc, stations: 20"} {
		t.Run(text, func(t *testing.T) {
			t.Parallel()
			text := fmt.Sprintf("{%s, phy: 11b, duration: 8s, warmup: 4s}", text)
			near, _ := play(t, text, nearby)
			far, pace := play(t, text, faraway)
			if far.Medium.ChangedByLateness || pace < 0.99 || far.Jain < near.Jain-0.01 {
				t.Errorf("the pace is %.2f, and Jain's index %.3f for %.3f: %v", pace, far.Jain, near.Jain, far.Medium.Counters)
			}
			rig.Near(t, "goodput", far.GoodputMbps, near.GoodputMbps, 0.01)
			rig.Near(t, "delay", far.Delay.Mean, near.Delay.Mean, 0.01)
		})
	}
}

func TestForesightSurvivesLossNewcomersAndANewMedium(t *testing.T) {
	inWorld(t, func(w *world) {
		const frames = 400
		w.network.SetFaults(sockettest.Faults{Drop: 0.03, Delay: 5 * time.Millisecond, Jitter: 2 * time.Millisecond})
		learner, saturated := macimpl.Config{Name: "a-l-zc", Schedule: 4}, daemon.Traffic{Pattern: "saturated"}
		a, b := w.start(daemon.Config{Name: "a", Queue: frames, MAC: learner}), w.start(daemon.Config{Name: "b"})
		busy := []*node{w.start(daemon.Config{Name: "c", MAC: learner, Traffic: saturated})}
		for i := range frames {
			if a.Send(frame("a", "b", 1000)); i%100 == 99 {
				busy = append(busy, w.start(daemon.Config{Name: fmt.Sprint("s", i), MAC: learner, Traffic: saturated}))
			}
			time.Sleep(2 * time.Millisecond)
		}
		time.Sleep(5 * time.Second)
		sent, st := a.Status().Frames, w.medium.Status()
		if got := uint64(b.received.Load()); got != sent.Delivered || got+sent.Dropped["retry_limit"] != frames || st.Counters["joins"] != 7 {
			w.Errorf("%d arrived: %+v, %v", got, sent, st.Counters)
		}
		w.restartMedium(phy.A)
		time.Sleep(3 * time.Second)
		for _, n := range busy {
			s := n.Status()
			if f := s.Frames; s.Radio.Counters["rejoins"] != 1 || w.member(s.Name).Delivered == 0 || f.Offered != f.Delivered+f.Queued+f.Dropped["retry_limit"] || f.Queued > 16 {
				w.Errorf("%s: %+v, %v", s.Name, f, s.Radio.Counters)
			}
		}
	})
}

// A fadingLine loses all that comes to it once it has faded.
type fadingLine struct {
	socket.Line
	faded *atomic.Bool
}

func (l fadingLine) Read() ([]byte, error) {
	datagram, err := l.Line.Read()
	if l.faded.Load() {
		return nil, err
	}
	return datagram, err
}

func TestFramesOfTurnsAheadArriveOnceAfterARejoin(t *testing.T) {
	inWorld(t, func(w *world) {
		const frames = 900
		w.restartMedium(phy.A)
		w.network.SetFaults(faraway)
		var faded atomic.Bool
		r, b := w.newRadio(), w.start(daemon.Config{Name: "b"})
		r.dial = func(context.Context) (socket.Line, error) {
			if faded.Load() {
				return w.network.Dial(), nil
			}
			return fadingLine{w.network.Dial(), &faded}, nil
		}
		a := w.startWith(r, daemon.Config{Name: "a", Queue: frames, MAC: macimpl.Config{Name: "l-zc", Schedule: 4}})
		for range frames {
			a.Send(frame("a", "b", 100))
		}
		for b.received.Load() < frames/2 {
			time.Sleep(time.Millisecond)
		}
		faded.Store(true)
		time.Sleep(65 * time.Second)
		if got := b.Status().Frames; got.Received != frames || got.Discarded["duplicate"] <= 64 {
			w.Errorf("of %d frames: %+v", frames, got)
		}
	})
}
