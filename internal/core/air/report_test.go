package air

import (
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/macimpl"
)

func TestAStandingPlanCountsTheRoundsUntilItsFrameCame(t *testing.T) {
	a := newB()
	s := join(a, "a", SinkName, 1, macimpl.Plan{Backoff: 3, Frames: 1, Period: 16, IfEmpty: macimpl.Stand})
	s.queue[0].Ready = 100 * 20 * time.Microsecond
	a.Advance(time.Second)
	if r := s.reports[0]; r.Outcome != macimpl.Acked || r.Slot != 2+7*16 || r.IdleRounds != 7 {
		t.Errorf("%+v", r)
	}
}

func TestASlotInWhichAStationSendsNothingIsReportedAsItWas(t *testing.T) {
	a := newB()
	again := macimpl.Plan{Frames: 1, Period: 16, IfEmpty: macimpl.Stand} // in the slot that it has just used
	sender := join(a, "a", SinkName, 1, after(2), again)
	listener := join(a, "b", "", 0, after(1), after(1), after(1))
	a.Advance(time.Second)
	if got := slices.Concat(sender.outcomes(), listener.outcomes()); !slices.Equal(got, []macimpl.Outcome{macimpl.Acked, macimpl.Busy, macimpl.Idle, macimpl.Busy, macimpl.Idle}) {
		t.Error(got)
	}
}

func TestDelayCountsTheQueueAndAccessDelayDoesNot(t *testing.T) {
	const us = time.Microsecond
	a := newB()
	s := join(a, "a", SinkName, 2, after(1), after(1))
	s.queue[1].Waited = 1000 * us
	a.Advance(time.Second)
	if access, all := a.AccessDelays.Mean(), a.Delays.Mean(); access != (1159+1229)*us/2 || all != (946+1000+1229+946)*us/2 {
		t.Errorf("%v and %v", access, all)
	}
}

func TestADeafStationAcknowledgesNothing(t *testing.T) {
	a := newB()
	join(a, "a", "b", 1, after(1))
	join(a, "b", "", 0).Deaf = true
	expect(t, a, "0-946 a data no_receiver")
}

func TestAckLossTakesOnlyTheAcknowledgement(t *testing.T) {
	a := newB()
	set(t, a, LinkChange{From: "a", To: "b", AckLoss: new(1.0)})
	join(a, "a", "b", 1, after(1))
	join(a, "b", "", 0)
	expect(t, a, "0-946 a data delivered", "956-1159 a ack frame_error")
}

func TestConvergenceTakesThreeSchedulesWithoutACollision(t *testing.T) {
	a := newB()
	every := macimpl.Plan{Backoff: 10, Frames: 1, Period: 10}
	join(a, "a", SinkName, 9, slices.Repeat([]macimpl.Plan{every}, 9)...)
	join(a, "b", SinkName, 9, append([]macimpl.Plan{every, {Backoff: 5, Frames: 1, Period: 10}}, slices.Repeat([]macimpl.Plan{every}, 7)...)...)
	for !a.Convergence().Reached && a.Slot() < 80 {
		a.Advance(a.Now() + a.PHY.Slot)
	}
	if c := a.Convergence(); c.Slot != 9 || a.Slot() != 9+31 {
		t.Errorf("%+v in slot %d", c, a.Slot())
	}
}
