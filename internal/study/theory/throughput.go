// Package theory holds the closed-form and Markov models of the MACs. It
// shares no code with the simulator beyond the PHY's timings, so that each can
// check the other.
package theory

import (
	"math"

	"github.com/learning-mac/lmac/internal/core/phy"
)

// Timing is the length of each kind of MAC slot, in seconds.
type Timing struct {
	Payload   float64 // the part of a success that carries payload, E_p
	Success   float64 // T_S
	Collision float64 // T_C
	Idle      float64 // σ
}

// TimingOf is the timing of a PHY for frames with this payload, in bytes.
func TimingOf(p *phy.PHY, payload int) Timing {
	return Timing{
		Payload: 8 * float64(payload) / p.Rate, Success: p.Success(payload).Seconds(),
		Collision: p.Failure(payload).Seconds(), Idle: p.Slot.Seconds(),
	}
}

// throughput is the share of time that carries payload, given the mix of slots.
func (t Timing) throughput(successes, collisions, idle float64) float64 {
	return successes * t.Payload / (successes*t.Success + collisions*t.Collision + idle*t.Idle)
}

// ScheduleThroughput is the long-run throughput of saturated stations on a
// fixed schedule. It is exact while they all fit. Beyond that it is the paper's
// estimate: one station keeps each slot, and the rest pick slots at random.
func (t Timing) ScheduleThroughput(stations, slots int) float64 {
	n, c := float64(stations), float64(slots)
	if stations <= slots {
		return t.throughput(n, 0, c-n)
	}
	clean := c * math.Pow(1-1/c, n-c)
	return t.throughput(clean, c-clean, 0)
}
