// Package trial plays a scenario on an air and measures it. The simulator and
// "lmac run" differ only in what stands behind each station's port.
package trial

import (
	"cmp"
	"time"

	"github.com/learning-mac/lmac/internal/air"
	"github.com/learning-mac/lmac/internal/histogram"
	"github.com/learning-mac/lmac/internal/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/station"
)

// A Trial is one run of a scenario.
type Trial struct {
	spec       *scenario.Spec
	air        *air.Air
	stations   []*air.Station
	left       func(member int)
	warm       []air.Counts  // at the end of the warm-up
	warmAt     time.Duration // 0 until then
	lastChange time.Duration
}

// Start schedules the joins and leaves of stations, which stand for the spec's
// members in order. It calls left as each one goes.
func Start(spec *scenario.Spec, a *air.Air, stations []*air.Station, left func(member int)) *Trial {
	t := &Trial{spec: spec, air: a, stations: stations, left: left, warm: make([]air.Counts, len(stations))}
	for i := range spec.Members {
		m := &spec.Members[i]
		t.at(m.Join, func() { a.Join(stations[i]) })
		t.at(m.Leave, func() { t.leave(i) })
	}
	for _, timed := range spec.Links {
		t.at(timed.At, func() {})
	}
	t.at(spec.Warmup, func() {
		a.Delays, t.warmAt = histogram.Histogram{}, spec.Warmup
		for i, s := range stations {
			t.warm[i] = s.Counts
		}
	})
	return t
}

func (t *Trial) at(when time.Duration, do func()) {
	if when < t.spec.Duration {
		t.air.At(when, do)
		t.lastChange = max(t.lastChange, when)
	}
}

func (t *Trial) leave(member int) {
	t.air.Leave(t.stations[member])
	t.left(member)
}

// Converged reports whether the scenario has nothing left to change and the
// stations have settled.
func (t *Trial) Converged() bool { return t.air.Now() > t.lastChange && t.air.Convergence().Reached }

// Finish measures the run up to now and takes the remaining stations off the
// air. A run that stopped on converging need not show that the calm lasts.
func (t *Trial) Finish(stoppedOnConverging bool) *report.Report {
	a, now := t.air, t.air.Now()
	r := &report.Report{
		Version: report.Version, PHY: a.PHY.Name, Seed: a.Seed, Runs: 1,
		AirSeconds: now.Seconds(), WarmupSeconds: t.warmAt.Seconds(),
		AccessDelay: report.DelayOf(&a.Delays),
	}
	var total air.Counts
	var shares []float64
	for i, s := range t.stations {
		m, counts := &t.spec.Members[i], s.Counts
		counts.Subtract(&t.warm[i])
		total.Add(&counts)
		present := min(m.Leave, now) - max(m.Join, t.warmAt)
		row := report.Station{Name: m.Name, MAC: m.MAC.Name, Counts: report.CountsOf(&counts), GoodputMbps: rate(counts.Bytes, present) / 1e6}
		if slot, length := s.Schedule(); length > 0 && s.Present() && s.Counts.Accesses > 0 {
			row.Slot, row.Schedule = &slot, length
		}
		if present > 0 && (m.Traffic != station.None || row.Attempts > 0) {
			shares = append(shares, row.GoodputMbps)
		}
		r.Stations = append(r.Stations, row)
	}
	r.Counts, r.Jain = report.CountsOf(&total), report.Jain(shares)
	goodput := rate(total.Bytes, now-t.warmAt)
	r.GoodputMbps, r.Throughput = goodput/1e6, goodput/a.PHY.Rate
	r.FailureRate = r.FailedAccesses / max(r.Accesses, 1)
	if c := a.Convergence(); c.Lasting || stoppedOnConverging {
		t.describe(r, c)
	}
	for i, s := range t.stations {
		if s.Present() {
			t.leave(i)
		}
	}
	return r
}

// describe counts schedules in the first station's base length, from time 0.
func (t *Trial) describe(r *report.Report, c air.Convergence) {
	schedules := int64(1)
	if c.Collided {
		schedules = c.Slot/int64(cmp.Or(t.spec.Members[0].MAC.Schedule, 16)) + 2
	}
	r.ConvergedRuns = 1
	r.ConvergenceSeconds, r.ConvergenceSchedules = new(c.End.Seconds()), new(float64(schedules))
	r.ConvergedThroughput = new(rate(c.Bytes, t.air.Now()-c.End) / t.air.PHY.Rate)
}

// rate is in bits a second.
func rate(bytes uint64, over time.Duration) float64 {
	if over <= 0 {
		return 0
	}
	return 8 * float64(bytes) / over.Seconds()
}
