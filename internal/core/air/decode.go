package air

import (
	"math"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/core/seed"
)

// This file decides which frames of a wave survive the noise and the interference
// at the receiver that has locked on to it.

// A stretch is a part of a wave that survives or is lost as one.
type stretch struct {
	vector   phy.Vector
	from, to time.Duration
	bytes    float64
}

// A memo is a receiver's last sum, which the frames of an A-MPDU mostly share.
type memo struct {
	curve              *phy.Curve
	snr, bytes, chance float64
}

func (e *ear) decodesAny(w *wave) bool {
	for i := range w.ends {
		if e.decode(w, i) == Delivered {
			return true
		}
		if e.lock.headerFate != Delivered || e.signal(w.vector) <= w.vector.Curve().Hopeless*w.vector.Noise() {
			break
		}
	}
	return false
}

// decode gives the fate of the ith frame of the wave that has just ended.
func (e *ear) decode(w *wave, i int) Fate {
	if !e.lock.judged {
		e.judgeWhole(w)
	}
	if e.lock.clean || e.lock.headerFate != Delivered {
		return e.lock.headerFate
	}
	first, start := 0, w.start+w.vector.Preamble()
	if i > 0 {
		first = w.ends[i-1]
	}
	timeOf := func(offset int) time.Duration {
		return start + (w.end-start)*time.Duration(offset)/time.Duration(w.ends[len(w.ends)-1])
	}
	return e.fateOf(w, stretch{w.vector, timeOf(first), timeOf(w.ends[i]), float64(w.ends[i] - first)}, i)
}

// judgeWhole does what the wave's frames share. Mostly it finds that all are safe.
func (e *ear) judgeWhole(w *wave) {
	l := &e.lock
	l.judged, l.worst = true, w.vector.Noise()
	for i := range e.heard {
		if a := &e.heard[i]; a.id != w.id && a.start < w.end && a.end > w.start {
			l.worst += a.power
		}
	}
	if l.clean = e.isSafe(w.vector); !l.clean && !e.isSafe(w.vector.Base()) {
		from, to, bytes := w.vector.Header()
		l.headerFate = e.fateOf(w, stretch{w.vector.Base(), w.start + from, w.start + to, float64(bytes)}, -1)
	}
}

func (e *ear) signal(v phy.Vector) float64 { return e.lock.power * v.Diversity(e.antennas) }

func (e *ear) isSafe(v phy.Vector) bool { return e.signal(v) >= v.Curve().Clean*e.lock.worst }

// fateOf blames noise for a loss that it would have caused alone.
func (e *ear) fateOf(w *wave, s stretch, index int) Fate {
	luck, noise := draw(e.salt, w, index), w.vector.Noise()
	switch {
	case luck >= e.chanceAlone(s.vector.Curve(), e.signal(s.vector)/noise, s.bytes):
		return FrameError
	case e.lock.worst > noise && luck >= e.chanceAmidOthers(s, noise):
		return Collision
	}
	return Delivered
}

func (e *ear) chanceAlone(curve *phy.Curve, snr, bytes float64) float64 {
	if m := &e.memo; m.curve != curve || m.snr != snr || m.bytes != bytes {
		*m = memo{curve, snr, bytes, math.Exp(-curve.Hazard(snr, bytes, 1))}
	}
	return e.memo.chance
}

// chanceAmidOthers cuts a stretch wherever the interference changes.
func (e *ear) chanceAmidOthers(s stretch, noise float64) float64 {
	curve, signal, hazard := s.vector.Curve(), e.signal(s.vector), 0.0
	for at := s.from; at < s.to && hazard < certainLoss; {
		others, until := e.interference(e.lock.id, at)
		until = min(until, s.to)
		hazard += curve.Hazard(signal/(noise+others), s.bytes, float64(until-at)/float64(s.to-s.from))
		at = until
	}
	return math.Exp(-hazard)
}

// certainLoss is a hazard that no draw survives.
const certainLoss = 40

func saltOf(airSeed uint64, name string) uint64 { return seed.Stream(airSeed, "ear", name).Uint64() }

// draw is a number from 0 up to 1 for one part of a wave at one receiver. It
// depends on nothing else, so it needs no state, and no order among events.
func draw(salt uint64, w *wave, index int) float64 {
	x := salt + uint64(w.start)*0x9e3779b97f4a7c15 + uint64(index)*0xd1b54a32d192ed03
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9 // SplitMix64's mixer
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return float64((x^x>>31)>>11) / (1 << 53)
}
