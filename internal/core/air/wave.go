package air

import (
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
)

// detectTime is how long a receiver takes to notice a preamble, or energy.
const detectTime = 4 * time.Microsecond

// A wave is one transmission on an air where signals have strengths. It reaches
// its sender's neighbours at once, is noticed after detectTime, and is decoded at its end.
type wave struct {
	id         uint64 // its frames take this and the numbers after
	kind       Kind
	from, to   *Station // to is nil for a group, the sink or nobody
	atSender   bool     // it is to or from the sink, and so is judged where it is sent
	holder     *Station // whose access it is part of
	vector     phy.Vector
	curve      *phy.Curve // the vector's
	noise      float64    // likewise
	safe       float64    // the power from which noise alone does it no harm
	ends       []int      // of each frame, in bytes
	even       bool       // all frames but the first are known to be of one size
	start, end time.Duration
	reserves   time.Duration // the air after its end
	followBy   time.Duration // when the data that an RTS is for should have begun

	alarm     node[wave]
	receivers []*Station // that have locked on to it
}

// The ranks of a wave's two events.
const (
	waveEnds = iota
	waveNoticed
)

// sendWave sends what the exchange has ready, and returns its end.
func (c *Contender) sendWave() time.Duration {
	a, x, w := c.air, &c.exchange, c.newWave()
	p, length := a.PHY, x.length
	w.kind, w.from, w.to, w.atSender = x.kind, c.station, x.receiver, x.toSink
	switch x.kind {
	case RTS:
		w.vector, w.ends = x.vector.Base(), append(w.ends, phy.RTSLen)
		length, x.answerTime = p.Duration(w.vector, phy.RTSLen), p.Duration(w.vector, phy.AckLen)
		w.followBy = a.now + length + 2*p.SIFS + x.answerTime + w.vector.Preamble() + 2*p.Slot
		w.reserves = 2*p.SIFS + x.answerTime + x.length + c.ackTime()
	case BlockAckRequest:
		w.vector, w.ends, w.reserves = x.vector.Answer(), append(w.ends, phy.RequestLen), c.ackTime()
		length, x.answerTime = p.Duration(w.vector, phy.RequestLen), w.reserves-p.SIFS
	case Data:
		w.vector, w.ends, w.reserves = x.vector, append(w.ends, x.ends...), c.ackTime()
		x.answerTime = w.reserves - p.SIFS
	default:
		w.vector, w.ends = x.vector, append(w.ends, x.ends...)
	}
	a.launch(w, length)
	if c.access.TXOP > 0 && x.kind != CFEnd {
		w.reserves = max(w.reserves, x.start+c.access.TXOP-w.end)
	}
	return w.end
}

// answerWave answers the contender's last wave, and returns the answer's end.
func (c *Contender) answerWave(from *Station) time.Duration {
	a, x := c.air, &c.exchange
	vector, reservedUntil, bytes := c.wave.vector.Answer(), c.wave.end+c.wave.reserves, phy.AckLen
	w := c.newWave()
	if w.kind, w.from, w.to, w.atSender = x.answerKind(), from, c.station, from == c.station; w.atSender {
		w.to = nil
	}
	if w.kind == BlockAck {
		bytes = phy.BlockAckLen
	}
	w.vector, w.ends = vector, append(w.ends, bytes)
	a.launch(w, x.answerTime)
	w.reserves = max(0, reservedUntil-w.end)
	c.station.holdUntil(w.end)
	return w.end
}

// newWave reuses the last one, unless that was abandoned and is still on the air.
func (c *Contender) newWave() *wave {
	if c.wave == nil || c.wave.alarm.filed() {
		c.wave = &wave{holder: c.station}
		c.wave.alarm.owner = c.wave
	}
	w := c.wave
	w.ends, w.receivers, w.reserves, w.even = w.ends[:0], w.receivers[:0], 0, c.alike
	return w
}

func (a *Air) launch(w *wave, length time.Duration) {
	w.id, w.start, w.end = a.signals+1, a.now, a.now+length
	a.signals += uint64(len(w.ends))
	w.curve, w.noise = w.vector.Curve(), w.vector.Noise()
	w.safe = w.curve.Clean * w.noise
	w.from.transmit(w)
	w.arriveAt(w.from.neighbourhood())
	a.waves.set(&w.alarm, keyOf(int64(w.start+detectTime), waveNoticed))
}

// size is that of the ith frame, in bytes.
func (w *wave) size(i int) int {
	if i == 0 {
		return w.ends[0]
	}
	return w.ends[i] - w.ends[i-1]
}

// endOfLike finds the first frame after the ith that has another size, or ends beyond an offset.
func (w *wave) endOfLike(i, offset int) int {
	ends, size := w.ends, w.size(i)
	if w.even && i > 0 && offset >= ends[len(ends)-1] {
		return len(ends)
	}
	next := i + 1
	for next < len(ends) && ends[next] <= offset && ends[next]-ends[next-1] == size {
		next++
	}
	return next
}

// step is the wave's next event.
func (w *wave) step() {
	a := w.from.air
	if a.now == w.end {
		w.alarm.remove()
		w.finish()
		return
	}
	a.waves.set(&w.alarm, keyOf(int64(w.end), waveEnds))
	if e := &w.from.ear; w.atSender && e.lock.power*e.headerGain() < e.site.detectable(w, a.now) {
		e.lock.id = 0
	}
	w.noticeAt(w.from.neighbourhood(), a.now)
}

// fateAt is that of the ith frame of a wave that has just ended, at a station or
// if that is nil at the sink, before any loss that the link was given.
func (w *wave) fateAt(to *Station, i int) Fate {
	at := to
	switch {
	case to == nil && w.from.linkTo(nil).Down:
		return OutOfRange
	case to == nil:
		at = w.from
	case to.Deaf && !w.kind.IsAnswer():
		return NoReceiver
	}
	switch {
	case w.vector.Format() > at.Setup.Best.Format():
		return FrameError
	case at.ear.lock.id == w.id:
		return at.decode(w, i)
	case to != nil && !to.ear.couldDetect(w, w.from.powerAt(to)):
		return OutOfRange
	}
	return Collision
}

// signal is the strength in dBm at the station that it is for, or at the nearest.
func (w *wave) signal() float64 {
	switch near := w.from.neighbourhood(); {
	case w.to != nil || w.atSender:
		return w.from.signalAt(w.to)
	case len(near) > 0:
		return w.from.signalAt(near[0].site.stations[0])
	}
	return 0
}

// useSignals leaves the simple air for good. Exchanges that are under way end
// there, and their frames go again.
func (a *Air) useSignals() {
	if a.Signals {
		return
	}
	a.Signals = true
	a.topology.version++
	for _, s := range a.stations {
		s.separate()
		s.moveIn()
		s.ear.busyUntil, s.ear.keepsSchedule = s.cell.resume-s.cell.wait, s.plan.Period > 0
		if s.state >= sending {
			s.make(untilTold(excused))
			s.make(s.endExchange())
		}
	}
	a.sendReports()
}
