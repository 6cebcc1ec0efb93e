package air

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A puppet is a station that follows a list of plans, and then falls silent.
type puppet struct {
	Station
	plans    []macimpl.Plan
	queue    []radio.Frame
	reports  []radio.Report // after the first
	alike    bool
	received int
	last     radio.Frame
	order    []uint32
}

func (p *puppet) Report(r *radio.Report) *Answer {
	if r.Outcome != macimpl.Started {
		p.reports = append(p.reports, *r)
		p.reports[len(p.reports)-1].Seen.Bits = slices.Clone(r.Seen.Bits)
	}
	if p.queue = unfinished(p.queue, r); len(p.plans) == 0 {
		return &Answer{Plan: macimpl.Plan{Backoff: 1, Frames: 1, IfEmpty: macimpl.Wait}}
	}
	plan := p.plans[0]
	p.plans = p.plans[1:]
	return &Answer{Plan: plan, Frames: p.queue, Alike: p.alike}
}

func unfinished(queue []radio.Frame, r *radio.Report) (rest []radio.Frame) {
	if r.Acked == 0 {
		return queue[r.Sent:]
	}
	for i, f := range queue[r.Sent:] {
		if r.Acked>>i&1 == 0 {
			rest = append(rest, f)
		}
	}
	return rest
}

func (p *puppet) Receive(f *radio.Frame) {
	p.received, p.last, p.order = p.received+1, *f, append(p.order, f.Seq)
}

func (p *puppet) outcomes() (outcomes []macimpl.Outcome) {
	for _, r := range p.reports {
		outcomes = append(outcomes, r.Outcome)
	}
	return outcomes
}

// join adds a puppet with 1000-byte frames for another, or for everyone if to is "*".
func join(a *Air, name, to string, frames int, plans ...macimpl.Plan) *puppet {
	return joinAs(a, &puppet{plans: plans}, name, to, frames)
}

func joinAs(a *Air, p *puppet, name, to string, frames int) *puppet {
	p.Name, p.Addr, p.Port = name, radio.AddrOf(name), p
	dst := radio.AddrOf(to)
	if to == "*" {
		dst = dot11.Broadcast
	}
	for seq := range uint32(frames) {
		p.queue = append(p.queue, radio.Frame{Src: p.Addr, Dst: dst, Seq: seq, Payload: make([]byte, 1000)})
	}
	a.Join(&p.Station)
	return p
}

func after(slots int) macimpl.Plan { return macimpl.Plan{Backoff: slots, Frames: 1} }

func set(t *testing.T, a *Air, changes ...LinkChange) {
	t.Helper()
	if err := a.ChangeLinks(changes...); err != nil {
		t.Fatal(err)
	}
}

func cut(from, to string) LinkChange { return LinkChange{From: from, To: to, Down: new(true)} }

// expect runs the air for a second, and compares all that it carried, in microseconds.
func expect(t *testing.T, a *Air, want ...string) {
	t.Helper()
	var got []string
	a.Observe(func(x *Transmission) {
		got = append(got, fmt.Sprintf("%d-%d %s %s %v", x.Start.Microseconds(), x.End.Microseconds(), x.Station.Name, x.Kind, x.Fate))
	})
	a.Advance(time.Second)
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		t.Errorf("the air carried\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

// On 11b a frame lasts 946 µs and its acknowledgement 203; SIFS is 10, a slot 20 and DIFS 50.
func newB() *Air { return New(Config{PHY: phy.B, Seed: 1}) }

func TestCountdownsFreezeWhileTheAirIsBusy(t *testing.T) {
	a := newB()
	join(a, "a", "b", 1, after(2))
	join(a, "b", "a", 1, after(4))
	expect(t, a,
		"20-966 a data delivered", "976-1179 a ack delivered",
		"1269-2215 b data delivered", "2225-2428 b ack delivered") // DIFS and two slots later
}

func TestAllResumeTogetherAfterTheLongestOfACollision(t *testing.T) {
	a := newB()
	short, long := join(a, "short", "c", 1, after(1), after(1)), join(a, "long", "c", 1, after(1))
	short.queue[0].Payload = nil
	join(a, "c", "", 0)
	expect(t, a, "0-219 short data collision", "0-946 long data collision", "1016-1235 short data delivered", "1245-1448 short ack delivered")
	if !slices.Equal(long.outcomes(), []macimpl.Outcome{macimpl.Unacked}) {
		t.Errorf("the sender learned %v", long.outcomes())
	}
}

func TestABurstStopsAtTheFirstLoss(t *testing.T) {
	a := newB()
	sender := join(a, "a", "b", 4, macimpl.Plan{Backoff: 1, Frames: 4})
	sender.queue[1].Dst = radio.AddrOf("nobody")
	join(a, "b", "", 0)
	expect(t, a, "0-946 a data delivered", "956-1159 a ack delivered", "1169-2115 a data no_receiver")
	if r := sender.reports[0]; r.Outcome != macimpl.Acked || r.Sent != 1 || !r.Failed {
		t.Errorf("the MAC must learn from the first frame: %+v", r)
	}
}

func TestABroadcastIsNotAcknowledged(t *testing.T) {
	a := newB()
	sender, near, far := join(a, "a", "*", 1, after(1)), join(a, "near", "", 0), join(a, "far", "", 0)
	set(t, a, cut("a", "far"))
	expect(t, a, "0-946 a data delivered")
	if r := sender.reports[0]; r.Outcome != macimpl.Broadcast || r.Sent != 1 || near.received != 1 || far.received != 0 || sender.Counts.GroupCopies[OutOfRange] != 1 {
		t.Errorf("%+v; received %d and %d; copies %v", r, near.received, far.received, sender.Counts.GroupCopies)
	}
}

func TestHiddenSendersCollideAtTheReceiver(t *testing.T) {
	a := newB()
	set(t, a, cut("left", "right"), cut("right", "left"))
	join(a, "left", "middle", 1, after(1))
	join(a, "right", "middle", 1, after(11))
	join(a, "middle", "", 0)
	expect(t, a, "0-946 left data collision", "200-1146 right data collision")
}

func TestAnExposedSenderDefersThoughItNeedNot(t *testing.T) {
	a := New(Config{PHY: phy.B, Default: Link{Down: true}})
	for _, pair := range [][2]string{{"a", "b"}, {"b", "c"}, {"c", "d"}} {
		set(t, a, LinkChange{From: pair[0], To: pair[1], Down: new(false)}, LinkChange{From: pair[1], To: pair[0], Down: new(false)})
	}
	join(a, "a", "", 0)
	join(a, "b", "a", 2, after(1), after(5))
	join(a, "c", "d", 2, after(2), after(4))
	join(a, "d", "", 0)
	expect(t, a,
		"0-946 b data delivered", "956-1159 b ack delivered",
		"1229-2175 c data delivered", "2185-2388 c ack delivered",
		"2518-3464 b data delivered", "2518-3464 c data delivered", // in one slot, both get through
		"3474-3677 b ack delivered", "3474-3677 c ack delivered")
}

func TestALostAcknowledgementDeliversOnceAndFailsTheSender(t *testing.T) {
	a := newB()
	sender, receiver := join(a, "a", "b", 1, after(1), after(1)), join(a, "b", "", 0)
	set(t, a, cut("b", "a"))
	expect(t, a, "0-946 a data delivered", "956-1159 a ack out_of_range", "1229-2175 a data delivered", "2185-2388 a ack out_of_range")
	if c := sender.Counts; c.Delivered != 1 || c.AcksLost != 2 || c.FailedAccesses != 2 || receiver.received != 2 {
		t.Errorf("%+v; %d copies arrived", c, receiver.received)
	}
}

func TestAWatchShowsWhichSlotsWereBusy(t *testing.T) {
	a := newB()
	join(a, "a", SinkName, 2, after(2), after(3))
	listener := join(a, "b", "", 0, macimpl.Plan{Backoff: 6, Watch: 6})
	a.Advance(time.Second)
	if r := listener.reports[0]; r.Outcome != macimpl.Idle || r.Seen.Len != 6 || r.Seen.Bits[0] != 0b010010 {
		t.Errorf("%+v", r)
	}
}

func TestAnIdleStationIsOnlyWokenWhenItsSlotIsTaken(t *testing.T) {
	a := newB()
	idle := join(a, "idle", "", 0, macimpl.Plan{Backoff: 3, Frames: 1, Period: 16, IfEmpty: macimpl.Stand})
	join(a, "a", SinkName, 2, after(4), after(159))
	a.Advance(2 * time.Millisecond)
	if len(idle.reports) != 0 {
		t.Fatalf("woken by %+v", idle.reports)
	}
	a.Advance(time.Second)
	if r := idle.reports; len(r) != 1 || r[0].Outcome != macimpl.Busy || r[0].IdleRounds != 10 || a.NextEvent() != Never {
		t.Errorf("reports %+v, and the next event at %v", r, a.NextEvent())
	}
}

// mute leaves the answering of reports to the test.
type mute struct{}

func (mute) Report(*radio.Report) *Answer { return nil }
func (mute) Receive(*radio.Frame)         {}

func TestTheAirWaitsOnlyForAPlanThatCouldMatter(t *testing.T) {
	a := newB()
	s := &Station{Name: "slow", Addr: radio.AddrOf("slow"), Port: mute{}}
	a.Join(s)
	frames := []radio.Frame{{Dst: sinkAddr, Payload: make([]byte, 1000)}}
	plan := macimpl.Plan{Backoff: 3, Frames: 1, Period: 16, NextIfAcked: 16}
	s.Submit(Answer{Plan: plan, Frames: frames})
	if awaited := a.Advance(time.Second); awaited != s || a.Slot() != 2+16 {
		t.Fatalf("it stopped in slot %d for %v", a.Slot(), awaited)
	}
	s.Excuse()
	if awaited := a.Advance(time.Second); awaited != nil {
		t.Fatal("it still waits for a late station")
	}
	plan.Backoff = 16
	s.Submit(Answer{Plan: plan, Frames: frames})
	if slot, _ := s.Schedule(); slot != 2 || s.marks.due < a.Slot() {
		t.Errorf("the late station came back in slot %d of the schedule, at %d of %d", slot, s.marks.due, a.Slot())
	}
}

func TestAStationThatNeverBacksOffLeavesRoomForOthers(t *testing.T) {
	a := newB()
	greedy := join(a, "greedy", SinkName, 2000, slices.Repeat([]macimpl.Plan{after(0)}, 2000)...)
	honest := join(a, "honest", SinkName, 2000, slices.Repeat([]macimpl.Plan{after(7)}, 2000)...)
	a.Advance(time.Second)
	if honest.Counts.Delivered < 50 || greedy.Counts.Throttled == 0 {
		t.Errorf("honest %+v, greedy %+v", honest.Counts, greedy.Counts)
	}
}

func TestLeavingInMidBurstOwesAReport(t *testing.T) {
	a := newB()
	sender := join(a, "a", SinkName, 4, macimpl.Plan{Backoff: 1, Frames: 4})
	a.At(2200*time.Microsecond, func() { a.Leave(&sender.Station) }) // during the second acknowledgement
	a.Advance(time.Second)
	if total := a.Total(); len(sender.reports) != 1 || sender.reports[0].Sent != 2 || total.Delivered != 2 {
		t.Errorf("reports %+v, total %+v", sender.reports, total)
	}
}

func TestBurstLossFollowsGilbertElliott(t *testing.T) {
	const frames, enter, leave = 50000, 0.02, 0.2
	a := New(Config{PHY: phy.A, Seed: 1, Default: Link{Burst: Burst{Enter: enter, Leave: leave, Loss: 1}}})
	sender := join(a, "a", "b", 0)
	path := sender.pathTo(&join(a, "b", "", 0).Station)
	lost, bursts, last := 0.0, 0.0, false
	for signal := range uint64(frames) {
		now := path.step(&a.Default, 1+signal) == FrameError
		if now {
			lost++
		}
		if now && !last {
			bursts++
		}
		last = now
	}
	if share, length := lost/frames, lost/bursts; math.Abs(share/(enter/(enter+leave))-1) > 0.1 || math.Abs(length*leave-1) > 0.1 {
		t.Errorf("%.3f of frames lost, in bursts of %.2f", share, length)
	}
}

func TestTooManyLinksChangeNothing(t *testing.T) {
	a := newB()
	set(t, a, cut("a", "b"), cut("b", "a"))
	a.topology.count = MaxLinks - 1
	if err := a.ChangeLinks(cut("a", "c"), cut("a", "d")); err == nil || a.Link("a", "c").Down {
		t.Errorf("the first is %+v: %v", a.Link("a", "c"), err)
	}
	set(t, a, cut("a", "c"), cut("a", "b"), cut("a", "c")) // which adds only one
}
