package pacer

import (
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/budget"
)

const (
	// A host may hold the air up for patience at a stretch, and for
	// patienceRefill of the time in the long run. Past that it is late.
	patience       = 200 * time.Millisecond
	patienceRefill = 0.25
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
	answered bool // since the air last began to wait for it
	patience budget.Budget
}

// NewGuest returns a guest whose Station is yet to be filled in.
func NewGuest() Guest { return Guest{patience: budget.New(patience, patienceRefill)} }

func (g *Guest) guest() *Guest { return g }

// Late reports whether the air has gone on without the plan that it owes.
func (g *Guest) Late() bool { return g.late }

// Answered notes that its plan has come.
func (g *Guest) Answered() { g.late, g.answered = false, true }

// A hold is the air waiting for one host.
type hold struct {
	host            Host // nil if it is not
	since, remindAt time.Duration
}

func (p *Pacer) holdFor(h Host) {
	if h != nil && (h != p.hold.host || h.guest().answered) {
		p.hold.since, p.hold.remindAt = p.now, p.now+firstReminder+2*h.RoundTrip()
		h.guest().answered = false
	}
	p.hold.host = h
}

func (p *Pacer) chargeHolder(now time.Duration) {
	if h := p.hold.host; h != nil {
		h.guest().patience.Spend(now, min(now, max(p.wakeAt, p.now)+oversleep)-p.now)
	}
}

// Chase reminds the host that the air waits for, or gives up on it.
func (p *Pacer) Chase() {
	for h := p.hold.host; h != nil && !p.Lockstep() && h.guest().patience.Left(p.now) == 0; h = p.hold.host {
		if g := h.guest(); h.Congested() {
			g.Deaf = true
		} else {
			g.Excuse()
			g.late = true
			p.lateness.LatePlans++
		}
		p.Advance()
	}
	if h := p.hold.host; h != nil && p.now >= p.hold.remindAt {
		h.Remind()
		p.hold.remindAt = p.now + min(p.now-p.hold.since, lastReminder)
	}
}
