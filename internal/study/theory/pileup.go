package theory

import (
	"slices"

	"gonum.org/v1/gonum/stat/combin"
)

// A pileup lists the stations in each slot that has a collision, one byte a
// slot, in rising order. The empty one is a collision-free schedule.
type pileup string

// with adds slots. One with fewer than two stations is no collision.
func (p pileup) with(slots ...byte) pileup {
	all := slices.DeleteFunc(append([]byte(p), slots...), func(n byte) bool { return n < 2 })
	slices.Sort(all)
	return pileup(all)
}

// colliding counts the stations.
func (p pileup) colliding() (n int) {
	for i := range len(p) {
		n += int(p[i])
	}
	return n
}

// pileupsOf lists every pileup of exactly this many stations.
func pileupsOf(stations int) (all []pileup) {
	var extend func(p pileup, least, left int)
	extend = func(p pileup, least, left int) {
		if left == 0 {
			all = append(all, p)
		}
		for size := least; size <= left; size++ {
			extend(p.with(byte(size)), size, left-size)
		}
	}
	extend("", 2, stations)
	return all
}

// scatterChance is the chance that movers, each picking one of the slots at
// random, form pileup p and are otherwise alone.
func scatterChance(p pileup, movers, slots int) float64 {
	// The ways to split the movers into unlabelled groups of these sizes...
	ways, left, alike := 1.0, movers, 0
	for i := range len(p) {
		if i == 0 || p[i] != p[i-1] {
			alike = 0
		}
		alike++
		ways *= float64(combin.Binomial(left, int(p[i]))) / float64(alike)
		left -= int(p[i])
	}
	// ...times the ways to give each group and each loner a slot of its own.
	for taken := range len(p) + left {
		ways *= float64(max(slots-taken, 0))
	}
	for range movers {
		ways /= float64(slots)
	}
	return ways
}
