package macimpl

import (
	"maps"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func started(t *testing.T, c Config, seed uint64) (MAC, Plan) {
	t.Helper()
	mac, err := New(c, rand.New(rand.NewPCG(seed, 0)))
	if err != nil {
		t.Fatal(err)
	}
	return mac, mac.Next(Result{})
}

func TestDCFDoublesItsWindowUntilItSucceedsOrGivesUp(t *testing.T) {
	mac, _ := started(t, Config{Name: "dcf"}, 1)
	failure := Result{Outcome: Unacked}
	for i, c := range []struct {
		result Result
		window int
	}{
		{failure, 64}, {failure, 128}, {Result{Outcome: Broadcast}, 32},
		{failure, 64}, {failure, 128}, {failure, 256}, {failure, 512}, {failure, 1024}, {failure, 1024},
		{Result{Outcome: Unacked, GaveUp: true}, 32}, {failure, 64}, {Result{Outcome: Acked}, 32},
	} {
		if p := mac.Next(c.result); mac.(*dcf).window != c.window || p.Backoff >= c.window {
			t.Errorf("step %d: a backoff of %d in a window of %d, want a window of %d", i, p.Backoff, mac.(*dcf).window, c.window)
		}
	}
}

func TestLMACsUpdateAfterAFailure(t *testing.T) {
	mac, _ := started(t, Config{Name: "l-mac", Schedule: 5, Beta: 0.8}, 1)
	mac.Next(Result{Outcome: Acked})
	l := mac.(*lmac)
	own := l.slot
	mac.Next(Result{Outcome: Unacked})
	for slot, p := range l.chances {
		want := 0.2 / 4
		if slot == own {
			want = 0.8
		}
		if math.Abs(p-want) > 1e-12 {
			t.Errorf("slot %d has %v, want %v", slot, p, want)
		}
	}
}

func TestTheChanceOfStayingAfterAFailure(t *testing.T) {
	const trials, idle = 20000, 7
	for _, c := range []struct {
		name   string
		config Config
		want   float64
	}{
		{"zc: as likely as each idle slot", Config{Name: "zc"}, 1.0 / (idle + 1)},
		{"l-zc: as given", Config{Name: "l-zc", Gamma: 0.7}, 0.7},
		{"l-zc: 1/(C-N+2)", Config{Name: "l-zc", Stations: 15}, 1.0 / 3},
		{"l-zc: a full schedule", Config{Name: "l-zc", Stations: 16}, 1.0 / 2},
		{"l-zc: estimated", Config{Name: "l-zc"}, 1.0 / 5},
	} {
		stayed := 0
		for seed := range uint64(trials) {
			mac, first := started(t, c.config, seed)
			seen := Slots{Len: 16, Bits: []uint64{0xffff}}
			for i := range idle {
				seen.Bits[0] &^= 1 << ((first.Backoff + i) % 16)
			}
			p := mac.Next(Result{Outcome: Unacked, Seen: seen})
			if p.Frames == 0 {
				p = mac.Next(Result{Outcome: Idle, Seen: seen})
			}
			if p.Backoff == first.Backoff {
				stayed++
			}
		}
		if got := float64(stayed) / trials; math.Abs(got-c.want) > 0.012 {
			t.Errorf("%s: stayed with chance %.3f, want %.3f", c.name, got, c.want)
		}
	}
}

func TestSettlingSchedulesGrowWithTheLength(t *testing.T) {
	for length, want := range map[int]float64{16: 34, 32: 67} { // from a separate slot-level model
		if got := settlingSchedules(length); math.Abs(float64(got)/want-1) > 0.05 {
			t.Errorf("f(%d) = %d, want about %v", length, got, want)
		}
	}
	for length := minSchedule; length <= MaxSchedule; length++ {
		if f := settlingSchedules(length); f < 1 || length > minSchedule && f < settlingSchedules(length-1) {
			t.Fatalf("f(%d) = %d after %d", length, f, settlingSchedules(length-1))
		}
	}
}

func TestNewSaysWhatIsAllowed(t *testing.T) {
	for want, c := range map[string]Config{
		"use one of dcf":           {Name: "aloha"},
		"from 2 to 4096":           {Schedule: 1},
		"from the schedule (32)":   {Schedule: 32, MaxSchedule: 16},
		"beta 1.5":                 {Beta: 1.5},
		"beta NaN":                 {Beta: math.NaN()},
		"gamma 1: must be between": {Gamma: 1},
		"min window 2048":          {MinWindow: 2048},
	} {
		if _, err := New(c, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", c, err, want)
		}
	}
}

func TestDCFDefersByADrawOfItsOwn(t *testing.T) {
	mac, _ := started(t, Config{Name: "dcf", MinWindow: 4}, 1)
	drawn := map[[2]int]bool{}
	for range 300 {
		p := mac.Next(Result{Outcome: Acked})
		drawn[[2]int{p.Backoff, p.Defer}] = true
	}
	if len(drawn) != 4*4 {
		t.Errorf("a window of 4 gives these pairs of backoff and deferral: %v", drawn)
	}
}

func TestLBEBLeavesASlotThatFailsOrIsTaken(t *testing.T) {
	for _, outcome := range []Outcome{Unacked, Busy} {
		mac, _ := started(t, Config{Name: "l-beb", Schedule: 3}, 1)
		drawn := map[int]bool{}
		for range 100 {
			drawn[mac.Next(Result{Outcome: outcome}).Backoff] = true
		}
		if !maps.Equal(drawn, map[int]bool{1: true, 2: true, 3: true}) {
			t.Errorf("after outcome %d it draws %v", outcome, drawn)
		}
	}
}

func TestAPlanBeyondTheLimitsIsNotValid(t *testing.T) {
	for _, p := range []Plan{
		{Backoff: -1}, {Backoff: MaxBackoff + 1}, {Frames: MaxBurst + 1}, {Period: MaxSchedule + 1}, {Defer: MaxBackoff + 1},
		{Watch: MaxBackoff + 1}, {Announce: MaxSchedule + 1}, {NextIfAcked: MaxBackoff + 1}, {IfEmpty: Wait + 1}, {IfEmpty: Stand},
	} {
		if p.Valid() {
			t.Errorf("%+v is valid", p)
		}
	}
}
