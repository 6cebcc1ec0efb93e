// Package report holds the result of a run, as JSON for scripts and as text for people.
package report

import (
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/histogram"
	"github.com/learning-mac/lmac/radio"
)

// Version is the version of the JSON that lmac prints and serves. Keys may be
// added within a version; none is removed or changes its meaning.
const Version = 1

// A Report covers the time after the warm-up, unless a field says otherwise.
// Counts are floats because a report of several runs holds their means.
type Report struct {
	Version       int     `json:"version"`
	PHY           string  `json:"phy"`
	Seed          uint64  `json:"seed"`
	Runs          int     `json:"runs"`
	ConvergedRuns int     `json:"converged_runs"`
	AirSeconds    float64 `json:"air_seconds"` // the warm-up included
	WarmupSeconds float64 `json:"warmup_seconds"`
	WallSeconds   float64 `json:"wall_seconds"`

	Throughput    float64  `json:"throughput"`
	GoodputMbps   float64  `json:"goodput_mbps"`
	DCFThroughput *float64 `json:"dcf_throughput,omitempty"` // the same scenario, simulated under DCF
	FailureRate   float64  `json:"failure_rate"`
	Jain          float64  `json:"jain"`
	AccessDelay   Delay    `json:"access_delay_ms"`
	Delay         Delay    `json:"delay_ms"` // from arrival in a queue to delivery
	Counts

	// These count from time 0, and are null if the run never converged.
	ConvergenceSeconds   *float64 `json:"convergence_seconds"`
	ConvergenceSchedules *float64 `json:"convergence_schedules"`
	ConvergedThroughput  *float64 `json:"converged_throughput"` // since the last collision

	Stations []Station `json:"stations"`
	Medium   *Medium   `json:"medium,omitempty"` // only with real processes
}

// Delay summarises durations in milliseconds.
type Delay struct {
	Mean   float64 `json:"mean"`
	Median float64 `json:"median"`
	P99    float64 `json:"p99"`
}

// DelayOf summarises a histogram.
func DelayOf(h *histogram.Histogram) Delay {
	return Delay{Mean: Ms(h.Mean()), Median: Ms(h.Quantile(0.5)), P99: Ms(h.Quantile(0.99))}
}

// Ms converts to milliseconds.
func Ms(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// Counts is what the air saw of one station or of all.
type Counts struct {
	Accesses       float64            `json:"accesses"`
	FailedAccesses float64            `json:"failed_accesses"`
	Attempts       float64            `json:"attempts"`  // data frames sent, retries included
	Delivered      float64            `json:"delivered"` // distinct frames that arrived
	Lost           map[string]float64 `json:"lost"`      // attempts, by cause
	AcksLost       float64            `json:"acks_lost"`
	Announcements  float64            `json:"announcements"`
	Broadcasts     Broadcasts         `json:"broadcasts"`
}

// Broadcasts counts the broadcast and multicast frames among the attempts. Their
// sender never learns whether they arrived.
type Broadcasts struct {
	Sent     float64 `json:"sent"`
	Received float64 `json:"received"` // by at least one station
}

// CountsOf converts the air's counts.
func CountsOf(c *air.Counts) Counts {
	lost := map[string]float64{}
	for cause, n := range c.Attempts.Losses() {
		lost[cause] = float64(n)
	}
	return Counts{
		Accesses: float64(c.Accesses), FailedAccesses: float64(c.FailedAccesses),
		Attempts: float64(c.Attempts.Sum()), Delivered: float64(c.Delivered), Lost: lost,
		AcksLost: float64(c.AcksLost), Announcements: float64(c.Announcements),
		Broadcasts: Broadcasts{Sent: float64(c.GroupFrames.Sum()), Received: float64(c.GroupFrames[air.Delivered])},
	}
}

// A Station is one station's part of a report.
type Station struct {
	Name        string  `json:"name"`
	MAC         string  `json:"mac"`
	GoodputMbps float64 `json:"goodput_mbps"` // over the time that it was present
	Delay       Delay   `json:"delay_ms"`
	// Starved is set if one of the paper's MACs left it next to nothing, in any of the runs.
	Starved bool `json:"starved,omitempty"`
	Counts
	// These describe the end of a single run, and include the warm-up.
	Slot     *int         `json:"slot,omitempty"`
	Schedule int          `json:"schedule,omitempty"`
	Frames   *radio.Tally `json:"frames,omitempty"`
	Radio
}

// Radio is a station's place, and how its latest unicast frames went.
type Radio struct {
	Position  *air.Position `json:"position,omitempty"` // if it was given one
	RateMbps  float64       `json:"rate_mbps,omitempty"`
	MCS       string        `json:"mcs,omitempty"`        // the rate in words
	SignalDBm float64       `json:"signal_dbm,omitempty"` // at their receiver; missing on the simple air
}

// RadioOf describes a station that is on the air, or has been.
func RadioOf(s *air.Station) (r Radio) {
	if position, placed := s.Position(); placed {
		r.Position = &position
	}
	to, vector := s.Sending()
	if vector != 0 {
		r.RateMbps, r.MCS = vector.Rate()/1e6, vector.String()
	}
	if s.VectorTo(to) != 0 {
		r.SignalDBm = s.SignalAt(to)
	}
	return r
}

// Medium is how well real processes kept up with the air.
type Medium struct {
	// Pace is air seconds per wall second: of a whole run, or in a status of the last second.
	Pace float64 `json:"pace"`
	// ChangedByLateness means that the figures are not the WLAN's: see [LatenessWarning].
	ChangedByLateness bool              `json:"changed_by_lateness"`
	LagMs             Lag               `json:"lag_ms"`
	SlippedSeconds    float64           `json:"slipped_seconds"` // lag that was given up, not caught up
	JoinSeconds       float64           `json:"join_seconds"`    // until every station of a run had joined
	Counters          map[string]uint64 `json:"counters"`
}

// Lag is how late the air's events ran, in milliseconds.
type Lag struct {
	Now    float64 `json:"now"`
	Median float64 `json:"median"`
	P99    float64 `json:"p99"`
	Max    float64 `json:"max"`
}

// Jain is Jain's fairness index: 1 for equal shares, and 1/n if one takes all.
func Jain(shares []float64) float64 {
	var sum, squares float64
	for _, x := range shares {
		sum, squares = sum+x, squares+x*x
	}
	if squares == 0 {
		return 1
	}
	return sum * sum / (float64(len(shares)) * squares)
}
