package air

import (
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
)

// This file is what a station makes of the waves that reach it: whether the air
// is busy, and which one it receives. decode.go says whether that survives.

// A receiver's thresholds, in mW or as a ratio.
var (
	faintest = phy.FromDB(-101) // below which a wave is left out altogether
	// From sensitivity on, a preamble can be detected, and waves make the air busy
	// even if theirs were not. The standard's −62 dBm is for energy that is not Wi-Fi.
	sensitivity = phy.FromDB(-82)
	noticeable  = sensitivity / 8 // from which a wave's arrival prompts a look at the sum
	detectSINR  = phy.FromDB(4)
)

// An ear is a station's receiver.
type ear struct {
	salt     uint64 // of its random draws
	antennas int
	heard    []arrival // those on its air, and those that overlapped the lock
	lock     reception // what it is receiving or sending, or did last
	memo     memo

	busyUntil time.Duration // by what it senses, and its own exchanges
	// doubtUntil is EIFS after what it could not decode. The next good frame ends it.
	doubtUntil time.Duration
	nav        time.Duration
	navHolder  *Station
	// An RTS sets the NAV only until followBy, when its data should have begun, and
	// to navIfFollowed if something has.
	followBy, navIfFollowed time.Duration
	keepsSchedule           bool
}

// An arrival is a wave at one receiver.
type arrival struct {
	id         uint64
	start, end time.Duration
	power      float64 // mW
}

// A reception is the arrival that a receiver stays with.
type reception struct {
	arrival
	// These follow once it has ended and is judged.
	judged     bool
	worst      float64 // noise, and all the interference that overlapped it
	clean      bool    // even that could not harm it
	headerFate Fate
}

func (e *ear) add(a arrival) {
	if len(e.heard) == cap(e.heard) {
		e.prune(a.start)
	}
	e.heard = append(e.heard, a)
}

// prune forgets the arrivals that can no longer matter.
func (e *ear) prune(now time.Duration) {
	if e.lock.end >= now {
		now = e.lock.start
	}
	kept := e.heard[:0]
	for _, a := range e.heard {
		if a.end > now {
			kept = append(kept, a)
		}
	}
	e.heard = kept
}

// interference is the power of all but one wave at a time, and how long it stays so.
func (e *ear) interference(but uint64, at time.Duration) (power float64, until time.Duration) {
	until = Never
	for i := range e.heard {
		switch a := &e.heard[i]; {
		case a.id == but || a.end <= at:
		case a.start > at:
			until = min(until, a.start)
		default:
			power, until = power+a.power, min(until, a.end)
		}
	}
	return power, until
}

func (e *ear) detects(w *wave, power float64, now time.Duration) bool {
	others, _ := e.interference(w.id, now)
	return power*e.headerGain() >= detectSINR*(w.vector.Noise()+others)
}

// couldDetect reports whether it would on an empty air.
func (e *ear) couldDetect(w *wave, power float64) bool {
	return power >= sensitivity && power*e.headerGain() >= detectSINR*w.vector.Noise()
}

// headerGain is what its antennas gain on a preamble, which has one stream.
func (e *ear) headerGain() float64 { return float64(e.antennas) }

// transmit drops whatever the station was receiving. It locks on to its own wave
// instead, as the sink beside it would.
func (s *Station) transmit(w *wave) {
	e := &s.ear
	e.lock, e.doubtUntil = reception{arrival: arrival{w.id, w.start, w.end, s.powerAt(nil)}}, 0
	s.occupyUntil(w.end)
}

// notice follows the first detectTime of a wave that is noticeable.
func (s *Station) notice(w *wave, power float64) {
	e, now := &s.ear, s.air.now
	if e.prune(now); power < sensitivity || e.lock.end > w.start || !e.detects(w, power, now) {
		s.senseEnergy()
		return
	}
	e.lock = reception{arrival: arrival{w.id, w.start, w.end, power}}
	w.receivers = append(w.receivers, s)
	if now <= e.followBy {
		e.nav = max(e.nav, e.navIfFollowed)
	}
	e.followBy = 0
	s.occupyUntil(w.end)
	if len(e.heard) > 1 {
		s.senseEnergy()
	}
}

// senseEnergy makes the air busy for as long as all that is on it adds up to enough.
func (s *Station) senseEnergy() {
	e := &s.ear
	known := max(s.air.now, e.busyUntil)
	quietAt := known
	for power, until := e.interference(0, known); power >= sensitivity; power, until = e.interference(0, until) {
		quietAt = until
	}
	if quietAt == known {
		return
	}
	if e.keepsSchedule && quietAt > e.lock.end {
		e.doubtUntil = quietAt + s.doubt()
	}
	s.occupyUntil(quietAt)
}

// doubt is EIFS. A station that keeps a schedule must count slots in step with
// those who collided, so it waits as long as they do, and after mere energy too.
func (s *Station) doubt() time.Duration {
	if s.ear.keepsSchedule {
		return s.air.PHY.AnswerTimeout(s.Setup.Vector.Answer())
	}
	return s.air.eifs
}

// finishReceiving acts on a wave that the station had locked on to.
func (s *Station) finishReceiving(w *wave) {
	e := &s.ear
	if e.lock.id != w.id || !s.Present() {
		return
	}
	switch {
	case w.vector.Format() <= s.Setup.Best.Format() && e.decodesAny(w):
		if w.end >= e.busyUntil {
			e.doubtUntil = 0
		}
		if w.to != s {
			e.obey(w, s.air.PHY)
		} else if e.keepsSchedule && w.kind == Data { // in case the link's loss takes it
			e.doubtUntil = w.end + s.doubt()
		}
	case e.lock.headerFate == Delivered || e.keepsSchedule:
		e.doubtUntil = max(e.doubtUntil, w.end+s.doubt())
	}
	s.settle()
}

// obey sets the NAV from a frame for another station.
func (e *ear) obey(w *wave, p *phy.PHY) {
	until := w.end + w.reserves
	switch {
	case w.kind == CFEnd:
		e.nav = 0
	case until <= e.nav:
	case w.kind == RTS:
		e.followBy = w.end + 2*p.SIFS + p.Duration(w.vector, phy.AckLen) + w.vector.Preamble() + 2*p.Slot
		e.nav, e.navIfFollowed, e.navHolder = max(e.nav, min(until, e.followBy)), until, w.holder
	default:
		e.nav, e.navHolder = until, w.holder
	}
}

// reservedAgainst reports whether its NAV forbids it to answer a station's RTS.
func (e *ear) reservedAgainst(s *Station, now time.Duration) bool {
	return e.nav > now && e.navHolder != s
}

// occupyUntil makes the station's air busy from now.
func (s *Station) occupyUntil(end time.Duration) {
	for _, c := range s.contenders {
		c.cell.occupy(s.air, end)
	}
	s.holdUntil(end)
}

// holdUntil keeps an air that is busy so.
func (s *Station) holdUntil(end time.Duration) {
	s.ear.busyUntil = max(s.ear.busyUntil, end)
	s.settle()
}

// settle says when the countdowns resume. None may be running.
func (s *Station) settle() {
	quiet := max(s.ear.busyUntil, s.ear.doubtUntil, s.ear.nav)
	for _, c := range s.contenders {
		was := c.cell.resume
		if c.cell.resume = quiet + c.cell.wait; c.cell.resume < was {
			s.air.windClock(c.cell)
		}
	}
}

// hearWavesUnderWay gives a newcomer the energy of waves whose preambles it has missed.
func (s *Station) hearWavesUnderWay() {
	for _, entry := range s.air.waves {
		if w := entry.owner; w.from.powerAt(s) >= faintest {
			s.ear.add(arrival{w.id, w.start, w.end, w.from.powerAt(s)})
		}
	}
	s.ear.lock.end = s.air.now
	s.senseEnergy()
}
