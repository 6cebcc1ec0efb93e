package softmac

import (
	"encoding/binary"
	"math/rand/v2"
	"time"

	"github.com/learning-mac/lmac/internal/core/dot11"
)

const (
	// greetingGap is the least time between greetings, in slot times, which bounds
	// what recorded frames can make a station send. Up to as much again is added at
	// random, so that all who heard a newcomer do not answer at once.
	greetingGap = 12
	// introductions is how many greetings a station starts with, in case of loss.
	introductions = 4
)

// A greeter times the greetings by which stations with a key come to believe
// each other. They go outside the slots, which a stranger cannot follow yet.
type greeter struct {
	rng       *rand.Rand
	due       time.Duration // or Never
	notBefore time.Duration
	unasked   int // greetings still to send though nobody waits for one
}

// introduce makes a new station known, and holds its data until it will have been.
func (e *Engine) introduce(now time.Duration) {
	rng := rand.New(rand.NewPCG(binary.BigEndian.Uint64(e.config.Session[:]), 0))
	e.greeter = greeter{rng: rng, due: now, unasked: introductions}
	e.clock.ends += 2 * introductions * greetingGap * e.config.Slot
}

// greet sends the greeting that is due, and plans the next.
func (e *Engine) greet(now time.Duration) {
	g, sealer, gap := &e.greeter, e.codec.sealer, greetingGap*e.config.Slot
	if now >= g.due {
		e.send(now, dot11.Broadcast, &message{kind: kindGreeting, greeting: sealer.AppendGreeting(nil)})
		e.counters[greetings]++
		g.due, g.notBefore, g.unasked = Never, now+gap, max(0, g.unasked-1)
	}
	if sealer != nil && g.due == Never && (g.unasked > 0 || sealer.OwesGreeting()) {
		g.due = max(now, g.notBefore) + 1 + time.Duration(g.rng.Int64N(int64(gap)))
	}
}
