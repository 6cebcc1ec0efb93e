package pacer

import (
	"math"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

const ms = time.Millisecond

// A host answers when the test says so.
type host struct {
	Guest
	pacer     *Pacer
	seq       uint32
	reminded  int
	congested bool
}

func (h *host) Report(*radio.Report) *air.Answer { return nil }
func (h *host) Receive(*radio.Frame)             {}
func (h *host) Expected() bool                   { return true }
func (h *host) Congested() bool                  { return h.congested && !h.Deaf }
func (h *host) RoundTrip() time.Duration         { return 0 }
func (h *host) Remind()                          { h.reminded++ }

func (h *host) frame(ready time.Duration) []radio.Frame {
	h.seq++
	return []radio.Frame{{Src: h.Addr, Dst: radio.AddrOf(air.SinkName), Seq: h.seq, Ready: ready, Payload: make([]byte, 1000)}}
}

func (h *host) answer(frames []radio.Frame) {
	h.Submit(air.Answer{Plan: macimpl.Plan{Backoff: 2, Frames: 1, IfEmpty: macimpl.Wait}, Frames: frames})
	h.pacer.Answered(&h.Guest)
}

type bench struct{ *Pacer }

func start(speed float64) bench {
	b := bench{New(air.New(air.Config{PHY: phy.B}), speed, air.Never)}
	b.Start()
	return b
}

func (b bench) join(name string) *host {
	h := &host{Guest: NewGuest(), pacer: b.Pacer}
	h.Name, h.Addr, h.Port = name, radio.AddrOf(name), h
	b.air.Join(&h.Station)
	return h
}

// turn is what an owner does on waking. It returns when to wake again.
func (b bench) turn(now time.Duration) time.Duration {
	b.Tick(now)
	b.Advance()
	b.Chase()
	return b.Rest(now + time.Second)
}

// run takes turns on time, in which the prompt hosts answer 50 µs after they are asked.
func (b bench) run(span time.Duration, prompt ...*host) {
	for now, end := b.now, b.now+span; now < end; {
		next := b.turn(now)
		for _, h := range prompt {
			if h.Planning() {
				h.answer(h.frame(0))
				next = min(next, now+50*time.Microsecond)
			}
		}
		now = max(now+1, next)
	}
}

func TestTheAirKeepsToTheWallClockAtItsSpeed(t *testing.T) {
	for _, speed := range []float64{0.1, 1, 4} {
		b := start(speed)
		b.run(time.Second, b.join("a"))
		if want := b.OnAir(b.now); (b.air.Now()-want).Abs() > 2*ms || b.lateness.MaxLag > ms || math.Abs(b.lateness.Pace/speed-1) > 0.02 {
			t.Errorf("at speed %v: %v of air in %v, and lag up to %v", speed, b.air.Now(), b.now, b.lateness.MaxLag)
		}
	}
}

func TestThePacersOwnPauseIsChargedToNobody(t *testing.T) {
	b := start(1)
	h := b.join("a")
	b.run(100*ms, h)
	for b.hold.host == nil {
		b.turn(b.now + ms/10)
	}
	b.turn(b.now + 400*ms)
	b.run(time.Second, h)
	perSecond := float64(h.Counts.Delivered) / b.air.Now().Seconds()
	if want := 1 / (phy.B.Success(1000) + phy.B.Slot).Seconds(); b.lateness.LatePlans > 0 || perSecond < 0.995*want || b.now-b.air.Now() > 2*ms {
		t.Errorf("%d late plans, %.0f of %.0f frames a second, and %v of air in %v", b.lateness.LatePlans, perSecond, want, b.air.Now(), b.now)
	}
}

func TestAHostThatStopsIsRemindedAndThenPassedOver(t *testing.T) {
	b := start(1)
	h := b.join("a")
	b.run(100*ms, h)
	b.run(190 * ms)
	if h.Late() || h.reminded < 4 || b.lateness.Lag < 100*ms {
		t.Errorf("too soon: late %v after %d reminders, with a lag of %v", h.Late(), h.reminded, b.lateness.Lag)
	}
	b.run(time.Second)
	if !h.Late() || b.lateness.LatePlans != 1 || b.lateness.ChangedFigures || b.air.Now() < 250*ms {
		t.Errorf("late %v, %d late plans, and the air is at %v", h.Late(), b.lateness.LatePlans, b.air.Now())
	}
}

func TestAPatientAirStandsStillThroughStallsAndDoesNotHurryAfter(t *testing.T) {
	b := start(1)
	b.Patient = true
	h := b.join("a")
	b.run(100*ms, h)
	b.run(2 * time.Second) // the host stalls
	b.run(100*ms, h)
	b.turn(b.now + 500*ms) // and the pacer does
	b.run(100*ms, h)
	if now := b.air.Now(); now < 295*ms || now > 305*ms+2*patientLag || b.lateness.LatePlans > 0 {
		t.Errorf("%v of air, with %d late plans", now, b.lateness.LatePlans)
	}
}

func TestLockstepWaitsForEver(t *testing.T) {
	b := start(MaxSpeed)
	h := b.join("a")
	if b.run(time.Minute); h.Late() || b.air.Now() != 0 || h.reminded < 100 {
		t.Errorf("late %v after %d reminders, and the air is at %v", h.Late(), h.reminded, b.air.Now())
	}
}

func TestLagBeyondASecondSlips(t *testing.T) {
	b := start(1)
	h := b.join("a")
	b.run(10*ms, h)
	b.turn(b.now + 3*time.Second)
	if l := b.Lateness(); l.Lag != maxLag || (l.Slipped-2*time.Second).Abs() > 2*ms {
		t.Errorf("a lag of %v, and %v slipped", l.Lag, l.Slipped)
	}
}

func TestACongestedHostHoldsTheAirUntilItIsTakenForDeaf(t *testing.T) {
	b := start(1)
	h := b.join("a")
	h.answer(nil)
	b.run(ms)
	h.congested = true
	b.NoteCongestion(h)
	stopped := b.air.Now()
	if b.turn(b.now + ms); b.air.Now() != stopped {
		t.Error("the air went on")
	}
	if b.run(time.Second); !h.Deaf || b.air.Now() == stopped {
		t.Errorf("deaf %v, and the air is at %v", h.Deaf, b.air.Now())
	}
}

func TestFramesThatArriveWhileTheAirIsLateDoNotCollide(t *testing.T) {
	b := start(1)
	idle := []*host{b.join("a"), b.join("b")}
	for _, h := range idle {
		h.answer(nil)
	}
	b.run(10 * ms)
	slow := b.join("slow")
	for _, h := range idle {
		b.turn(b.now + 10*ms)
		h.Supply(h.frame(b.Arrive()))
	}
	slow.answer(nil)
	b.run(time.Second)
	if total := b.air.Total(); total.Delivered != 2 {
		t.Error(total.Attempts.Losses())
	}
}

// dawdle has a host answer each of some reports after a delay.
func (b bench) dawdle(h *host, reports int, delay time.Duration) {
	for range reports {
		for !h.Planning() {
			b.turn(b.now + ms/10)
		}
		for due := b.now + delay; b.now < due; {
			b.turn(min(due, b.wakeAt+1))
		}
		h.answer(h.frame(0))
	}
}

func TestAHostThatAnswersSlowlySlowsTheAirAndChangesNoFigure(t *testing.T) {
	b := start(1)
	h := b.join("a")
	b.dawdle(h, 200, 50*ms)
	cycle := phy.B.Success(1000) + phy.B.Slot
	if l := b.Lateness(); l.LatePlans > 0 || l.ChangedFigures || b.air.Now() > 200*cycle || math.Abs(l.Pace/(float64(cycle)/float64(50*ms))-1) > 0.1 {
		t.Errorf("%d late plans, and 200 frames took %v of air, at a pace of %v", l.LatePlans, b.air.Now(), l.Pace)
	}
}

func TestAHostThatWasTakenForStoppedIsReportedAndThenWaitedFor(t *testing.T) {
	b := start(1)
	b.dawdle(b.join("a"), 10, 400*ms)
	if l := b.Lateness(); l.LatePlans != 1 || !l.ChangedFigures {
		t.Errorf("%d late plans, and changed figures: %v", l.LatePlans, l.ChangedFigures)
	}
}

func TestALateAirWaitsLongerButNotForOneLongSilent(t *testing.T) {
	b := start(1)
	h := b.join("a")
	b.run(100*ms, h)
	for _, pause := range []time.Duration{190, 350} {
		for range pause {
			b.turn(b.now + ms)
		}
		h.answer(h.frame(0))
	}
	if b.lateness.LatePlans > 0 {
		t.Error("it was passed over")
	}
	h.Deaf = true
	if b.turn(b.now + ms); !h.Late() {
		t.Error("the air still waits")
	}
}

func TestAFrameIsSparedTheWakingOfItsStationAndTheMedium(t *testing.T) {
	for age, early := range map[time.Duration]time.Duration{0: 0, 80 * time.Microsecond: 160 * time.Microsecond, time.Second: hindsight, -ms: 0} {
		b := start(1)
		b.turn(ms)
		b.Tick(2 * ms)
		b.LookBack(age)
		if b.Advance(); b.Arrive() != 2*ms-early {
			t.Errorf("one that was sent %v ago arrives at %v", age, b.Arrive())
		}
	}
}

func TestAFrameIsNotTakenForAsOldAsOneThatIsReadJustBeforeIt(t *testing.T) {
	b := start(1)
	b.turn(10 * ms)
	b.Tick(11 * ms)
	if at := b.Arrive(); at != 11*ms {
		t.Errorf("it arrives at %v", at)
	}
}

func TestNoQuantileExceedsTheGreatestLag(t *testing.T) {
	for lag := ms; lag < 2*ms; lag += 7 * time.Microsecond {
		l := Lateness{MaxLag: lag}
		if l.Lags.Add(lag); l.Quantile(0.99) > lag {
			t.Fatalf("the p99 of %v alone is %v", lag, l.Quantile(0.99))
		}
	}
}
