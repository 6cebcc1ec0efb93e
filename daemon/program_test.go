package daemon_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/daemon"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/medium"
	"github.com/learning-mac/lmac/radio"
	"github.com/learning-mac/lmac/radio/emulated"
)

func newDaemon(t *testing.T, address string, c daemon.Config) *daemon.Daemon {
	var err error
	c.Radio, err = emulated.New(emulated.Config{Medium: address})
	rig.Check(t, err)
	d, err := daemon.New(c)
	rig.Check(t, err)
	return d
}

func TestReceiveMayReply(t *testing.T) {
	m, _ := serve(t, "")
	var b *daemon.Daemon
	b = newDaemon(t, m.Addr(), daemon.Config{Name: "b", Receive: func(frame []byte) {
		b.Send(slices.Concat(frame[6:12], frame[:6], frame[12:]))
	}})
	rig.Background(t, b.Run)
	rig.Eventually(t, "b is up", func() bool { return b.Status().Up })
	a := join(t, m.Addr(), daemon.Config{Name: "a"})
	a.Send(ethernet(radio.AddrOf("b"), "a", 0x88b5, []byte("echo")))
	a.receives(t, [][]byte{ethernet(radio.AddrOf("a"), "b", 0x88b5, []byte("echo"))})
}

func TestSendWaitLosesNothing(t *testing.T) {
	for _, c := range []daemon.Config{{Name: "a", Queue: 2}, {Name: "a", FairQueue: true}} {
		m, _ := serve(t, "")
		a, b := newDaemon(t, m.Addr(), c), join(t, m.Addr(), daemon.Config{Name: "b"})
		stop := rig.Background(t, a.Run) // and it is not up yet
		var sent [][]byte
		for i := range 100 {
			sent = append(sent, ethernet(radio.AddrOf("b"), "a", 0x88b5, make([]byte, 1400+i)))
			rig.Check(t, a.SendWait(t.Context(), sent[i]))
			if queued := a.Status().Frames.Queued; queued > 16 {
				t.Fatalf("%d frames are queued", queued)
			}
		}
		b.receives(t, sent)
		if err := a.SendWait(t.Context(), nil); err == nil || !strings.Contains(err.Error(), "must have 14 to") {
			t.Errorf("an empty frame: %v", err)
		}
		if stop(); a.SendWait(t.Context(), sent[0]) == nil {
			t.Error("it sends after its end")
		}
	}
}

func TestSendWaitGivesUpWithItsContext(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	if err := newDaemon(t, "127.0.0.1:1", daemon.Config{Name: "a"}).SendWait(ctx, nil); !errors.Is(err, context.DeadlineExceeded) {
		t.Error(err)
	}
}

func TestFramesThatReceiveHasNoTimeForAreCounted(t *testing.T) {
	m, _ := serve(t, "")
	stuck := make(chan struct{})
	defer close(stuck)
	a, b := join(t, m.Addr(), daemon.Config{Name: "a"}), newDaemon(t, m.Addr(), daemon.Config{Name: "b", Receive: func([]byte) { <-stuck }})
	rig.Background(t, b.Run)
	rig.Eventually(t, "b is up", func() bool { return b.Status().Up })
	for range 1 + 4096 + 10 {
		rig.Check(t, a.SendWait(t.Context(), ethernet(radio.AddrOf("b"), "a", 0x88b5, nil)))
	}
	rig.Eventually(t, "ten are discarded", func() bool {
		f := b.Status().Frames
		return f.Received == 1+4096 && f.Discarded["receive_overrun"] == 10
	})
}

func TestLinksCanBeSetBothWaysBeforeStationsJoin(t *testing.T) {
	m, err := medium.Listen(medium.Config{PHY: "11a", DefaultLink: medium.Link{Loss: 1}})
	rig.Check(t, err)
	rig.Check(t, m.ChangeLink(medium.LinkChange{From: "b", To: "a", Loss: new(0.0)}))
	rig.Background(t, m.Serve)
	a, b, c := join(t, m.Addr(), daemon.Config{Name: "a"}), join(t, m.Addr(), daemon.Config{Name: "b"}), join(t, m.Addr(), daemon.Config{Name: "c"})
	b.receives(t, a.sendNumbered(t, 3))
	c.Send(ethernet(radio.AddrOf("b"), "c", 0x88b5, nil))
	rig.Eventually(t, "c gives up", func() bool { return c.Status().Frames.Dropped["retry_limit"] == 1 })
	if r := m.Report(); r.Delivered != 3 || r.Stations["a"].Bytes != 6 || r.Stations["c"].Lost["frame_error"] != 7 {
		t.Errorf("%+v", r)
	}
}
