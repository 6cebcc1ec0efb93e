package air

import (
	"slices"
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
	site     *site
	antennas int
	lock     reception // what it is receiving or sending, or did last
	salt     uint64    // of its random draws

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

// A reception is the arrival that a receiver stays with.
type reception struct {
	arrival
	verdict // once it has ended
}

// couldDetect reports whether it would on an empty air.
func (e *ear) couldDetect(w *wave, power float64) bool {
	return power >= sensitivity && power*e.headerGain() >= detectSINR*w.noise
}

// headerGain is what its antennas gain on a preamble, which has one stream.
func (e *ear) headerGain() float64 { return float64(e.antennas) }

// transmit drops whatever the station was receiving. It locks on to its own wave
// instead, as the sink beside it would.
func (s *Station) transmit(w *wave) {
	e := &s.ear
	e.lock, e.doubtUntil = reception{arrival: arrival{w.id, w.start, w.end, s.powerAt(nil)}}, 0
	e.site.lastEnd = max(e.site.lastEnd, w.end)
	s.occupyUntil(w.end)
	s.settle()
}

// lockOn starts to receive a wave whose preamble has been detected.
func (e *ear) lockOn(w *wave, power float64, now time.Duration) {
	e.lock.arrival, e.lock.verdict, e.busyUntil = arrival{w.id, w.start, w.end, power}, verdict{}, max(e.busyUntil, w.end)
	if now <= e.followBy {
		e.nav, e.followBy = max(e.nav, e.navIfFollowed), 0
	}
}

// freezeReceivers stops the countdowns of those who have locked on to a wave.
func (w *wave) freezeReceivers() {
	for _, s := range w.receivers {
		if len(s.contenders) > 1 {
			s.freeze()
		} else {
			s.cell.freeze(s.air)
			s.cell.holdUntil(max(w.end, s.ear.nav))
		}
	}
}

// freeze stops the countdowns from now, for as long as the ear says.
func (s *Station) freeze() {
	until := s.ear.heldUntil()
	for _, c := range s.contenders {
		c.cell.freeze(s.air)
		c.cell.holdUntil(until)
	}
}

// senseEnergy makes the air busy until its site turns quiet.
func (s *Station) senseEnergy(quietAt time.Duration) {
	if quietAt > max(s.air.now, s.ear.busyUntil) {
		s.waitOut(quietAt)
	}
}

func (s *Station) waitOut(quietAt time.Duration) {
	e := &s.ear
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

// finish lets those who had locked on to a wave act on it.
func (w *wave) finish() {
	format, until, plain := w.vector.Format(), w.end+w.reserves, w.kind != RTS && w.kind != CFEnd
	for _, s := range w.receivers {
		switch e := &s.ear; {
		case e.lock.id != w.id:
		case format > s.Setup.Best.Format() || (e.lock.power < w.safe || !e.site.hasOnly(w)) && !s.judge(w, w.to == s):
			s.missFrames(w)
		case w.kind.IsAnswer() && e.nav >= until && e.doubtUntil == 0: // it has nothing to learn
		case plain && w.to != s && until > e.nav && e.doubtUntil == 0 && len(s.contenders) == 1: // it only learns of the answer
			e.nav, e.navHolder = until, w.holder
			s.cell.holdUntil(until)
		default:
			s.takeIn(w)
		}
	}
}

// takeIn acts on a wave of which the station has decoded something.
func (s *Station) takeIn(w *wave) {
	e := &s.ear
	if w.end >= e.busyUntil {
		e.doubtUntil = 0
	}
	if w.to != s {
		e.obey(w)
	} else if e.keepsSchedule && w.kind == Data { // in case the link's loss takes it
		e.doubtUntil = w.end + s.doubt()
	}
	s.settle()
}

func (s *Station) missFrames(w *wave) {
	if e := &s.ear; e.lock.header == Delivered || e.keepsSchedule {
		e.doubtUntil = max(e.doubtUntil, w.end+s.doubt())
		s.settle()
	}
}

// obey sets the NAV from a frame for another station.
func (e *ear) obey(w *wave) {
	switch until := w.end + w.reserves; {
	case w.kind == CFEnd:
		e.nav = 0
	case until <= e.nav:
	case w.kind == RTS:
		e.nav, e.navHolder, e.followBy, e.navIfFollowed = max(e.nav, min(until, w.followBy)), w.holder, w.followBy, until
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
	s.ear.busyUntil = max(s.ear.busyUntil, end)
	s.freeze()
}

// holdUntil keeps an air that is busy so.
func (s *Station) holdUntil(end time.Duration) {
	s.ear.busyUntil = max(s.ear.busyUntil, end)
	s.settle()
}

// settle says when the countdowns resume. None may be running.
func (s *Station) settle() {
	until := s.ear.heldUntil()
	for _, c := range s.contenders {
		was := c.cell.resume
		if c.cell.resume = until + c.cell.wait; c.cell.resume < was {
			s.air.windClock(c.cell)
		}
	}
}

func (e *ear) heldUntil() time.Duration { return max(e.busyUntil, e.doubtUntil, e.nav) }

// hearWavesUnderWay gives a newcomer the energy of waves whose preambles it has missed.
func (s *Station) hearWavesUnderWay() {
	p := s.ear.site
	for _, entry := range s.air.waves {
		w := entry.owner
		known := slices.ContainsFunc(p.heard, func(a arrival) bool { return a.id == w.id })
		if power := w.from.powerAt(s); power >= faintest && !known {
			p.keep(arrival{w.id, w.start, w.end, power})
		}
	}
	s.ear.lock.end = s.air.now
	p.look(s.air.now, s.air.now)
	s.senseEnergy(p.quietAt)
}
