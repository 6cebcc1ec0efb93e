package pacer

import (
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/histogram"
)

// maxLag is the most that the air catches up on. Beyond it the clock slips.
const maxLag = time.Second

// patientLag is that of a patient pacer.
const patientLag = 5 * time.Millisecond

// Lateness is how the air has kept to the wall clock.
type Lateness struct {
	Lag, MaxLag time.Duration
	Lags        histogram.Histogram // of the ends of frames
	Slipped     time.Duration       // lag that was given up
	LatePlans   uint64
	// ChangedFigures means that a host which had not stopped missed turns or frames.
	ChangedFigures bool
	// Pace is air seconds per wall second, over about the last second.
	Pace float64

	measured            time.Duration // the air time of the last of Lags
	paceSince, paceFrom time.Duration // a wall time, and the air time then
}

// Quantile is that of Lags, whose rounding could put it above the greatest.
func (l *Lateness) Quantile(q float64) time.Duration { return min(l.Lags.Quantile(q), l.MaxLag) }

// Lateness returns the pacer's own record.
func (p *Pacer) Lateness() *Lateness { return &p.lateness }

func (p *Pacer) noteLag() {
	l := &p.lateness
	if l.Lag = 0; p.hold.host != nil && !p.Lockstep() {
		l.Lag = max(0, p.now-p.wallAt(p.air.Now()))
	}
	limit := maxLag
	if p.Patient {
		limit = patientLag
	}
	p.slip(l.Lag - limit)
	l.Lag = min(l.Lag, limit)
}

// slip gives up some wall time, if there is any.
func (p *Pacer) slip(excess time.Duration) {
	if excess > 0 {
		p.epoch, p.lateness.Slipped = p.epoch+excess, p.lateness.Slipped+excess
	}
}

func (p *Pacer) notePace() {
	l := &p.lateness
	since := max(l.paceSince, p.startedAt)
	if span := p.now - since; span >= time.Second || span > 0 && l.paceSince == 0 {
		l.Pace = float64(p.air.Now()-l.paceFrom) / float64(span)
	}
	if p.now-since >= time.Second {
		l.paceSince, l.paceFrom = p.now, p.air.Now()
	}
}

// measureLag notes how late each frame ends, counting those that end together once.
func (p *Pacer) measureLag(t *air.Transmission) {
	if l := &p.lateness; !p.Lockstep() && t.Kind == air.Data && t.End != l.measured {
		lag := p.now - p.wallAt(t.End)
		l.measured, l.MaxLag = t.End, max(l.MaxLag, lag)
		l.Lags.Add(lag)
	}
}
