package theory

import "math"

// DCF is Bianchi's model of saturated 802.11 stations, with a retry limit.
type DCF struct {
	MinWindow, MaxWindow int
	Attempts             int // before a frame is dropped and the window resets
}

// Solve returns the chance that a station sends in a slot, and the chance that
// what it sends collides. Each determines the other; this is their fixed point.
func (d DCF) Solve(stations int) (send, collide float64) {
	low, high := 0.0, 1.0
	for range 60 {
		collide = (low + high) / 2
		send = d.sendChance(collide)
		if 1-math.Pow(1-send, float64(stations-1)) > collide {
			low = collide
		} else {
			high = collide
		}
	}
	return send, collide
}

// sendChance is a frame's expected attempts over its expected slots.
func (d DCF) sendChance(collide float64) float64 {
	attempts, slots, reached, window := 0.0, 0.0, 1.0, d.MinWindow
	for range d.Attempts {
		attempts += reached
		slots += reached * float64(window+1) / 2
		reached, window = reached*collide, min(2*window, d.MaxWindow)
	}
	return attempts / slots
}

// Throughput is the share of time that carries payload.
func (d DCF) Throughput(t Timing, stations int) float64 {
	send, _ := d.Solve(stations)
	n := float64(stations)
	idle, success := math.Pow(1-send, n), n*send*math.Pow(1-send, n-1)
	return t.throughput(success, 1-idle-success, idle)
}
