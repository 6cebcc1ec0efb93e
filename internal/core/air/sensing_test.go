package air

import (
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
)

func restore(from, to string) LinkChange { return LinkChange{From: from, To: to, Down: new(false)} }

func lose(from, to string) LinkChange { return LinkChange{From: from, To: to, Loss: new(1.0)} }

// firstStart runs the air, and returns when a station first sent, in microseconds.
func firstStart(a *Air, name string) int64 {
	var starts []int64
	a.Observe(func(x *Transmission) {
		if x.Kind == Data && x.Station.Name == name {
			starts = append(starts, x.Start.Microseconds())
		}
	})
	a.Advance(time.Second)
	return append(starts, -1)[0]
}

func TestAnOverhearerResumesByWhatItDecodedItself(t *testing.T) {
	const afterAck, afterFrame = 1229, 1016
	for _, c := range []struct {
		name    string
		changes []LinkChange
		want    int64
	}{
		{"the unheard receiver decodes", []LinkChange{cut("a", "c")}, afterAck},
		{"the unheard receiver does not", []LinkChange{cut("a", "c"), lose("b", "a")}, afterAck},
		{"only the unheard receiver decodes", []LinkChange{cut("a", "c"), lose("b", "c")}, afterFrame},
		{"neither decodes", []LinkChange{cut("a", "c"), lose("b", "c"), lose("b", "a")}, afterFrame},
		{"it hears that no acknowledgement comes", []LinkChange{cut("far", "c"), lose("b", "a")}, afterFrame},
		{"it hears the acknowledgement", []LinkChange{cut("far", "c"), lose("b", "c")}, afterAck},
	} {
		a := newB()
		set(t, a, c.changes...)
		join(a, "a", "", 0)
		join(a, "far", "", 0)
		join(a, "b", "a", 1, after(1))
		join(a, "c", SinkName, 1, after(2))
		if got := firstStart(a, "c"); got != c.want {
			t.Errorf("%s: it resumes at %d µs, want %d", c.name, got, c.want)
		}
	}
}

func TestASenderThatCannotHearItsReceiverTimesOutAlike(t *testing.T) {
	for _, changes := range [][]LinkChange{{cut("b", "a")}, {cut("b", "a"), lose("a", "b")}, {cut("b", "a"), cut("a", "b")}} {
		a := newB()
		set(t, a, changes...)
		sender := join(a, "a", "b", 1, after(1))
		join(a, "b", "", 0)
		a.Advance(time.Second)
		if r := sender.reports[0]; r.Outcome != macimpl.Unacked || r.Now != 1159*time.Microsecond || r.Airtime != r.Now {
			t.Errorf("with %d changes: %+v", len(changes), r)
		}
	}
}

func TestAFrameThatWasHalfHeardNeitherArrivesNorCollides(t *testing.T) {
	const midFrame = 500 * time.Microsecond
	t.Run("the link comes up", func(t *testing.T) {
		a := newB()
		set(t, a, cut("a", "b"))
		join(a, "a", "b", 1, after(1))
		join(a, "b", "", 0)
		a.At(midFrame, func() { set(t, a, restore("a", "b")) })
		expect(t, a, "0-946 a data out_of_range")
	})
	t.Run("the link flickers", func(t *testing.T) {
		a := newB()
		join(a, "a", "b", 1, after(1))
		join(a, "b", "", 0)
		a.At(midFrame, func() { set(t, a, cut("a", "b")) })
		a.At(midFrame+1, func() { set(t, a, restore("a", "b")) })
		expect(t, a, "0-946 a data out_of_range")
	})
	t.Run("the receiver joins", func(t *testing.T) {
		a := newB()
		join(a, "a", "b", 1, after(1))
		a.At(midFrame, func() { join(a, "b", "", 0) })
		expect(t, a, "0-946 a data no_receiver")
	})
	t.Run("the way back comes up", func(t *testing.T) {
		a := newB()
		set(t, a, cut("b", "a"))
		join(a, "a", "b", 1, after(1))
		join(a, "b", "", 0)
		a.At(time.Millisecond, func() { set(t, a, restore("b", "a")) })
		expect(t, a, "0-946 a data delivered", "956-1159 a ack out_of_range")
	})
}

func TestTheRestOfAFrameIsSensed(t *testing.T) {
	a := newB()
	set(t, a, cut("a", "b"))
	join(a, "a", "*", 1, after(1))
	join(a, "b", SinkName, 1, after(31))
	a.At(410*time.Microsecond, func() { set(t, a, restore("a", "b")) })
	if got := firstStart(a, "b"); got != 946+50+10*20 {
		t.Errorf("it sent at %d µs", got)
	}
}

func TestAcknowledgementsCollide(t *testing.T) {
	a := New(Config{PHY: phy.B, Default: Link{Down: true}})
	set(t, a, restore("a", "b"), restore("b", "a"), restore("c", "d"), restore("d", "c"), restore("d", "a"))
	sender := join(a, "a", "b", 1, after(1))
	join(a, "b", "", 0)
	join(a, "c", "d", 1, after(1))
	join(a, "d", "", 0)
	a.Advance(time.Second)
	if c := sender.Counts; c.Delivered != 1 || c.AcksLost != 1 || sender.reports[0].Outcome != macimpl.Unacked || !a.Convergence().Collided {
		t.Errorf("%+v, and it learned %v", c, sender.outcomes())
	}
}

func TestStationsThatHearEverybodyAgainShareOneCell(t *testing.T) {
	for name, heal := range map[string]func(*Air, *puppet){
		"the link is restored": func(a *Air, _ *puppet) { set(t, a, restore("hidden", "b")) },
		"the other one leaves": func(a *Air, hidden *puppet) { a.Leave(&hidden.Station) },
	} {
		for _, at := range []time.Duration{500 * time.Microsecond, 1500 * time.Microsecond} { // in a frame, and after it
			a := newB()
			set(t, a, cut("hidden", "b"))
			hidden := join(a, "hidden", SinkName, 1, after(1))
			join(a, "b", SinkName, 1, after(200))
			a.At(at, func() { heal(a, hidden) })
			if sentAt := firstStart(a, "b"); len(a.cells) != 1 || sentAt < 3980-20 || sentAt > 3980+1209 {
				t.Errorf("%s at %v: %d cells, and b sent at %d µs", name, at, len(a.cells), sentAt)
			}
		}
	}
}

func TestAStandingPlanSurvivesAChangeOfCell(t *testing.T) {
	a := newB()
	set(t, a, cut("hidden", "idle"))
	idle := join(a, "idle", "", 0, macimpl.Plan{Backoff: 3, Frames: 1, Period: 16, IfEmpty: macimpl.Stand})
	join(a, "hidden", SinkName, 40, slices.Repeat([]macimpl.Plan{after(1)}, 40)...)
	a.At(10*time.Millisecond, func() { set(t, a, restore("hidden", "idle")) })
	a.Advance(time.Second)
	if !slices.Equal(idle.outcomes(), []macimpl.Outcome{macimpl.Busy}) || idle.reports[0].IdleRounds < 500/16 {
		t.Errorf("%+v", idle.reports)
	}
}
