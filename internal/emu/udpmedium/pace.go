package udpmedium

import (
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/histogram"
	"github.com/learning-mac/lmac/internal/emu/wire"
)

const (
	// A station may hold the air up for patience at a stretch, and for
	// patienceRefill of the time in the long run. Past that it is late.
	patience       = 200 * time.Millisecond
	patienceRefill = 0.25
	// maxLag is the most that the air catches up on. Beyond it the clock slips.
	maxLag = time.Second
	// stride is the air time between looks at the receivers' backlogs.
	stride = 20 * time.Millisecond
	// firstPoll, plus two round trips, is how long the air waits before it
	// suspects a lost datagram. The wait then doubles.
	firstPoll = 2 * time.Millisecond
	// arrivalGap is the most of the time between two arrivals that a late air keeps.
	arrivalGap = 2 * time.Millisecond
	// lagWarning is the lag that is logged, at most once in lagWarningGap.
	lagWarning    = 250 * time.Millisecond
	lagWarningGap = 10 * time.Second
)

// pacer ties air time to the wall clock.
type pacer struct {
	speed   float64
	running bool
	epoch   time.Duration // the wall time of air time 0, moved by each slip
	slipped time.Duration

	holder    *member // whom the air is waiting for
	heldSince time.Duration
	pollAt    time.Duration
	congested []*member

	arrivedAt, arrivedOnAir time.Duration // the last frame for an idle station

	lag            histogram.Histogram
	lagNow, lagMax time.Duration
	measured       time.Duration // the air time of the last sample
	warnAt         time.Duration
}

func (p *pacer) start(now time.Duration) { p.running, p.epoch = true, now }

func (p *pacer) wallAt(airTime time.Duration) time.Duration {
	return p.epoch + time.Duration(min(float64(airTime)/p.speed, float64(wire.Never/2)))
}

func (s *Server) lockstep() bool { return s.pacer.speed == MaxSpeed }

// target is the air time that the wall clock allows.
func (s *Server) target() time.Duration {
	end := air.Never
	if s.script != nil {
		end = s.config.Spec.Duration
	}
	if s.lockstep() {
		return end
	}
	return min(end, time.Duration(float64(s.now-s.pacer.epoch)*s.pacer.speed))
}

// arrival is the air time of a frame that an idle station has just been given.
// While the air stands still, such frames would all arrive at once and collide,
// so they keep their spacing, though not so much of it that they inherit the lag.
func (s *Server) arrival() time.Duration {
	p := &s.pacer
	spaced := p.arrivedOnAir + min(s.now-p.arrivedAt, arrivalGap)
	p.arrivedAt, p.arrivedOnAir = s.now, max(s.air.Now(), min(spaced, s.target()))
	return p.arrivedOnAir
}

// advance runs the air up to the target, or until it must wait for a station.
func (s *Server) advance() {
	if !s.pacer.running {
		return
	}
	var holder *member
	for target := s.target(); holder == nil && s.air.Now() < target; {
		if holder = s.firstCongested(); holder != nil {
			break
		}
		if awaited := s.air.Advance(min(target, max(s.air.Now()+stride, s.air.NextEvent()))); awaited != nil {
			if m := awaited.Port.(*member); m.matters() {
				holder = m
			} else {
				m.Excuse()
			}
		}
	}
	s.hold(holder)
}

func (s *Server) firstCongested() *member {
	p := &s.pacer
	if p.congested = slices.DeleteFunc(p.congested, func(m *member) bool { return !m.congested() }); len(p.congested) > 0 {
		return p.congested[0]
	}
	return nil
}

func (s *Server) hold(m *member) {
	p := &s.pacer
	if m != nil && (m != p.holder || m.answered) {
		p.heldSince, p.pollAt = s.now, s.now+firstPoll+2*m.session.conn.RTT()
		m.answered = false
	}
	if s.script != nil && s.script.starting() { // the clock starts once all have a first plan
		p.epoch, s.script.startedAt = s.now, s.now
	}
	if p.holder = m; s.lockstep() {
		return
	}
	p.lagNow = 0
	if m != nil {
		p.lagNow = max(0, s.now-p.wallAt(s.air.Now()))
	}
	if p.lagNow > lagWarning && s.now >= p.warnAt {
		p.warnAt = s.now + lagWarningGap
		s.log.Warn("the air is running late: the host is busy, or stations are slow to answer", zap.Duration("lag", p.lagNow))
	}
	if excess := p.lagNow - maxLag; excess > 0 {
		p.epoch, p.slipped, p.lagNow = p.epoch+excess, p.slipped+excess, maxLag
	}
}

func (s *Server) chargeHolder(waited time.Duration) {
	if m := s.pacer.holder; m != nil {
		m.patience.left = max(0, m.patience.at(s.now)-waited)
	}
}

// judgeHolder polls the station that the air waits for, or gives up on it.
func (s *Server) judgeHolder() {
	p := &s.pacer
	for m := p.holder; m != nil && !s.lockstep() && m.patience.left == 0; m = p.holder {
		if m.congested() {
			m.Deaf = true
		} else {
			m.Excuse()
			m.late = true
			s.counters[latePlans]++
		}
		s.advance()
	}
	if m := p.holder; m != nil && m.session != nil && s.now >= p.pollAt {
		m.session.conn.Poll()
		s.outbox.add(m.session, urgent)
		p.pollAt = s.now + min(s.now-p.heldSince, sweepEvery)
	}
}

// airDeadline is the wall time at which the air next needs a turn.
func (s *Server) airDeadline() time.Duration {
	switch p := &s.pacer; {
	case !p.running:
		return wire.Never
	case s.lockstep():
		return p.pollAt
	case p.holder != nil:
		return min(p.pollAt, s.now+p.holder.patience.left)
	case s.script != nil:
		return p.wallAt(min(s.air.NextOutput(), s.config.Spec.Duration)) + 1
	default:
		return p.wallAt(s.air.NextOutput()) + 1
	}
}

// measureLag notes how late each frame ends, counting those that end together once.
func (s *Server) measureLag(t *air.Transmission) {
	if p := &s.pacer; !s.lockstep() && t.Kind == air.Data && t.End != p.measured {
		lag := s.now - p.wallAt(t.End)
		p.measured = t.End
		p.lag.Add(lag)
		p.lagMax = max(p.lagMax, lag)
	}
}
