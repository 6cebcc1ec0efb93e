package softmac

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/card/modelair"
	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// slotFive plans for slot 5 of every 16.
var slotFive = macimpl.Plan{Backoff: 6, Frames: 1, Period: 16, IfEmpty: macimpl.Stand}

func TestOnlyLostFramesGoAgain(t *testing.T) {
	r := newRig(t, 4, slotFive, macimpl.Plan{Backoff: 2, Frames: 1})
	r.hear(8*ms, ackOf(5, 0, 0b1101))
	r.hear(12*ms, ackOf(7, 1, 0b111))
	r.wantOutcomes(macimpl.Acked, macimpl.Acked)
	if first, second := r.reports[0], r.reports[1]; first.Sent != 1 || !first.Failed || second.Sent != 3 || second.Failed {
		t.Errorf("reports %+v", r.reports)
	}
	var seqs []uint32
	for _, m := range r.sentOf(kindData) {
		seqs = append(seqs, m.frame.Seq)
	}
	if !slices.Equal(seqs, []uint32{0, 1, 2, 3, 1}) {
		t.Errorf("sent frames %v", seqs)
	}
	r.wantCount(dataSent, 5)
	r.wantCount(dataUnacknowledged, 1)
}

func TestBurstFollowsThePlanOrTheCrowd(t *testing.T) {
	each := costAt(radiotap.DefaultRate, released.size(kindData, payload))
	for _, c := range []struct {
		burst          time.Duration
		frames, others int
		want           time.Duration
	}{
		{16 * ms, 1, 7, 16 * ms / each}, {16 * ms, 2, 0, 32 * ms / each}, {16 * ms, 8, 0, Window},
		{0, 1, 0, Window}, {0, 1, 3, cycle * ms / 4 / each}, {0, 8, 3, cycle * ms / 4 / each}, {0, 1, 40, leastShare * ms / each},
	} {
		r := newRig(t, 100, macimpl.Plan{Backoff: 5, Frames: c.frames})
		r.engine.config.Burst = c.burst
		for i := range r.queue {
			r.queue[i].Dst = dot11.Broadcast
		}
		for i := range c.others {
			r.hear(0, packetOf(addrOf(1+i), dot11.Broadcast, message{kind: kindEnd}))
		}
		if r.runUntil(100 * ms); len(r.sentOf(kindData)) != int(c.want) {
			t.Errorf("%+v: sent %d frames, want %d", c, len(r.sentOf(kindData)), c.want)
		}
	}
}

func TestTwoClaimsInOneSlotCollide(t *testing.T) {
	r := newRig(t, 1, slotFive)
	r.hear(5400*us, claimOf(bob, 5, 20*ms))
	r.runUntil(10 * ms)
	r.wantOutcomes(macimpl.Unacked)
	r.wantCount(collisions, 1)
	if len(r.sentOf(kindData)) > 0 || len(r.sentOf(kindEnd)) != copies || r.reports[0].Failed {
		t.Errorf("sent %+v, reported %+v; want ends, no data and no attempt used", r.sent, r.reports)
	}
}

func TestHiddenRivalShowsInAnAcknowledgement(t *testing.T) {
	r := newRig(t, 1, slotFive)
	r.hear(7*ms, packetOf(alice, bob, message{kind: kindAck, number: 5}))
	r.hear(7*ms, ackOf(5, 0, 1))
	r.wantOutcomes(macimpl.Unacked)
	if r.reports[0].Sent != 1 {
		t.Errorf("%+v: the frame arrived all the same", r.reports[0])
	}
}

func TestLaterClaimYieldsAndEarlierGoesOn(t *testing.T) {
	later := newRig(t, 1, slotFive)
	later.hear(5400*us, claimOf(bob, 4, 10*ms))
	later.runUntil(15500 * us)
	later.wantClaims(5*ms, 15400*us)
	later.wantOutcomes()
	later.wantCount(yields, 1)

	earlier := newRig(t, 1, slotFive)
	earlier.hear(5400*us, claimOf(bob, 6, 10*ms))
	earlier.hear(7*ms, ackOf(5, 0, 1))
	earlier.wantOutcomes(macimpl.Acked)
}

func TestWhatIsHeardMovesTheSlot(t *testing.T) {
	foreign := modelair.AsCaptured(append(radiotap.AppendInjection(nil, 2), make([]byte, 97)...)) // 1 ms
	for name, c := range map[string]struct {
		packet []byte
		want   time.Duration
	}{
		"a burst holds the count":      {claimOf(bob, 2, 10*ms), 14500 * us},
		"a miscount is mended forward": {claimOf(bob, 4, 10*ms), 12500 * us},
		"or backward":                  {claimOf(bob, 0, 10*ms), 16500 * us},
		"a skipped slot keeps phase":   {claimOf(bob, 7, 10*ms), 25500 * us},
		"a higher numbering":           {claimOf(bob, 1000, 10*ms), 14500 * us},
		"a lower numbering":            {claimOf(bob, 1<<32-1000, 10*ms), 14500 * us},
		"another network is busy time": {foreign, 6 * ms},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, 1, slotFive)
			r.hear(2500*us, c.packet)
			r.runUntil(30 * ms)
			r.wantClaims(c.want)
			if adopted := r.sent[0].number == 1003; adopted != (name == "a higher numbering") {
				t.Errorf("claimed slot %d", r.sent[0].number)
			}
		})
	}
}

func TestFloodOfForeignFramesDoesNotStopTheCount(t *testing.T) {
	r := newRig(t, 1, slotFive)
	for at := 100 * us; at < 50*ms; at += 100 * us {
		r.hear(at, modelair.AsCaptured(append(radiotap.AppendInjection(nil, 2), make([]byte, 1500)...)))
	}
	if len(r.sent) == 0 || r.sent[0].at < 39*ms || r.sent[0].at > 40*ms {
		t.Errorf("sent %+v, want a claim after eight times 5 ms", r.sent)
	}
}

func TestListeningReportsWhatWasSeenAndAnnounced(t *testing.T) {
	r := newRig(t, 1, macimpl.Plan{Backoff: 8, Watch: 8}, macimpl.Plan{Backoff: 2})
	r.hear(2500*us, packetOf(bob, dot11.Broadcast, message{kind: kindClaim, number: 2, remaining: 500 * us, announce: 12}))
	r.hear(9500*us, claimOf(bob, 9, ms))
	r.wantOutcomes(macimpl.Idle, macimpl.Busy)
	r.wantClaims()
	first := r.reports[0]
	if first.Slot != 7 || first.Seen.Len != 8 || first.Seen.Bits[0] != 1<<2 || first.Heard != (macimpl.Announcement{Length: 12, Age: 5}) {
		t.Errorf("first report %+v", first)
	}
	if r.reports[1].Heard.Length != 0 {
		t.Errorf("the announcement was reported twice")
	}
}

func TestEmptyRules(t *testing.T) {
	frame := radio.Frame{Dst: dot11.Broadcast, Src: me}
	t.Run("listen", func(t *testing.T) {
		r := newRig(t, 0, macimpl.Plan{Backoff: 6, Frames: 1, Period: 16})
		r.runUntil(6 * ms)
		r.wantOutcomes(macimpl.Idle)
	})
	t.Run("stand until a frame is ready", func(t *testing.T) {
		r := newRig(t, 0, slotFive)
		r.queue = []radio.Frame{frame}
		r.queue[0].Ready = time.Hour + 5500*us // in the middle of the slot
		r.runUntil(time.Hour + 30*ms)
		r.wantClaims(time.Hour + 21*ms)
		r.wantOutcomes(macimpl.Broadcast)
		if got, want := r.reports[0].IdleRounds, int(time.Hour/(16*ms))+1; got != want {
			t.Errorf("%d idle rounds, want %d", got, want)
		}
	})
	t.Run("stand until the slot is taken", func(t *testing.T) {
		r := newRig(t, 0, slotFive)
		r.hear(1601*ms, claimOf(bob, 1601, ms))
		r.hear(1621*ms, claimOf(bob, 1621, ms))
		if r.wantOutcomes(macimpl.Busy); r.reports[0].IdleRounds != 101 {
			t.Errorf("%d idle rounds, want 101", r.reports[0].IdleRounds)
		}
	})
	for busy, want := range map[bool]time.Duration{false: 21 * ms, true: 27 * ms} {
		r := newRig(t, 0, macimpl.Plan{Backoff: 1, Frames: 1, IfEmpty: macimpl.Wait, Defer: 3})
		if busy {
			r.hear(20*ms, claimOf(bob, 20, 5*ms))
		}
		r.runUntil(20500 * us)
		r.queue = append(r.queue, frame)
		r.runUntil(40 * ms)
		r.wantClaims(want)
	}
}

func TestBackoffZeroSendsAgainInTheSameSlot(t *testing.T) {
	r := newRig(t, 1, slotFive, macimpl.Plan{Period: 17, Announce: 17})
	r.hear(7*ms, ackOf(5, 0, 1))
	r.runUntil(10 * ms)
	r.wantClaims(5*ms, 7*ms)
	r.wantOutcomes(macimpl.Acked, macimpl.Broadcast)
	if last := r.sentOf(kindClaim)[copies]; last.number != 5 || last.announce != 17 {
		t.Errorf("second claim %+v", last)
	}
}

func TestLateWakeKeepsThePhase(t *testing.T) {
	r := newRig(t, 1, slotFive)
	r.now = 30 * ms
	r.runUntil(38 * ms)
	r.wantClaims(37 * ms)
	r.wantCount(lateSlots, 2)
}

func TestHolesHoldFramesBackButNotForEver(t *testing.T) {
	for name, c := range map[string]struct {
		then []byte
		want []uint32
	}{
		"filled":          {dataOf(10, 10, 0), []uint32{10, 11, 12}},
		"given up":        {dataOf(11, 11, 0), []uint32{11, 12}},
		"sender restarts": {dataOf(9000, 9000, 0), []uint32{11, 12, 9000}},
		"sender is gone":  {nil, []uint32{11, 12}},
	} {
		r := newRig(t, 0)
		r.hear(ms, dataOf(10, 12, 1))
		r.hear(ms, dataOf(10, 11, 1))
		if r.runUntil(orderTimeout); len(r.received) > 0 {
			t.Fatalf("%s: received %+v across a hole", name, r.received)
		}
		if c.then != nil {
			r.hear(r.now, c.then)
		} else {
			r.runUntil(orderTimeout + ms)
		}
		var got []uint32
		for _, f := range r.received {
			got = append(got, f.Seq)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: received %v, want %v", name, got, c.want)
		}
	}
}

func TestInboxIsBounded(t *testing.T) {
	r := newRig(t, 0)
	for i := range 2 * maxPeers {
		r.hear(ms, packetOf(addrOf(1+i), me, message{kind: kindData, gap: 1, frame: radio.Frame{Seq: 1}}))
	}
	if len(r.engine.inbox.peers) != maxPeers || len(r.received) != maxPeers {
		t.Errorf("%d peers, and %d frames released by those forgotten", len(r.engine.inbox.peers), len(r.received))
	}
}

func TestRefusedWritesAreCounted(t *testing.T) {
	r := newRig(t, 1, slotFive)
	r.cardErr = errors.New("no buffer space")
	r.runUntil(20 * ms)
	r.wantOutcomes(macimpl.Unacked)
	r.wantCount(droppedSendError, 2*copies+1)
	r.wantCount(dataUnacknowledged, 0)
}

func TestRefusedBroadcastIsNotDelivered(t *testing.T) {
	r := newRig(t, 1, slotFive)
	r.queue[0].Dst, r.cardErr = dot11.Broadcast, errors.New("no buffer space")
	r.runUntil(20 * ms)
	r.wantOutcomes(macimpl.Broadcast)
	if got := r.reports[0]; got.Sent != 0 || !got.Failed {
		t.Errorf("reported %+v, want a failed attempt", got)
	}
}

func TestAnotherSlotTimeIsNoticed(t *testing.T) {
	r := newRig(t, 0)
	r.hear(ms, packetOf(bob, dot11.Broadcast, message{kind: kindEnd, slotTime: 2 * ms}))
	if now, later := r.engine.Warning(ms).String(), r.engine.Warning(time.Hour).String(); !strings.Contains(now, "slot time of 2ms") || later != "" {
		t.Errorf("it warns %q, and an hour later %q", now, later)
	}
}

func TestInvalidPlanIsAnError(t *testing.T) {
	r := newRig(t, 0, macimpl.Plan{Frames: 1, IfEmpty: macimpl.Stand})
	r.engine.Hear(time.Second, claimOf(bob, 1000, ms))
	if _, err := r.engine.Advance(time.Second); err == nil {
		t.Error("a standing plan without a period was accepted")
	}
}

func TestTimingLimits(t *testing.T) {
	for want, timing := range map[string]Timing{
		"slot time 100µs": {Slot: 100 * us},
		"slot time 1s":    {Slot: time.Second},
		"at 1 Mb/s":       {Rate: 2},
		"burst 1s":        {Burst: time.Second},
	} {
		if _, err := timing.Resolve(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", timing, err, want)
		}
	}
}
