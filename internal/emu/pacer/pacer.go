// Package pacer ties an air to the wall clock, for stations whose hosts answer
// in their own time. Virtual time is the truth: a slow host makes the air run
// late, and changes no figure unless it is so slow that it is taken to have stopped.
//
// It has no I/O and no clock. Its owner repeats Tick, Advance and Chase, and
// sleeps until the time that Rest gives or until a host has something to say.
package pacer

import (
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
)

// MaxSpeed runs the air as fast as the stations can answer, and waits for every one.
const MaxSpeed = -1

const (
	// stride is the air time between looks at the receivers' backlogs.
	stride = 20 * time.Millisecond
	// arrivalGap is the most of the time between two arrivals that a late air keeps.
	arrivalGap = 2 * time.Millisecond
	// hindsight is the most time that a frame is spared of processes waking up.
	// With more, some pings come back sooner than the air could carry them.
	hindsight = 200 * time.Microsecond
)

// A Pacer is not safe for concurrent use. Its wall times are on any steady clock.
type Pacer struct {
	// Patient is for hosts that share the pacer's process, and so its stalls. It
	// waits for every host that is expected, and gives up nearly all its lag, since
	// their programs could not keep up with an air that hurried.
	Patient bool

	air     *air.Air
	speed   float64
	end     time.Duration
	running bool

	now       time.Duration
	age       time.Duration // see [Pacer.LookBack]
	wakeAt    time.Duration // when its owner meant to be back
	startedAt time.Duration
	epoch     time.Duration // the wall time of air time 0, moved by each slip

	hold      hold
	congested []Host
	lateness  Lateness

	arrivedAt, arrivedOnAir time.Duration // the last frame for an idle station
}

// New paces an air at speed air seconds per wall second, up to the air time end.
// The port of each station on it must be a [Host].
func New(a *air.Air, speed float64, end time.Duration) *Pacer {
	p := &Pacer{air: a, speed: speed, end: end}
	a.Observe(p.measureLag)
	return p
}

// Start sets the air going. Its clock waits for the first plans.
func (p *Pacer) Start() { p.running, p.epoch, p.startedAt = true, p.now, p.now }

// Stop stops the air for good.
func (p *Pacer) Stop() { p.running, p.hold = false, hold{} }

// Running reports whether the air has started and not stopped.
func (p *Pacer) Running() bool { return p.running }

// StartedAt is the wall time at which the air's clock began to run.
func (p *Pacer) StartedAt() time.Duration { return p.startedAt }

// Lockstep reports whether the speed is [MaxSpeed].
func (p *Pacer) Lockstep() bool { return p.speed == MaxSpeed }

// Tick tells the time.
func (p *Pacer) Tick(now time.Duration) {
	p.chargeHolder(now)
	if p.Patient && p.running {
		p.slip(now - max(p.wakeAt, p.now) - patientLag)
	}
	p.now, p.age = now, 0
}

// LookBack holds the air behind the time until the next Tick, for a message that
// has waited so long to be read. Its sender had to wake too, which nothing
// timestamps, and is taken to have needed as long again.
func (p *Pacer) LookBack(waited time.Duration) { p.age = min(2*max(waited, 0), hindsight) }

// Advance runs the air as far as the wall clock allows, or until it must wait for a host.
func (p *Pacer) Advance() {
	if !p.running {
		return
	}
	p.holdFor(p.runUntil(p.target()))
	if p.air.Now() == 0 {
		p.epoch, p.startedAt = p.now, p.now
	}
	p.noteLag()
	p.notePace()
}

// runUntil returns the host that stops the air short, if one does.
func (p *Pacer) runUntil(target time.Duration) Host {
	for p.air.Now() < target {
		if p.congested = slices.DeleteFunc(p.congested, func(h Host) bool { return !h.Congested() }); len(p.congested) > 0 {
			return p.congested[0]
		}
		awaited := p.air.Advance(min(target, max(p.air.Now()+stride, p.air.NextEvent())))
		if awaited == nil {
			continue
		}
		if h := awaited.Port.(Host); h.Expected() {
			return h
		}
		awaited.Excuse()
	}
	return nil
}

// NoteCongestion makes the air wait for as long as the host is congested.
func (p *Pacer) NoteCongestion(h Host) {
	if !slices.Contains(p.congested, h) {
		p.congested = append(p.congested, h)
	}
}

// Rest returns the wall time at which the air next needs a turn, or latest if that is sooner.
func (p *Pacer) Rest(latest time.Duration) time.Duration {
	switch h := p.hold.host; {
	case !p.running:
		p.wakeAt = latest
	case p.Lockstep() || p.Patient && h != nil:
		p.wakeAt = min(latest, p.hold.remindAt)
	case h != nil:
		p.wakeAt = min(latest, p.hold.remindAt, p.now+p.hold.left)
	default:
		p.wakeAt = min(latest, p.wallAt(min(p.air.NextOutput(), p.end))+1)
	}
	return p.wakeAt
}

// Arrive returns the air time of a frame that an idle station has just been given.
// While the air stands still, such frames would all arrive at once and collide,
// so they keep their spacing, though not so much of it that they inherit the lag.
func (p *Pacer) Arrive() time.Duration {
	at := p.target()
	if p.hold.host != nil || p.Lockstep() {
		at = min(at, p.arrivedOnAir+min(p.now-p.arrivedAt, arrivalGap))
	}
	p.arrivedAt, p.arrivedOnAir = p.now, max(p.air.Now(), at)
	return p.arrivedOnAir
}

// OnAir converts a span of the wall clock to air time.
func (p *Pacer) OnAir(wall time.Duration) time.Duration {
	if p.Lockstep() {
		return wall
	}
	return time.Duration(float64(wall) * p.speed)
}

// target is the air time that the wall clock allows.
func (p *Pacer) target() time.Duration {
	if p.Lockstep() {
		return p.end
	}
	return min(p.end, p.OnAir(p.now-p.age-p.epoch))
}

func (p *Pacer) wallAt(airTime time.Duration) time.Duration {
	return p.epoch + time.Duration(min(float64(airTime)/p.speed, float64(air.Never/2)))
}
