// Package playback plays a scenario on an air and measures it. The simulator and
// "lmac run" differ only in what stands behind each station's port.
package playback

import (
	"cmp"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/histogram"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
)

// A Playback is one run of a scenario.
type Playback struct {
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
func Start(spec *scenario.Spec, a *air.Air, stations []*air.Station, left func(member int)) *Playback {
	p := &Playback{spec: spec, air: a, stations: stations, left: left, warm: make([]air.Counts, len(stations))}
	for i := range spec.Members {
		m := &spec.Members[i]
		stations[i].Setup, stations[i].Route = m.Setup, m.Route
		for _, w := range m.Route {
			p.lastChange = max(p.lastChange, min(w.At, spec.Duration))
		}
		p.at(m.Join, func() { a.Join(stations[i]) })
		p.at(m.Leave, func() { p.leave(i) })
	}
	for _, timed := range spec.Links {
		p.at(timed.At, func() {})
	}
	p.at(spec.Warmup, func() {
		a.AccessDelays, a.Delays, p.warmAt = histogram.Histogram{}, histogram.Histogram{}, spec.Warmup
		for i, s := range stations {
			p.warm[i], s.Delays = s.Counts, histogram.Histogram{}
		}
	})
	return p
}

func (p *Playback) at(when time.Duration, do func()) {
	if when < p.spec.Duration {
		p.air.At(when, do)
		p.lastChange = max(p.lastChange, when)
	}
}

func (p *Playback) leave(member int) {
	p.air.Leave(p.stations[member])
	p.left(member)
}

// Converged reports whether the scenario has nothing left to change and the
// stations have settled.
func (p *Playback) Converged() bool { return p.air.Now() > p.lastChange && p.air.Convergence().Reached }

// Finish measures the run up to now and takes the remaining stations off the
// air. A run that stopped on converging need not show that the calm lasts.
func (p *Playback) Finish(stoppedOnConverging bool) *report.Report {
	a, now := p.air, p.air.Now()
	r := &report.Report{
		Version: report.Version, PHY: a.PHY.Name, Seed: a.Seed, Runs: 1,
		AirSeconds: now.Seconds(), WarmupSeconds: p.warmAt.Seconds(),
		AccessDelay: report.DelayOf(&a.AccessDelays), Delay: report.DelayOf(&a.Delays),
	}
	var total air.Counts
	var shares []float64
	for i, s := range p.stations {
		m, counts := &p.spec.Members[i], s.Counts
		counts.Subtract(&p.warm[i])
		total.Add(&counts)
		present := p.presence(m)
		row := report.Station{Name: m.Name, MAC: m.MAC.Name, Counts: report.CountsOf(&counts), GoodputMbps: rate(counts.Bytes, present) / 1e6}
		row.Delay, row.Radio = report.DelayOf(&s.Delays), report.RadioOf(s)
		if slot, length := s.Schedule(); length > 0 && s.Present() && s.Counts.Accesses > 0 {
			row.Slot, row.Schedule = &slot, length
		}
		if present > 0 && (m.Traffic != station.None || row.Attempts > 0) {
			shares = append(shares, row.GoodputMbps)
		}
		r.Stations = append(r.Stations, row)
	}
	if !stoppedOnConverging { // or it has only seen them learn
		p.markStarved(r.Stations)
	}
	r.Counts, r.Jain = report.CountsOf(&total), report.Jain(shares)
	goodput := rate(total.Bytes, now-p.warmAt)
	r.GoodputMbps, r.Throughput = goodput/1e6, goodput/a.Rate()
	r.FailureRate = r.FailedAccesses / max(r.Accesses, 1)
	if c := a.Convergence(); c.Lasting || stoppedOnConverging {
		p.describe(r, c)
	}
	for i, s := range p.stations {
		if s.Present() {
			p.leave(i)
		}
	}
	return r
}

// presence is how long a member has been there since the warm-up.
func (p *Playback) presence(m *scenario.Member) time.Duration {
	return min(m.Leave, p.air.Now()) - max(m.Join, p.warmAt)
}

// describe counts schedules in the first station's base length, from time 0.
func (p *Playback) describe(r *report.Report, c air.Convergence) {
	schedules := int64(1)
	if c.Collided {
		schedules = c.Slot/int64(cmp.Or(p.spec.Members[0].MAC.Schedule, 16)) + 2
	}
	r.ConvergedRuns = 1
	r.ConvergenceSeconds, r.ConvergenceSchedules = new(c.End.Seconds()), new(float64(schedules))
	r.ConvergedThroughput = new(rate(c.Bytes, p.air.Now()-c.End) / p.air.Rate())
}

// rate is in bits a second.
func rate(bytes uint64, over time.Duration) float64 {
	if over <= 0 {
		return 0
	}
	return 8 * float64(bytes) / over.Seconds()
}
