package udpmedium

import (
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/daemon"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

func frameFrom(name string) *radio.Frame {
	return &radio.Frame{Src: radio.AddrOf(name), Dst: radio.AddrOf(air.SinkName), Payload: make([]byte, 1000)}
}

func TestALiarIsToldAndThrownOut(t *testing.T) {
	f := serve(t, Config{})
	f.honest("honest", f.Addr().String())
	far := &macimpl.Plan{Backoff: macimpl.MaxBackoff, IfEmpty: macimpl.Wait, Frames: 1}
	lies := map[string]func(r *rogue){
		"not its address": func(r *rogue) { r.WriteFrame(frameFrom("honest"), 0) },
		"malformed":       func(r *rogue) { r.WritePlan(&macimpl.Plan{Frames: macimpl.MaxBurst + 1}, wire.Revision{}) },
		"never sent":      func(r *rogue) { r.WritePlan(far, wire.Revision{Done: 5}) },
		"not asked for":   func(r *rogue) { r.WritePlan(far, wire.Revision{}); r.WritePlan(far, wire.Revision{}) },
		"one join":        func(r *rogue) { r.WriteJSON(wire.TypeJoin, wire.Join{Name: "again"}) },
		"plans ahead": func(r *rogue) {
			r.WritePlan(far, wire.Revision{})
			for range attachment.MaxHeld + 1 {
				r.WriteForeseen(far, 0, 0)
			}
		},
		"ahead of the air": func(r *rogue) {
			for range 2*macimpl.MaxBurst + 1 {
				r.WriteFrame(frameFrom("liar"), 0)
			}
		},
	}
	for want, lie := range lies {
		r := f.rogue("liar")
		r.await(wire.TypeReport)
		lie(r)
		if refusal := string(r.await(wire.TypeRefusal)); !strings.Contains(refusal, want) {
			t.Errorf("got %s, want %q", refusal, want)
		}
	}
	f.keepsDelivering("honest")
	if st := f.Status(); len(st.Stations) != 1 || st.Counters["refused_protocol_violation"] != uint64(len(lies)) {
		t.Errorf("%d stations, %v", len(st.Stations), st.Counters)
	}
}

func TestAStationThatHangsIsLateAndKeepsItsPhase(t *testing.T) {
	f := serve(t, Config{})
	r, plan := f.rogue("slow"), &macimpl.Plan{Backoff: 16, Frames: 1, Period: 16, NextIfAcked: 16}
	var before, after radio.Report
	turn := func(report *radio.Report, done int) {
		r.WriteFrame(frameFrom("slow"), 0)
		r.WritePlan(plan, wire.Revision{Done: done})
		_, err := wire.ParseReport(r.await(wire.TypeReport), report)
		rig.Check(t, err)
	}
	r.await(wire.TypeReport)
	turn(&before, 0)
	f.counts("late_plans", 1)
	f.honest("honest", f.Addr().String())
	if turn(&after, 1); after.Slot < before.Slot+800 || (after.Slot-before.Slot)%16 != 0 {
		t.Errorf("it sent in slots %d and %d", before.Slot, after.Slot)
	}
}

func TestAStationThatAcknowledgesNothingIsThrownOut(t *testing.T) {
	f := serve(t, Config{})
	f.rogue("deaf").await(wire.TypeReport)
	watchAll := []byte{0, 1, 0, 0, 0, 0, 0x80, 0x60, 0, 0} // a backoff of 1, and a watch of 12288
	f.Do(func(a *air.Air) {
		m := f.members[0]
		for m.session != nil && m.session.conn.Backlog() < 3*maxBacklog {
			if err := m.takePlan(watchAll); err != nil {
				if !strings.Contains(err.Error(), "acknowledges no report") {
					t.Error(err)
				}
				return
			}
			a.Advance(a.Now() + time.Millisecond)
		}
		t.Error("its reports pile up")
	})
}

func TestOneOfAScenariosCrowdMayBeQuietForLonger(t *testing.T) {
	f := serve(t, Config{})
	f.rogue("quiet").await(wire.TypeReport)
	f.Do(func(*air.Air) {
		m, quiet := f.members[0], time.Duration(0)
		f.config.Spec.Members, m.session.silence, m.Deaf = make([]scenario.Member, 500), 0, false
		for f.sweep(); !m.Deaf; f.sweep() {
			quiet += sweepEvery
		}
		if quiet != silentAfter+4*time.Second {
			t.Errorf("it is taken for silent after %v", quiet)
		}
	})
}

func TestALateMediumIsSlowerToRepeatItself(t *testing.T) {
	f := serve(t, Config{})
	f.rogue("slow").await(wire.TypeReport)
	f.Do(func(*air.Air) {
		conn := f.members[0].session.conn
		for _, lag := range []time.Duration{time.Minute, 0} {
			before := conn.Resent
			f.now, f.pacer.Lateness().Lag, f.outbox.timersAt = f.now+10*time.Second, lag, 0
			if f.flush(); conn.Resent > before != (lag == 0) {
				t.Errorf("%d segments resent at a lag of %v", conn.Resent-before, lag)
			}
		}
	})
}

type greedy struct{}

func (greedy) Next(macimpl.Result) macimpl.Plan { return macimpl.Plan{Frames: 1} }

func TestAGreedyStationCannotHoldTheAir(t *testing.T) {
	f := serve(t, Config{})
	rig.Background(t, f.newDaemon(daemon.Config{Name: "greedy", CustomMAC: greedy{}, Traffic: daemon.Traffic{Pattern: "saturated"}}, f.Addr().String(), secret).Run)
	f.counts("throttled_plans", 1)
	f.honest("honest", f.Addr().String())
}

func TestAReceiverThatTakesNothingCostsBoundedMemory(t *testing.T) {
	f := serve(t, Config{Speed: 10})
	f.rogue("deaf").await(wire.TypeReport)
	sender := daemon.Config{Name: "sender", Traffic: daemon.Traffic{Pattern: "saturated", Payload: radio.MaxPayload, To: "deaf"}}
	rig.Background(t, f.newDaemon(sender, f.Addr().String(), secret).Run)
	rig.Eventually(t, "frames for it fail", func() bool { return f.member("sender").Lost["no_receiver"] > 20 })
	f.Do(func(*air.Air) {
		if backlog := f.members[0].session.conn.Backlog(); backlog > maxBacklog+maxBacklog/4 {
			t.Errorf("%d bytes wait for it", backlog)
		}
	})
}

func TestARestartedStationTakesItsOwnPlace(t *testing.T) {
	f := serve(t, Config{})
	f.rogue("phoenix").await(wire.TypeReport) // and is never heard of again
	stop := f.honest("phoenix", f.Addr().String())
	if n := len(f.Status().Stations); n != 1 {
		t.Errorf("%d stations", n)
	}
	stop()
	rig.Eventually(t, "it has left", func() bool { return len(f.Status().Stations) == 0 })
	if c := f.Status().Counters; c["leaves"] != 1 || c["refused_duplicate"] != 0 {
		t.Error(c)
	}
}
