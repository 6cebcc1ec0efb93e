package macimpl

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// A stage puts one auto station among neighbours that follow a script.
type stage struct {
	mac  *auto
	plan Plan
	rng  *rand.Rand
	own  map[int]bool

	others    func(slot int) bool // whether anyone else sends in a slot
	loses     func(frame int) bool
	broadcast bool
	light     bool          // each turn sends one frame, and empties the queue
	turnTime  time.Duration // of a busy slot

	slot, due, sent, turns, moves int
	now                           time.Duration
}

func newStage(t *testing.T, others func(slot int) bool) *stage {
	mac, plan := started(t, Config{Name: Auto}, 1)
	return &stage{
		mac: mac.(*auto), plan: plan, rng: rand.New(rand.NewPCG(2, 2)), own: map[int]bool{},
		others: others, loses: func(int) bool { return false }, turnTime: 5 * time.Millisecond,
	}
}

func nobody(int) bool { return false }

// holders keep n slots of a period, side by side.
func holders(n, period int) func(int) bool {
	return func(slot int) bool { return slot >= 0 && slot%period < n }
}

// contenders use a share of the slots, at random.
func contenders(share float64) func(int) bool {
	rng, drawn := rand.New(rand.NewPCG(3, 3)), []bool{}
	return func(slot int) bool {
		for len(drawn) <= slot {
			drawn = append(drawn, rng.Float64() < share)
		}
		return slot >= 0 && drawn[slot]
	}
}

// step carries out the plan.
func (s *stage) step() Turn {
	turn := Turn{Slots: s.plan.Backoff, Backlog: !s.light}
	if s.light {
		turn.Slots, s.plan.Frames = turn.Slots+100, 1
	}
	s.due = s.slot + turn.Slots
	for range turn.Slots {
		if s.slot++; s.others(s.slot) {
			s.now += s.turnTime
		}
	}
	collides := turn.Slots > 0 && !s.light && s.others(s.slot)
	for turn.Sent < s.plan.Frames && !turn.Failed {
		if turn.Failed = !s.broadcast && (collides || s.loses(turn.Sent)); !turn.Failed {
			turn.Sent++
		}
	}
	s.own[s.slot], s.now, s.sent = true, s.now+s.turnTime, s.sent+turn.Sent
	first := s.slot + 1 - s.plan.Watch
	r := Result{Outcome: Acked, Now: s.now, Turn: turn, Seen: slotsOf(s.plan.Watch, func(i int) bool { return s.others(first+i) || s.own[first+i] })}
	if s.broadcast {
		r.Outcome = Broadcast
	} else if turn.Sent == 0 {
		r.Outcome, r.GaveUp = Unacked, s.mac.survey.failures >= dcfAttempts-1
	}
	s.plan = s.mac.Next(r)
	if s.turns++; !s.mac.slot.held {
		s.moves++
	}
	return turn
}

// run returns the slots that each frame cost over some turns.
func (s *stage) run(turns int) (price float64) {
	from := s.slot
	for s.sent, s.turns, s.moves = 0, 0, 0; s.turns < turns; {
		s.step()
	}
	return float64(s.slot-from) / float64(s.sent)
}

func (s *stage) noise(chance float64) {
	s.loses = func(int) bool { return s.rng.Float64() < chance }
}

// hiddenSender spoils first frames with one chance, and later ones with another.
func (s *stage) hiddenSender(first, later float64) {
	s.loses = func(frame int) bool {
		return frame == 0 && s.rng.Float64() < first || frame > 0 && s.rng.Float64() < later
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%s is %.3g, want %.3g", what, got, want)
	}
}

func TestThePriceOfAFrameIsWhatDCFCountsDown(t *testing.T) {
	for _, success := range []float64{1, 0.7, 0.3} {
		mac, p := started(t, Config{Name: "dcf"}, 1)
		rng, slots, failures := rand.New(rand.NewPCG(1, 2)), 0, 0
		const frames = 20000
		for sent := 0; sent < frames; slots += p.Backoff {
			r := Result{Outcome: Unacked, GaveUp: failures%dcfAttempts == dcfAttempts-1}
			if failures++; rng.Float64() < success {
				r, sent, failures = Result{Outcome: Acked}, sent+1, 0
			}
			p = mac.Next(r)
		}
		near(t, "the price", dcfPrice(32, success), float64(slots)/frames, 0.03)
	}
}

// dcfStations run DCF, and count the frames that they get through together.
func dcfStations(t *testing.T, n int, s *stage) (delivered *int) {
	macs, due, busy, delivered := make([]MAC, n), make([]int, n), []bool{false}, new(0)
	for i := range macs {
		var p Plan
		macs[i], p = started(t, Config{Name: "dcf", MinWindow: s.mac.dcf.minWindow}, uint64(10+i))
		due[i] = p.Backoff
	}
	s.others = func(slot int) bool {
		for now := len(busy); now <= slot; now++ {
			var senders []int
			for i := range due {
				if due[i] == now {
					senders = append(senders, i)
				}
			}
			for _, i := range senders {
				r := Result{Outcome: Unacked}
				if len(senders) == 1 && now != s.due {
					r.Outcome, *delivered = Acked, *delivered+1
				}
				due[i] += max(1, macs[i].Next(r).Backoff)
			}
			busy = append(busy, len(senders) > 0)
		}
		return slot >= 0 && busy[slot]
	}
	return delivered
}

func TestAutoGetsWhatADCFNeighbourGets(t *testing.T) {
	for _, n := range []int{1, 4} {
		s := newStage(t, nobody)
		delivered := dcfStations(t, n, s)
		s.run(100)
		*delivered = 0
		s.run(3000)
		near(t, "its share over a neighbour's", float64(s.sent*n)/float64(*delivered), 1, 0.07)
	}
}

func TestAutoKeepsAFreeSlotAndPromisesSo(t *testing.T) {
	for _, c := range []struct{ others, period int }{{0, 16}, {7, 64}, {80, 256}} {
		s := newStage(t, holders(c.others, c.period))
		s.run(400)
		for range 50 {
			if turn := s.step(); turn.Failed || s.plan.Backoff != s.plan.Period || s.plan.NextIfAcked != s.plan.Period {
				t.Fatalf("beside %d others: %+v, then %+v", c.others, turn, s.plan)
			}
		}
		if p := s.plan.Period; p < c.period/2 || p > 2*c.period {
			t.Errorf("beside %d others with a period of %d, its own is %d", c.others, c.period, p)
		}
	}
}

func TestAutoShortensItsPeriodWhenTheCrowdLeaves(t *testing.T) {
	s := newStage(t, holders(80, 256))
	s.run(50)
	s.others = nobody
	if s.run(150); s.plan.Period > 32 {
		t.Errorf("a period of %d", s.plan.Period)
	}
}

func TestAutoKeepsItsPeriodInAScheduleThatIsHalfFull(t *testing.T) {
	s := newStage(t, holders(1000, longestPeriod))
	s.mac.slot.period, s.turnTime = longestPeriod, 3*longestTurn
	s.plan.Watch = watchFor(longestPeriod)
	s.run(50)
	for range 50 {
		if s.step(); s.plan.Period != longestPeriod {
			t.Fatalf("%+v", s.plan)
		}
	}
}

func TestAutoPaysLessOnlyWhileEveryoneKeepsASlot(t *testing.T) {
	schedule, stranger := holders(7, 64), -1
	s := newStage(t, func(slot int) bool { return schedule(slot) || slot == stranger })
	s.run(100)
	near(t, "the price in a calm", s.run(50), dcfPrice(32, 1)/3, 0.05)
	stranger = s.slot + s.plan.Backoff + 1
	for schedule(stranger) || !schedule(stranger-1) { // right behind a holder, as a call goes
		stranger++
	}
	s.run(3)
	near(t, "the price after a stranger's frame", s.run(20), dcfPrice(32, 1-7.0/64), 0.08)
	s.run(50)
	near(t, "the price in the next calm", s.run(50), dcfPrice(32, 1)/3, 0.05)
}

func TestANeighbourThatMiscountsStillKeepsItsSlot(t *testing.T) {
	s := newStage(t, func(slot int) bool { return slot >= 0 && slot%64 == slot/300%2 })
	if s.run(300); !s.mac.share.calm {
		t.Error("a slip of one slot ends the calm")
	}
}

func TestItsOwnMoveEndsAutosCalmAsItDoesTheOthers(t *testing.T) {
	s := newStage(t, holders(1, 32))
	s.run(200)
	s.plan.Backoff += 8
	if s.step(); s.mac.share.calm {
		t.Error("it is calm after a turn in another slot")
	}
}

func TestSlowFramesGoInShorterBursts(t *testing.T) {
	price := func(turn time.Duration) float64 {
		s := newStage(t, holders(15, 64))
		s.turnTime = turn
		s.run(200)
		return s.run(50)
	}
	near(t, "the rise in price with turns of twice the longest", price(2*longestTurn)/price(longestTurn/2), 2, 0.1)
}

func TestNoiseNeitherUnsettlesAutoNorEndsItsBurst(t *testing.T) {
	s := newStage(t, holders(15, 64))
	s.noise(0.2)
	s.run(300)
	if s.run(1000); s.moves > 50 {
		t.Errorf("it was without a slot for %d turns of 1000", s.moves)
	}
	for range 100 {
		frames := s.plan.Frames
		if turn := s.step(); turn.Failed && turn.Sent > 0 && !s.mac.survey.hidden() && (s.plan.Backoff != 0 || s.plan.Frames != frames-turn.Sent) {
			t.Fatalf("after %+v of %d frames: %+v", turn, frames, s.plan)
		}
	}
}

func TestOnlyNoiseLetsAutoRetrySoonerThanDCF(t *testing.T) {
	for period, survived := range map[int]int{16: 0, 32: 1, 64: 2, 1024: mostFailures} {
		for failures := range 7 {
			for noisy, survived := range map[bool]int{false: survived, true: mostFailures} {
				s := slot{minWindow: 32, period: period, held: true}
				if s.judge(false, failures, noisy); s.held != (failures <= survived) {
					t.Errorf("with a period of %d, %d failures and noise %v, held is %v", period, failures, noisy, s.held)
				}
			}
		}
	}
}

func TestAutoGivesWayToAHiddenSenderAndReturnsToItsSlot(t *testing.T) {
	s := newStage(t, holders(1, 47)) // acknowledgements, a frame apart
	s.hiddenSender(0.5, 0.04)
	s.run(200)
	for s.mac.resuming {
		s.step()
	}
	burst := 0
	for range 200 {
		turn := s.step()
		burst += turn.Sent
		if turn.Failed && turn.Sent > 0 {
			if s.plan.Backoff != 0 || s.plan.Frames != roamingBurst-burst {
				t.Fatalf("noise may have broken the burst after %d frames, yet: %+v", burst, s.plan)
			}
			continue
		}
		if pause := float64(s.plan.Backoff); s.plan.Frames != roamingBurst || s.plan.Period != 0 || pause < float64(burst-1)*dcfPrice(32, 0.75) {
			t.Fatalf("after %d frames: %+v", burst, s.plan)
		}
		burst = 0
	}
	s.noise(0)
	s.others = nobody
	if s.run(150); s.plan.Period == 0 {
		t.Errorf("the hidden sender has gone, yet: %+v", s.plan)
	}
}

func TestAutoSeldomBurstsAgainstAHiddenSenderThatDoesNot(t *testing.T) {
	s, bursts := newStage(t, contenders(0.02)), 0
	s.hiddenSender(0.5, 0.04)
	s.run(200)
	for range 3000 {
		if s.step(); s.plan.Frames > 1 {
			bursts++
		}
	}
	near(t, "the share of bursts", float64(bursts)/3000, 1.0/invitationOdds, 0.3)
}

func TestAnUnreturnedBurstKeepsAutoAwayOnlyBriefly(t *testing.T) {
	s := newStage(t, contenders(0.02))
	s.hiddenSender(0.85, 0)
	s.run(1000)
	for sent := 0; sent < roamingBurst; {
		sent = s.step().Sent
	}
	near(t, "the pause for each frame", float64(s.plan.Backoff)/(roamingBurst-1), 3*32, 0.02)
}

func TestAutoRestsAfterGivingUpOnlyIfNearlyEverythingFails(t *testing.T) {
	for chance, rests := range map[float64]bool{0.7: false, 1: true} {
		s, longest := newStage(t, nobody), 0
		s.hiddenSender(chance, 1)
		for range 1000 {
			s.step()
			longest = max(longest, s.plan.Backoff)
		}
		if longest > maxWindow != rests {
			t.Errorf("with %v of its frames failing, its longest backoff is %d", chance, longest)
		}
	}
}

func TestAFadingLinkIsNoHiddenSender(t *testing.T) {
	s, bad := newStage(t, nobody), false
	s.loses = func(int) bool {
		chance := s.rng.Float64()
		bad = bad && chance > 0.1 || !bad && chance < 0.01
		return bad
	}
	s.run(200)
	paused := 0
	for range 3000 {
		if turn := s.step(); turn.Sent > 1 && s.plan.Backoff > maxWindow/2 {
			paused++
		}
	}
	if paused > 10 {
		t.Errorf("it gave way to nobody %d times", paused)
	}
}

func TestLightTrafficGoesAheadOnlyOfStationsThatKeepSlots(t *testing.T) {
	for _, c := range []struct {
		name      string
		others    func(int) bool
		broadcast bool
		ahead     bool
	}{
		{"alone", nobody, false, false}, {"among contenders", contenders(0.15), false, false},
		{"among holders", holders(8, 64), false, true}, {"broadcasts among holders", holders(8, 64), true, false},
	} {
		s, deferred := newStage(t, c.others), 0
		s.light, s.broadcast = true, c.broadcast
		s.run(20)
		for range 200 {
			s.step()
			if deferred += s.plan.Defer; s.plan.IfEmpty != Wait || s.plan.Period == 0 {
				t.Fatalf("%s: an idle station must rest, and count as converged: %+v", c.name, s.plan)
			}
		}
		if mean := float64(deferred) / 200; c.ahead && mean > 0 || !c.ahead && math.Abs(mean-15.5) > 2 {
			t.Errorf("%s: it defers by %.1f slots", c.name, mean)
		}
	}
}

func TestABroadcasterKeepsNoSlot(t *testing.T) {
	s := newStage(t, holders(8, 64))
	s.run(100)
	s.broadcast = true
	if s.run(habit - 1); s.moves > 0 {
		t.Error("a stray broadcast costs it its slot")
	}
	s.run(10)
	near(t, "the price", s.run(1000), dcfPrice(32, 1), 0.15)
	if s.moves != s.turns {
		t.Errorf("it kept a slot for %d turns", s.turns-s.moves)
	}
}

func TestADebtFromAPassingCrowdIsPaidInParts(t *testing.T) {
	s := newStage(t, nobody)
	s.mac.credit, s.mac.share.price = -8, 7000
	if debt := s.mac.debt(); debt != maxWindow {
		t.Errorf("it would wait for %d slots", debt)
	}
}

func TestAutoKeepsItsPromiseWhenABurstBreaksOff(t *testing.T) {
	s := newStage(t, nobody)
	s.run(400)
	promised := s.plan.NextIfAcked
	if s.plan = s.mac.Next(Result{
		Outcome: Acked, Now: s.now, Seen: slotsOf(s.plan.Watch, nobody), Turn: Turn{Slots: s.plan.Backoff, Sent: 1, Failed: true},
	}); promised == 0 || s.plan.Backoff < promised {
		t.Errorf("it promised %d, and then: %+v", promised, s.plan)
	}
	s = newStage(t, holders(8, 64))
	s.run(400)
	promised, s.light = s.plan.NextIfAcked, true
	if s.step(); promised == 0 || s.plan.Backoff < promised {
		t.Errorf("it promised %d, and with an empty queue: %+v", promised, s.plan)
	}
}

func TestAutoTakesOnlySlotsThatWereIdle(t *testing.T) {
	seen := slotsOf(512, holders(40, 128)) // the next slot is the first of the 40
	s := makeSlot(32, rand.New(rand.NewPCG(1, 1)))
	for range 200 {
		if ahead := s.draw(seen, 0, 64); ahead <= 40 {
			t.Fatalf("it drew slot %d", ahead)
		}
	}
	for _, taken := range []bool{false, true} {
		s.period, s.held = 128, true
		for s.period == 128 {
			s.fit(slotsOf(512, func(i int) bool { return i%128 == 127 || taken && i%128 == 63 }), share{price: 16, period: 32})
		}
		if s.held == taken {
			t.Errorf("it halved its period, with the slot between taken: %v, and held is %v", taken, s.held)
		}
	}
}

func TestALossyLinkPaysMore(t *testing.T) {
	s := newStage(t, contenders(0.1))
	s.noise(0.2)
	s.run(300)
	near(t, "the price", s.run(2000), dcfPrice(32, 0.9*0.8), 0.12)
}

func TestACalmTakesASecondHoweverFastSlotsPass(t *testing.T) {
	s := newStage(t, nobody)
	s.turnTime = time.Millisecond
	for !s.mac.share.calm {
		s.step()
	}
	near(t, "the time until the calm", s.now.Seconds(), 1, 0.01)
}

func TestAVisitorAmongHoldersPaysHalf(t *testing.T) {
	s := newStage(t, holders(8, 64))
	s.light = true
	s.run(20)
	s.mac.credit, s.mac.share.price = 0, math.Inf(1)
	s.step()
	near(t, "the credit after one frame", s.mac.credit, -0.5, 0)
}

func TestADenseCrowdIsNoHiddenSender(t *testing.T) {
	s := newStage(t, contenders(0.98))
	if s.run(400); s.mac.survey.hidden() || s.mac.slot.period != longestPeriod {
		t.Errorf("a period of %d, after %+v", s.mac.slot.period, s.mac.survey)
	}
}

func TestWhomAutoInvites(t *testing.T) {
	for _, c := range []struct {
		name          string
		others        func(int) bool
		failing, want float64
	}{{"nobody, if it hears nobody", nobody, 0.6, 0}, {"everyone, if it seldom gets through", contenders(0.02), 0.99, 1}} {
		s, bursts := newStage(t, c.others), 0.0
		s.hiddenSender(c.failing, 0.04)
		s.run(500)
		s.mac.survey.unreturned = patience
		for range 200 {
			if s.step(); s.plan.Frames > 1 {
				bursts++
			}
		}
		if math.Abs(bursts/200-c.want) > 0.02 {
			t.Errorf("%s: %v plans of 200 are bursts", c.name, bursts)
		}
	}
}

func TestAStationThatTakesTurnsDoesNotStopBecauseItWorks(t *testing.T) {
	s := survey{missed: 0.1, fresh: 0.1}
	before := s.hidden()
	if s.takingTurns = true; before || !s.hidden() {
		t.Errorf("a tenth of its frames fail: hidden is %v at first, and %v while it takes turns", before, s.hidden())
	}
}

func TestWhatSoundsLikeAHiddenBurst(t *testing.T) {
	train := func(from, gap, acks int) func(int) bool {
		return func(i int) bool { return i >= from && i < from+gap*acks && (i-from)%gap == 0 }
	}
	both := func(a, b func(int) bool) func(int) bool { return func(i int) bool { return a(i) || b(i) } }
	for _, c := range []struct {
		name  string
		busy  func(int) bool
		burst bool
	}{
		{"a long train", train(600, 47, 8), true},
		{"one with the gaps of a schedule", train(600, 32, 8), true},
		{"a neighbour's slot", holders(1, 32), false},
		{"a neighbour's slot in a longer period", holders(1, 64), false},
		{"a short train", train(600, 20, 5), false},
		{"two short trains alike", both(train(600, 20, 5), train(800, 20, 5)), true},
		{"two that differ, as DCF's chance ones do", both(train(600, 20, 5), train(800, 23, 5)), false},
	} {
		s := survey{unreturned: patience}
		if s.listenForTrains(slotsOf(1024, c.busy), 0, 1023); s.othersBurst() != c.burst {
			t.Errorf("%s: a burst is %v", c.name, !c.burst)
		}
	}
}

func TestAHugeCrowdSpreadsOutAtOnce(t *testing.T) {
	s := newStage(t, func(slot int) bool { return slot >= 0 })
	if s.run(12); s.plan.Period != longestPeriod {
		t.Errorf("after twelve collisions: %+v", s.plan)
	}
}

func TestInACrowdAutoPromisesItsPeriodBeforeTheCalm(t *testing.T) {
	s := newStage(t, contenders(0.6))
	for s.run(100); !s.mac.slot.held; {
		s.step()
	}
	if s.mac.share.calm || s.plan.NextIfAcked < maxWindow || s.plan.NextIfAcked != s.plan.Period {
		t.Errorf("%+v", s.plan)
	}
}

func TestWithAggregatesAutoStaysDCFAfterBeingShutOut(t *testing.T) {
	s := newStage(t, nobody)
	s.mac.aggregates = true
	s.hiddenSender(1, 1)
	s.run(100)
	s.noise(0)
	from := s.now
	for s.plan.Period == 0 {
		s.step()
	}
	near(t, "the seconds until it keeps a slot", (s.now - from).Seconds(), 5, 0.1)
}
