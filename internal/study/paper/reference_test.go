package paper

import (
	"fmt"
	"math"
	"runtime/debug"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/study/sim"
	"github.com/learning-mac/lmac/internal/study/theory"
)

func TestMain(m *testing.M) {
	debug.SetGCPercent(800) // as the command does: short runs leave much garbage
	m.Run()
}

func mean(t *testing.T, runs int, s settings, o sim.Options) *report.Report {
	t.Helper()
	r, err := sim.Mean(t.Context(), mustResolve(t, s), runs, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func longRun(t *testing.T, s settings) *report.Report {
	t.Helper()
	return mean(t, 4, s.and("warmup", "15s", "duration", "45s"), sim.Options{})
}

func wantWithin(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	t.Logf("%s: %.4g against %.4g (%+.2f%%)", what, got, want, 100*(got/want-1))
	if !(math.Abs(got/want-1) <= share) {
		t.Errorf("%s is over %g%% out", what, 100*share)
	}
}

// The figures in this test and the next are those of a separate slot-level model.
func TestThroughputMatchesTheReference(t *testing.T) {
	for _, c := range []struct {
		mac, loss string
		want      map[int]float64 // by the number of stations
	}{
		{dcf, "0", map[int]float64{8: 0.675, 16: 0.634, 20: 0.616, 50: 0.539}},
		{lbeb, "0", map[int]float64{8: 0.8098}},
		{zc, "0", map[int]float64{8: 0.8098, 16: 0.8279}},
		{lzc, "0", map[int]float64{8: 0.8098, 16: 0.8279}},
		{lmac, "0", map[int]float64{8: 0.8098, 16: 0.8279, 17: 0.773, 20: 0.629, 24: 0.477}},
		{alzc, "0", map[int]float64{17: 0.848, 50: 0.870}},
		{lmac, "10%", map[int]float64{15: 0.738}},
		{lzc, "10%", map[int]float64{15: 0.714}},
		{dcf, "10%", map[int]float64{15: 0.583}},
		{lbeb, "10%", map[int]float64{15: 0.334}},
	} {
		for n, want := range c.want {
			s := settings{"mac", c.mac, "stations", n, "loss", c.loss}
			r := longRun(t, s)
			wantWithin(t, fmt.Sprint(s), r.Throughput, want, 0.02)
			if c.mac == alzc && (r.FailureRate > 0 || r.Jain < 0.995) {
				t.Errorf("%v: failure rate %v and Jain's index %v, want 0 and 1.00", s, r.FailureRate, r.Jain)
			}
		}
	}
}

func TestCoexistenceMatchesTheReference(t *testing.T) {
	r := mean(t, 16, settings{"mac", "dcf:8,l-mac:8", "warmup", "5s", "duration", "45s"}, sim.Options{})
	wantWithin(t, "throughput", r.Throughput, 0.72, 0.02)
	wantWithin(t, "DCF's share", shareOfFirst(8, r), 0.12, 0.5/12) // the reference has two digits
}

func TestALMACKeepsUpWithALZC(t *testing.T) {
	// What the slot-level model reaches with costlier probes than ours.
	crude := map[int]float64{17: 0.82, 50: 0.80}
	worst := 1.0
	for n := 1; n <= 50; n++ {
		s := settings{"stations", n, "warmup", "15s", "duration", "35s"}
		got := mean(t, 2, s.and("mac", almac), sim.Options{}).Throughput
		ratio := got / mean(t, 1, s.and("mac", alzc), sim.Options{}).Throughput
		if worst = min(worst, ratio); !(ratio >= 0.93) || got < crude[n] {
			t.Errorf("N=%d: A-L-MAC has %.3f, which is %s of A-L-ZC", n, got, percent(ratio))
		}
	}
	t.Logf("at least %s", percent(worst))
}

// The figures are those of ns-3 3.37, saturated and without RTS/CTS.
func TestDCFMatchesNS3(t *testing.T) {
	for _, c := range []struct {
		phy               string
		stations          int
		goodput, failures float64
	}{
		{"11b", 5, 5.662, 0.175}, {"11b", 16, 5.244, 0.354}, {"11b", 50, 4.541, 0.535},
		{"11a", 5, 29.66, 0.261}, {"11a", 20, 25.95, 0.473},
	} {
		s := settings{"mac", dcf, "phy", c.phy, "stations", c.stations}
		r := longRun(t, s)
		wantWithin(t, fmt.Sprint(s, " goodput"), r.GoodputMbps, c.goodput, 0.02)
		wantWithin(t, fmt.Sprint(s, " failure rate"), r.FailureRate, c.failures, 0.015/c.failures)
	}
}

func TestBianchiPredictsDCF(t *testing.T) {
	for _, n := range []int{1, 2, 8, 20, 50} {
		s := settings{"mac", dcf, "stations", n}
		spec := mustResolve(t, s)
		want := bianchi(spec.Air.PHY).Throughput(theory.TimingOf(spec.Air.PHY, spec.Members[0].Payload), n)
		wantWithin(t, fmt.Sprint(s), longRun(t, s).Throughput, want, 0.02)
	}
}

func TestTheEstimatePredictsAnOversubscribedSchedule(t *testing.T) {
	for _, n := range []int{17, 20, 24} {
		s := settings{"mac", lmac, "stations", n}
		spec := mustResolve(t, s)
		want := theory.TimingOf(spec.Air.PHY, spec.Members[0].Payload).ScheduleThroughput(n, slots)
		wantWithin(t, fmt.Sprint(s), longRun(t, s).Throughput, want, 0.05)
	}
}
