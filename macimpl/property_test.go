package macimpl

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// A step is one turn of a MAC's life.
type step struct {
	before Plan
	result Result
	after  Plan
}

func anyConfig(t *rapid.T, names ...string) Config {
	c := Config{
		Name:        rapid.SampledFrom(names).Draw(t, "mac"),
		Schedule:    rapid.IntRange(minSchedule, 70).Draw(t, "schedule"),
		Beta:        rapid.Float64Range(0.01, 1).Draw(t, "beta"),
		Stations:    rapid.IntRange(0, 80).Draw(t, "stations"),
		AccessPoint: rapid.Bool().Draw(t, "access point"),
	}
	c.MaxSchedule = rapid.IntRange(c.Schedule, MaxSchedule).Draw(t, "max schedule")
	return c
}

// anyResult is something that a radio could report of p, on an air that is busy with that chance.
func anyResult(p Plan, busy float64, rng *rand.Rand) Result {
	r := Result{Outcome: Idle, Seen: Slots{Len: p.Watch, Bits: make([]uint64, (p.Watch+63)/64)}}
	taken, sends := rng.Float64() < busy, p.Frames > 0 && (p.IfEmpty == Wait || rng.IntN(4) > 0)
	switch {
	case p.Announce > 0 && !sends, sends && rng.IntN(10) == 0:
		r.Outcome = Broadcast
	case sends && taken:
		r.Outcome, r.GaveUp = Unacked, rng.IntN(7) == 0
	case sends:
		r.Outcome = Acked
	case taken:
		r.Outcome = Busy
	}
	if p.IfEmpty == Stand && !sends {
		r.IdleRounds = rng.IntN(200)
	}
	for i := range p.Watch {
		if i < p.Watch-1 && rng.Float64() < busy || i == p.Watch-1 && r.Outcome != Idle {
			r.Seen.Bits[i/64] |= 1 << (i % 64)
		}
	}
	r.Turn = Turn{Slots: p.Backoff + r.IdleRounds*p.Period, Failed: r.Outcome == Unacked, Backlog: rng.IntN(40) > 0}
	if sends && r.Outcome != Unacked {
		r.Turn.Sent = 1 + rng.IntN(p.Frames)
		r.Turn.Failed = r.Turn.Sent < p.Frames && rng.Float64() < busy
	}
	if rng.IntN(3) == 0 {
		r.Heard = Announcement{Length: rng.IntN(80), Age: rng.IntN(200)}
	}
	return r
}

// live leads a MAC through calm and crowded spells.
func live(t *rapid.T, c Config, check func(MAC, step)) {
	seed := rapid.Uint64().Draw(t, "seed")
	mac, err := New(c, rand.New(rand.NewPCG(seed, 1)))
	if err != nil {
		t.Fatal(err)
	}
	air := rand.New(rand.NewPCG(seed, 2))
	s := step{after: mac.Next(Result{})}
	check(mac, s)
	for _, busy := range rapid.SliceOfN(rapid.SampledFrom([]float64{0, 0.3, 0.9, 1}), 1, 4).Draw(t, "spells") {
		for range 100 {
			now := s.result.Now + time.Duration(air.IntN(50))*time.Millisecond
			s.before, s.result = s.after, anyResult(s.after, busy, air)
			s.result.Now = now
			s.after = mac.Next(s.result)
			check(mac, s)
		}
	}
}

func TestEveryPlanIsValidAndKeepsItsPromise(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := anyConfig(t, Names()...)
		live(t, c, func(_ MAC, s step) {
			switch {
			case !s.after.Valid():
				t.Fatalf("invalid plan %+v", s.after)
			case s.result.Outcome == Acked && s.after.Backoff < s.before.NextIfAcked:
				t.Fatalf("promised a backoff of %d and took %d", s.before.NextIfAcked, s.after.Backoff)
			case s.result.Outcome == Started && s.after.Backoff == 0:
				t.Fatal("sends again in a slot that it never had")
			}
		})
	})
}

func TestASeedFixesEveryPlan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, seed := anyConfig(t, Names()...), rapid.Uint64().Draw(t, "seed")
		one, _ := New(c, rand.New(rand.NewPCG(seed, 0)))
		other, _ := New(c, rand.New(rand.NewPCG(seed, 0)))
		air, r := rand.New(rand.NewPCG(seed, 1)), Result{}
		for range 100 {
			p := one.Next(r)
			if q := other.Next(r); p != q {
				t.Fatalf("%+v and %+v", p, q)
			}
			r = anyResult(p, 0.7, air)
		}
	})
}

func TestASuccessKeepsTheSlot(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := anyConfig(t, "l-beb", "zc", "l-zc", "l-mac")
		live(t, c, func(_ MAC, s step) {
			if s.result.Outcome == Acked && s.after.Backoff != c.Schedule {
				t.Fatalf("a backoff of %d after a success, in a schedule of %d", s.after.Backoff, c.Schedule)
			}
		})
	})
}

func TestFixedSchedulesSendOnceInEachSchedule(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := anyConfig(t, "zc", "l-zc", "l-mac")
		slot, schedule := -1, 0
		live(t, c, func(_ MAC, s step) {
			if slot += s.after.Backoff; s.after.Frames == 0 {
				return
			}
			if slot/c.Schedule != schedule {
				t.Fatalf("transmission %d falls in schedule %d", schedule, slot/c.Schedule)
			}
			schedule++
		})
	})
}

func TestOnlyTheZCFamilyWatchesOtherSlots(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		live(t, anyConfig(t, "dcf", "l-beb", "l-mac", "a-l-mac"), func(_ MAC, s step) {
			if s.after.Watch != 0 || s.after.Frames == 0 {
				t.Fatalf("it listens: %+v", s.after)
			}
		})
	})
}

func TestZCMovesOnlyToSlotsThatWereIdle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, held := anyConfig(t, "zc", "l-zc"), 0
		live(t, c, func(mac MAC, s step) {
			slot := mac.(*zc).slot
			if s.result.Outcome != Started && slot != held && s.result.Seen.Busy(slot) {
				t.Fatalf("moved from %d to the busy slot %d", held, slot)
			}
			held = slot
		})
	})
}

func TestLMACsProbabilitiesSumToOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		live(t, anyConfig(t, "l-mac", "a-l-mac"), func(mac MAC, _ step) {
			l, ok := mac.(*lmac)
			if !ok {
				l = &mac.(*adaptiveLMAC).lmac
			}
			sum := 0.0
			for _, p := range l.chances {
				sum += p
			}
			if !l.certain && (math.Abs(sum-1) > 1e-9 || slices.Min(l.chances) < 0) {
				t.Fatalf("they sum to %v: %v", sum, l.chances)
			}
		})
	})
}

func TestAdaptiveSchedulesDoubleAndHalveWithTheirBursts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := anyConfig(t, "a-zc", "a-l-zc", "a-l-mac")
		live(t, c, func(_ MAC, s step) {
			length, was := s.after.Period, s.before.Period
			factor := length / c.Schedule
			switch {
			case length%c.Schedule != 0 || bits.OnesCount(uint(factor)) != 1 || length > c.MaxSchedule:
				t.Fatalf("a length of %d, from a base of %d and up to %d", length, c.Schedule, c.MaxSchedule)
			case was != 0 && length != was && length != 2*was && 2*length != was:
				t.Fatalf("the length went from %d to %d", was, length)
			case s.after.IfEmpty == Stand && s.after.Frames != factor:
				t.Fatalf("a burst of %d at %d times the base", s.after.Frames, factor)
			}
		})
	})
}

func TestIdleSlotsAreCountedAsOneByOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		words := rapid.SliceOfN(rapid.Uint64(), 1, 5).Draw(t, "bits")
		s := Slots{Len: 64 * len(words), Bits: words}
		from := rapid.IntRange(0, s.Len).Draw(t, "from")
		to, idle := rapid.IntRange(from, s.Len).Draw(t, "to"), 0
		for i := from; i < to; i++ {
			if s.Busy(i) {
				continue
			}
			if got := s.nthIdle(from, idle); got != i-from {
				t.Fatalf("idle slot %d is at %d, not %d", idle, i-from, got)
			}
			idle++
		}
		if got := s.idleBetween(from, to); got != idle {
			t.Fatalf("counted %d of %d", got, idle)
		}
	})
}
