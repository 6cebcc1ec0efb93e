package pacer

import (
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/histogram"
)

// maxLag is the most that the air catches up on. Beyond it the clock slips.
const maxLag = time.Second

// Lateness is how the air has kept to the wall clock.
type Lateness struct {
	Lag, MaxLag time.Duration
	Lags        histogram.Histogram // of the ends of frames
	Slipped     time.Duration       // lag that was given up
	LatePlans   uint64

	measured time.Duration // the air time of the last of Lags
}

// Lateness returns the pacer's own record.
func (p *Pacer) Lateness() *Lateness { return &p.lateness }

func (p *Pacer) noteLag() {
	l := &p.lateness
	if l.Lag = 0; p.hold.host != nil && !p.Lockstep() {
		l.Lag = max(0, p.now-p.wallAt(p.air.Now()))
	}
	if excess := l.Lag - maxLag; excess > 0 {
		p.epoch, l.Slipped, l.Lag = p.epoch+excess, l.Slipped+excess, maxLag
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
