package air

import (
	"math"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
)

// A din is the noise and the interference that one wave met at one site, in
// spells of a steady level. It is read once, from start to end.
type din struct {
	noise   float64
	level   float64  // in the current spell, with the noise
	changes []change // by time; the last is the wave's end
	next    int      // the change that ends the current spell

	// These are of the part of the wave that is being judged.
	curve  *phy.Curve
	signal float64
	memos  [1 << memoBits]hazardMemo
}

const memoBits = 9

type change struct {
	at    time.Duration
	power float64
}

// A hazardMemo is a hazard for one byte. Among stations that stay put, the same ones recur.
type hazardMemo struct {
	curve        *phy.Curve
	long         bool
	snr, perByte float64
}

func (d *din) survey(p *site, w *wave) {
	d.noise, d.level, d.changes, d.next = w.noise, w.noise, d.changes[:0], 0
	for i := range p.heard {
		a := &p.heard[i]
		if a.id == w.id || a.end <= w.start || a.start >= w.end {
			continue
		}
		if a.start <= w.start {
			d.level += a.power
		} else {
			d.insert(change{a.start, a.power})
		}
		if a.end < w.end {
			d.insert(change{a.end, -a.power})
		}
	}
	d.changes = append(d.changes, change{at: w.end})
}

// insert looks from the end, near which a change mostly belongs.
func (d *din) insert(c change) {
	d.changes = append(d.changes, c)
	changes, i := d.changes, len(d.changes)-1
	for ; i > 0 && changes[i-1].at > c.at; i-- {
		changes[i] = changes[i-1]
	}
	changes[i] = c
}

func (d *din) perByte(level float64, bytes int) float64 {
	switch {
	case d.signal >= d.curve.Clean*level:
		return 0
	case d.signal <= d.curve.Hopeless*level:
		return math.Inf(1)
	}
	snr, long := d.signal/level, bytes >= phy.LongFrom
	m := &d.memos[(math.Float64bits(snr)^math.Float64bits(d.curve.Clean))*0x9e3779b97f4a7c15>>(64-memoBits)]
	if m.snr != snr || m.curve != d.curve || m.long != long {
		*m = hazardMemo{d.curve, long, snr, d.curve.Hazard(snr, float64(bytes), 1/float64(bytes))}
	}
	return m.perByte
}

func (d *din) spellStart() time.Duration {
	if d.next == 0 {
		return 0
	}
	return d.changes[d.next-1].at
}

func (d *din) spellEnd() time.Duration { return d.changes[d.next].at }

// hazard is that of so many bytes between two times. It stops in the spell that makes their loss certain.
func (d *din) hazard(from, to time.Duration, bytes int) (hazard float64) {
	for at := from; at < to && hazard < certainLoss; {
		for ; d.spellEnd() <= at; d.next++ {
			d.level += d.changes[d.next].power
		}
		until := min(d.spellEnd(), to)
		if at == from && until == to {
			return d.perByte(d.level, bytes) * float64(bytes)
		}
		hazard += d.perByte(d.level, bytes) * float64(bytes) * float64(until-at) / float64(to-from)
		at = until
	}
	return hazard
}

// blame names noise for a loss that it would have caused alone.
func (d *din) blame(luck float64, bytes int) Fate {
	if survives(luck, d.perByte(d.noise, bytes)*float64(bytes)) {
		return Collision
	}
	return FrameError
}
