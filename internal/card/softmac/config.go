package softmac

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/card/seal"
	"github.com/learning-mac/lmac/radio"
)

// Defaults and limits of a [Timing].
const (
	DefaultSlot = time.Millisecond
	MinSlot     = 200 * time.Microsecond
	MaxSlot     = 50 * time.Millisecond
	MaxBurst    = 250 * time.Millisecond
)

// FullMTU is the payload that a card should be set up to carry.
const FullMTU = 1500

// Window is how far into its queue a station sends: the most frames in a burst.
const Window = 64

const (
	// copies is how often a claim and an end are sent. Whoever misses all of a
	// claim may walk into the burst, and one copy would make that common.
	copies = 2
	// cardBackoff is the mean of the DIFS and backoff that the card adds to a frame.
	cardBackoff = 100 * time.Microsecond
	// maxReceivers bounds the acknowledgements that one burst asks for.
	maxReceivers = 8
	// maxRemaining bounds how long one frame can keep its hearers quiet.
	maxRemaining = time.Second
	// patience is how many slot times a station waits for an overdue echo or
	// acknowledgement, which another network's frame may have held up.
	patience = 4
)

// Timing is the pace of a network. A zero field takes its default.
type Timing struct {
	Slot  time.Duration // an idle slot; the same on every station
	Burst time.Duration // the air time that one frame of a plan stands for; see crowd.go for the default
	Rate  radiotap.Rate
}

// Resolve fills in the defaults and checks the limits.
func (t Timing) Resolve() (Timing, error) {
	t.Slot = cmp.Or(t.Slot, DefaultSlot).Truncate(time.Microsecond)
	t.Rate = cmp.Or(t.Rate, radiotap.DefaultRate)
	switch shortest := shortestSlot(t.Rate); {
	case t.Slot < shortest || t.Slot > MaxSlot:
		return t, fmt.Errorf("slot time %v: must be from %v to %v at %v", t.Slot, shortest, MaxSlot, t.Rate)
	case t.Burst < 0 || t.Burst > MaxBurst:
		return t, fmt.Errorf("burst %v: must be above 0 and at most %v", t.Burst, MaxBurst)
	}
	return t, nil
}

func shortestSlot(rate radiotap.Rate) time.Duration {
	return max(MinSlot, copies*costAt(rate, released.size(kindClaim, 0)))
}

// SlotFor returns the slot time that suits cards which take this long from
// writing a short frame to reading it elsewhere: time for every copy of a claim,
// and a margin for stations that disagree on when the slot began.
func SlotFor(latency time.Duration, rate radiotap.Rate) time.Duration {
	const step = 500 * time.Microsecond
	cost := costAt(rate, sealed.size(kindClaim, 0))
	needed := max(latency*4/3, cost) + (copies-1)*cost
	return max(DefaultSlot, (needed + step - 1).Truncate(step))
}

// costAt is how long a well-behaved card takes over a frame of this size.
func costAt(rate radiotap.Rate, size int) time.Duration { return cardBackoff + rate.Airtime(size) }

// Config describes one station's engine.
type Config struct {
	Timing                 // resolved
	Addr      radio.Addr   // the station's
	BSSID     radio.Addr   // the network's
	FirstSlot uint32       // random, so that strangers are not taken to have miscounted
	Key       *seal.Key    // nil for an open network
	Session   seal.Session // random, with a Key
}

// DefaultNetwork is the name of a network that was given none.
const DefaultNetwork = "lmac"

// BSSIDOf returns the BSSID that marks the frames of the named network.
func BSSIDOf(network string) radio.Addr {
	sum := sha256.Sum256([]byte("lmac network " + network))
	return radio.Addr{0x06, sum[0], sum[1], sum[2], sum[3], sum[4]}
}
