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
	ends       []int // of each frame, in bytes
	start, end time.Duration
	reserves   time.Duration // the air after its end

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
	p := a.PHY
	w.kind, w.from, w.to, w.atSender = x.kind, c.station, x.receiver, x.toSink
	switch x.kind {
	case RTS:
		w.vector, w.ends = x.vector.Base(), append(w.ends, phy.RTSLen)
		x.answerTime = p.Duration(w.vector, phy.AckLen)
		w.reserves = 2*p.SIFS + x.answerTime + x.length + c.ackTime()
	case BlockAckRequest:
		w.vector, w.ends, w.reserves = x.vector.Answer(), append(w.ends, phy.RequestLen), c.ackTime()
		x.answerTime = w.reserves - p.SIFS
	case Data:
		w.vector, w.ends, w.reserves = x.vector, append(w.ends, x.ends...), c.ackTime()
		x.answerTime = w.reserves - p.SIFS
	default:
		w.vector, w.ends = x.vector, append(w.ends, x.ends...)
	}
	a.launch(w)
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
	a.launch(w)
	w.reserves = max(0, reservedUntil-w.end)
	c.station.holdUntil(w.end)
	return w.end
}

// newWave reuses the last one, unless that was abandoned and is still on the air.
func (c *Contender) newWave() *wave {
	if c.wave == nil || c.wave.alarm.filed() {
		c.wave = &wave{}
	}
	w := c.wave
	*w = wave{holder: c.station, ends: w.ends[:0], receivers: w.receivers[:0], alarm: node[wave]{owner: w}}
	return w
}

func (a *Air) launch(w *wave) {
	w.id, w.start, w.end = a.signals+1, a.now, a.now+a.PHY.Duration(w.vector, w.ends[len(w.ends)-1])
	a.signals += uint64(len(w.ends))
	w.from.transmit(w)
	for _, n := range w.from.neighbourhood() {
		n.station.ear.add(arrival{w.id, w.start, w.end, n.power})
	}
	a.waves.set(&w.alarm, keyOf(int64(w.start+detectTime), waveNoticed))
}

// step is the wave's next event.
func (w *wave) step() {
	a := w.from.air
	if a.now == w.end {
		w.alarm.remove()
		for _, s := range w.receivers {
			s.finishReceiving(w)
		}
		return
	}
	a.waves.set(&w.alarm, keyOf(int64(w.end), waveEnds))
	if e := &w.from.ear; w.atSender && !e.detects(w, e.lock.power, a.now) {
		e.lock.id = 0
	}
	for _, n := range w.from.neighbourhood() {
		if n.power < noticeable {
			break
		}
		n.station.notice(w, n.power)
	}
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
		return at.ear.decode(w, i)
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
		return near[0].signal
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
		s.ear.busyUntil = s.cell.resume - s.cell.wait
		if s.state >= sending {
			s.make(untilTold(excused))
			s.make(s.endExchange())
		}
	}
	a.sendReports()
}
