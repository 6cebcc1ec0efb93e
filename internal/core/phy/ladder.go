package phy

import (
	"cmp"
	"slices"
	"time"
)

// A Rung is a vector that rate control may choose.
type Rung struct {
	Vector
	Goodput float64 // bits a second of large frames, for a sender that is alone and loses none
}

// Ladder lists the vectors up to a top one, the slowest first. Each needs a
// stronger signal than the last: one that is slower and no sturdier is left out.
func (p *PHY) Ladder(top Vector, aggregates bool) []Rung {
	var all []Rung
	for _, f := range p.formats {
		if f != top.Format() && (f > top.Format() || top.Format() >= HT) {
			continue
		}
		for _, width := range f.Widths() {
			for code := range top.Streams() * formats[f].rates {
				if v := VectorOf(f, code%formats[f].rates, width, 1+code/formats[f].rates); v.Exists() && width <= top.Width() {
					all = append(all, Rung{v, p.goodput(v, aggregates)})
				}
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Rung) int { return cmp.Compare(b.Goodput, a.Goodput) })
	need := func(r Rung) float64 { return r.Curve().Clean * r.Noise() / r.Diversity(top.Streams()) }
	const sturdier = 0.8 // about 1 dB
	ladder := all[:1]
	for _, r := range all[1:] {
		if last := &ladder[len(ladder)-1]; r.Goodput > 0.99*last.Goodput && need(r) < need(*last) {
			*last = r
		} else if need(r) < sturdier*need(*last) {
			ladder = append(ladder, r)
		}
	}
	slices.Reverse(ladder)
	return ladder
}

func (p *PHY) goodput(v Vector, aggregates bool) float64 {
	const payload, frame = 1500, 1500 + QoSOverhead
	frames := 1
	if aggregates && v.Format() >= HT {
		frames = max(1, min(65535, p.Capacity(v, MaxAggregateTime))/frame)
	}
	turn := p.Duration(v, frames*frame) + p.SIFS + p.Duration(v.Answer(), AckLen) + p.DIFS + time.Duration(p.MinWindow/2)*p.Slot
	return 8 * payload * float64(frames) / turn.Seconds()
}
