package pacer

import (
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
)

const (
	// The air waits for every host that answers, however often. One that holds it
	// up for patience and four round trips at a stretch is taken to have stopped.
	patience = 200 * time.Millisecond
	// One that was only slow, and answers within slowest, gets twice as long from then on.
	slowest = time.Second
	// oversleep is the most that a host is charged beyond the time at which the
	// pacer meant to look again. The rest is the pacer's own pause.
	oversleep = 2 * time.Millisecond
	// After firstReminder and two round trips, the air suspects a lost message.
	// The wait then doubles, up to lastReminder.
	firstReminder = 2 * time.Millisecond
	lastReminder  = 500 * time.Millisecond
)

// A Host stands behind a station's port, and embeds its [Guest].
type Host interface {
	air.Port
	// Expected reports whether the air should wait for its missing plan.
	Expected() bool
	// Congested reports whether it has too many frames still to take.
	Congested() bool
	RoundTrip() time.Duration
	// Remind repeats whatever may have been lost on the way to it or from it.
	Remind()

	guest() *Guest
}

// A Guest is a station on a paced air.
type Guest struct {
	air.Station
	late     bool
	askedAt  time.Duration // when the air began to wait for the plan that is late
	answered bool          // since the air last began to wait for it
	patience time.Duration
}

// NewGuest returns a guest whose Station is yet to be filled in.
func NewGuest() Guest { return Guest{patience: patience} }

func (g *Guest) guest() *Guest { return g }

// Late reports whether the air has gone on without the plan that it owes.
func (g *Guest) Late() bool { return g.late }

// Answered notes that a guest's plan has come.
func (p *Pacer) Answered(g *Guest) {
	if took := p.now - g.askedAt; g.late && took <= slowest {
		g.patience = max(g.patience, 2*took)
	}
	p.lateness.ChangedFigures = p.lateness.ChangedFigures || g.late
	g.late, g.answered = false, true
}

// A hold is the air waiting for one host.
type hold struct {
	host            Host // nil if it is not
	since, remindAt time.Duration
	left            time.Duration // of the host's patience
}

func (p *Pacer) holdFor(h Host) {
	if h != nil && (h != p.hold.host || h.guest().answered) {
		p.hold = hold{since: p.now, remindAt: p.now + firstReminder + 2*h.RoundTrip(), left: p.patienceWith(h)}
		h.guest().answered = false
	}
	p.hold.host = h
}

// patienceWith adds the air's lag, since the whole machine may be that slow. It has
// none for a station that has long been silent, so a crowd that stops holds nobody up.
func (p *Pacer) patienceWith(h Host) time.Duration {
	if g := h.guest(); !g.Deaf {
		return g.patience + 4*h.RoundTrip() + p.lateness.Lag
	}
	return 0
}

func (p *Pacer) chargeHolder(now time.Duration) {
	p.hold.left -= min(now, max(p.wakeAt, p.now)+oversleep) - p.now
}

// Chase reminds the host that the air waits for, or gives up on it.
func (p *Pacer) Chase() {
	if h := p.hold.host; h != nil && !p.Lockstep() && !p.Patient && p.hold.left <= 0 {
		p.passOver(h)
		p.Advance()
	}
	if h := p.hold.host; h != nil && p.now >= p.hold.remindAt {
		h.Remind()
		p.hold.remindAt = p.now + min(p.now-p.hold.since, lastReminder)
	}
}

func (p *Pacer) passOver(h Host) {
	if g := h.guest(); h.Congested() {
		g.Deaf, p.lateness.ChangedFigures = true, true
	} else {
		g.Excuse()
		g.late, g.askedAt = true, p.hold.since
		p.lateness.LatePlans++
	}
	p.hold.host = nil
}
