// Package control is what every paced medium offers its user, whatever leads
// stations to its air: a status, changes to its links, and moves.
package control

import (
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/pacer"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/observe/status"
)

// A Medium is safe for concurrent use.
type Medium interface {
	Status() status.Medium
	// Running reports whether the air has started and not ended.
	Running() bool
	// Do calls f with the air as it is now, while it stands still.
	Do(f func(*air.Air))
	// ChangeLinks applies all of the changes and returns those links, or applies none.
	ChangeLinks(...air.LinkChange) ([]status.Link, error)
	// ChangeLinksAhead is ChangeLinks for stations that may not have joined yet.
	ChangeLinksAhead(...air.LinkChange) ([]status.Link, error)
}

// Rates are figures for about the last second on the wall, by air time.
type Rates struct {
	at, wallAt           time.Duration
	total                air.Counts
	goodput, failureRate float64
}

// Sample returns the air seconds since the last sample, or 0 if it is too soon for another.
func (r *Rates) Sample(wall, airTime time.Duration, total air.Counts) (seconds float64) {
	if seconds = (airTime - r.at).Seconds(); seconds == 0 || wall-r.wallAt < 900*time.Millisecond {
		return 0
	}
	recent := total
	recent.Subtract(&r.total)
	*r = Rates{airTime, wall, total, 8 * float64(recent.Bytes) / seconds, float64(recent.FailedAccesses) / float64(max(recent.Accesses, 1))}
	return seconds
}

// Goodput is one station's part of [Rates].
type Goodput struct {
	bits    float64 // a second
	sampled uint64
}

// Sample takes the bytes that the station has delivered so far.
func (g *Goodput) Sample(bytes uint64, seconds float64) {
	g.bits, g.sampled = 8*float64(bytes-g.sampled)/seconds, bytes
}

// Describe returns a status without its stations.
func Describe(a *air.Air, total air.Counts, rates *Rates, links *LinkList, health report.Medium) status.Medium {
	st := status.Medium{
		Head: status.Head{Version: report.Version, Kind: status.KindMedium, Converged: len(a.Stations()) > 0 && a.Convergence().Reached},
		PHY:  a.PHY.Name, RateMbps: a.Rate() / 1e6, AirSeconds: a.Now().Seconds(),
		Throughput: rates.goodput / a.Rate(), GoodputMbps: rates.goodput / 1e6, FailureRate: rates.failureRate,
		Bytes: total.Bytes, Counts: report.CountsOf(&total), GroupCopiesLost: total.GroupCopies.Losses(),
		AccessDelay: report.DelayOf(&a.AccessDelays), Delay: report.DelayOf(&a.Delays), Medium: health,
		Stations: []status.Member{}, DefaultLink: status.LinkOf(air.NamedLink{Link: a.Default}), Links: links.of(a),
	}
	return st
}

// Health says how the air has kept to the wall clock. It adds to the counters, which it keeps.
func Health(p *pacer.Pacer, total air.Counts, counters map[string]uint64) report.Medium {
	l := p.Lateness()
	counters["late_plans"], counters["throttled_plans"] = l.LatePlans, total.Throttled
	return report.Medium{
		LagMs:          report.Lag{Now: report.Ms(l.Lag), Median: report.Ms(l.Quantile(0.5)), P99: report.Ms(l.Quantile(0.99)), Max: report.Ms(l.MaxLag)},
		SlippedSeconds: l.Slipped.Seconds(), Counters: counters, Pace: l.Pace, ChangedByLateness: l.ChangedFigures,
	}
}

// Member returns what the air knows of a station.
func Member(s *air.Station, counts *air.Counts, goodput Goodput) status.Member {
	row := status.Member{
		Station: report.Station{Name: s.Name, GoodputMbps: goodput.bits / 1e6, Delay: report.DelayOf(&s.Delays), Counts: report.CountsOf(counts), Radio: report.RadioOf(s)},
		Addr:    s.Addr, State: "up", Bytes: counts.Bytes, Reaches: status.ReachesOf(s),
	}
	switch {
	case !s.Present():
		row.State = "off"
	case s.Deaf:
		row.State = "silent"
	}
	if slot, length := s.Schedule(); length > 0 && s.Present() {
		row.Slot, row.Schedule = &slot, length
	}
	return row
}
