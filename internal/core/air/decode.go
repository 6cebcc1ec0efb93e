package air

import (
	"math"
	"math/bits"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/core/seed"
)

// This file decides which frames of a wave survive the noise and the interference
// at the receiver that has locked on to it.

// A verdict is what became of a wave's frames. Bit i stands for frame i.
type verdict struct {
	complete      bool
	header        Fate
	lost, toNoise uint64
}

// nextChange is the first frame after the ith to have another fate, or 64 or more.
func (v *verdict) nextChange(i int) int {
	return i + 1 + bits.TrailingZeros64(((v.lost^v.lost>>1)|(v.toNoise^v.toNoise>>1))>>i)
}

// decode gives the fate of the ith frame of the wave that has just ended.
func (s *Station) decode(w *wave, i int) Fate {
	v := &s.ear.lock.verdict
	if !v.complete {
		s.judge(w, true)
	}
	switch {
	case v.lost>>i&1 == 0:
		return v.header
	case v.toNoise>>i&1 != 0:
		return FrameError
	}
	return Collision
}

// judge gives the verdict. Mostly it finds that all the interference together
// could do no harm. Unless thorough, it only finds out whether any frame survives.
func (s *Station) judge(w *wave, thorough bool) (anySurvives bool) {
	e, worst := &s.ear, w.noise
	for i := range e.site.heard {
		if a := &e.site.heard[i]; a.id != w.id && a.start < w.end {
			worst += a.powerAt(w.start)
		}
	}
	if e.signal(w.vector) >= w.curve.Clean*worst {
		e.lock.verdict = verdict{complete: true}
		return true
	}
	if s.air.din == nil {
		s.air.din = new(din)
	}
	d, base := s.air.din, w.vector.Base()
	d.survey(e.site, w)
	if d.curve, d.signal = base.Curve(), e.signal(base); d.signal < d.curve.Clean*worst {
		from, to, bytes := w.vector.Header()
		luck := draw(e.salt, w, -1)
		if !survives(luck, d.hazard(w.start+from, w.start+to, bytes)) {
			e.lock.verdict = verdict{complete: true, header: d.blame(luck, bytes)}
			return false
		}
	}
	d.curve, d.signal = w.curve, e.signal(w.vector)
	return e.judgeFrames(w, d, thorough)
}

func (e *ear) signal(v phy.Vector) float64 { return e.lock.power * v.Diversity(e.antennas) }

func (e *ear) judgeFrames(w *wave, d *din, thorough bool) (anySurvives bool) {
	start := w.start + w.vector.Preamble()
	length, bytes := w.end-start, time.Duration(w.ends[len(w.ends)-1])
	var lost, toNoise uint64
	for i, next := 0, 0; i < len(w.ends); i = next {
		end, size := w.ends[i], w.size(i)
		from := start + length*time.Duration(end-size)/bytes
		hazard := d.hazard(from, start+length*time.Duration(end)/bytes, size)
		if next = i + 1; d.spellStart() <= from { // the same holds for like frames, while the spell lasts
			next = w.endOfLike(i, int((d.spellEnd()-start)*bytes/length))
		}
		if lost |= e.drawLosses(w, i, next, hazard, thorough); !thorough && lost != 1<<next-1 {
			return true
		}
	}
	for rest := lost; thorough && rest != 0 && d.signal < w.safe; rest &= rest - 1 {
		if i := bits.TrailingZeros64(rest); d.blame(draw(e.salt, w, i), w.size(i)) == FrameError {
			toNoise |= 1 << i
		}
	}
	e.lock.verdict = verdict{complete: thorough, lost: lost, toNoise: toNoise}
	return thorough && lost != 1<<len(w.ends)-1
}

// drawLosses sets the bits of those frames in a range that a hazard takes. Unless
// thorough, it stops at the first that survives.
func (e *ear) drawLosses(w *wave, from, to int, hazard float64, thorough bool) (lost uint64) {
	switch {
	case hazard == 0:
		return 0
	case hazard >= certainLoss:
		return 1<<to - 1<<from
	}
	beyondHope := 1 / lessThanExp(hazard)
	for i := from; i < to; i++ {
		if luck := draw(e.salt, w, i); luck >= beyondHope || !survives(luck, hazard) {
			lost |= 1 << (i & 63)
		} else if !thorough {
			break
		}
	}
	return lost
}

// survives reports whether luck is below the chance that a hazard leaves. Its
// bounds mostly tell, without the exponential.
func survives(luck, hazard float64) bool {
	return luck < 1-hazard || luck*lessThanExp(hazard) < 1 && luck < math.Exp(-hazard)
}

// lessThanExp is a little under the exponential of x, and far quicker.
func lessThanExp(x float64) float64 {
	root := 1 + x/4*(1+x/8)
	return root * root * (root * root)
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
