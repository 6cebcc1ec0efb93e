// Package modelair is for tests: it models Wi-Fi cards in monitor mode in virtual
// time, with 802.11a timing, each card's own CSMA, collisions, loss, the delay
// between card and program, and the habits of real drivers.
package modelair

import (
	"math/rand/v2"
	"time"

	"github.com/learning-mac/lmac/internal/core/seed"
)

const (
	us = time.Microsecond
	ms = time.Millisecond
)

// Conditions are what the model does to its stations.
type Conditions struct {
	// Each of the two ways between program and card takes from half of
	// MinLatency to half of MaxLatency, anew for every frame.
	MinLatency, MaxLatency time.Duration
	TimerDelay             time.Duration // the most that a timer is late
	ClockError             float64       // the most that a clock is fast or slow
	Loss                   float64       // of each frame at each hearer
	ForeignShare           float64       // of the air, besides beacons; 0 for neither
	Driver                 Driver        // of every card that is added
}

// Harsh is a busy, lossy channel and a slow host, and Clean has only the latency.
var (
	Harsh = Conditions{
		MinLatency: 100 * us, MaxLatency: 500 * us, TimerDelay: 100 * us,
		ClockError: 100e-6, Loss: 0.05, ForeignShare: 0.08,
	}
	Clean = Conditions{MinLatency: 100 * us, MaxLatency: 500 * us}
)

// An Air is the clock and the chance that its rooms share.
type Air struct {
	Conditions
	Rand   *rand.Rand
	Now    time.Duration
	events []event // a heap
	serial uint64
	OnAir  func(*Card, []byte) // sees each frame as it starts
}

type event struct {
	at     time.Duration
	serial uint64
	do     func([]byte)
	packet []byte
}

func (e *event) before(o *event) bool { return e.at < o.at || e.at == o.at && e.serial < o.serial }

// New returns an air at time 0.
func New(c Conditions, seedValue uint64) *Air {
	return &Air{Conditions: c, Rand: seed.Stream(seedValue, "air"), OnAir: func(*Card, []byte) {}}
}

// At does something later.
func (a *Air) At(at time.Duration, do func()) { a.Post(at, func([]byte) { do() }, nil) }

// Post is At without a closure. The heap is kept by hand: container/heap would allocate for
// each of some ten million events.
func (a *Air) Post(at time.Duration, do func([]byte), packet []byte) {
	a.serial++
	e := event{at, a.serial, do, packet}
	a.events = append(a.events, e)
	i := len(a.events) - 1
	for ; i > 0 && e.before(&a.events[(i-1)/2]); i = (i - 1) / 2 {
		a.events[i] = a.events[(i-1)/2]
	}
	a.events[i] = e
}

// RunUntil does all that is due by then.
func (a *Air) RunUntil(end time.Duration) {
	for len(a.events) > 0 && a.events[0].at <= end {
		first, n := a.events[0], len(a.events)-1
		last, i := a.events[n], 0
		for child := 1; child < n; child = 2*i + 1 {
			if child+1 < n && a.events[child+1].before(&a.events[child]) {
				child++
			}
			if last.before(&a.events[child]) {
				break
			}
			a.events[i], i = a.events[child], child
		}
		a.events[i], a.events = last, a.events[:n]
		a.Now = first.at
		first.do(first.packet)
	}
	a.Now = end
}

// UpTo draws a time.
func (a *Air) UpTo(limit time.Duration) time.Duration {
	return time.Duration(a.Rand.Int64N(int64(limit) + 1))
}

// Idle reports whether nothing is left to happen.
func (a *Air) Idle() bool { return len(a.events) == 0 }

// afterLatency delays one frame without letting it overtake the last.
func (a *Air) afterLatency(last *time.Duration) time.Duration {
	*last = max(*last, a.Now+(a.MinLatency+a.UpTo(a.MaxLatency-a.MinLatency))/2)
	return *last
}
