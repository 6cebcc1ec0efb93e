// Package radio is the joint between a station and whatever carries its frames.
//
// As on a Wi-Fi card, the radio counts the backoff down by itself. The station,
// its [Host], only chooses the number and hears how it went.
//
// Fields may be added to the structs here, so build them with field names.
package radio

import (
	"context"
	"net/netip"
	"time"

	"github.com/learning-mac/lmac/macimpl"
)

// A Radio carries out one station's plans. Call Open, then Run, then Close,
// once each. Wake and Status are safe at any time, from any goroutine.
type Radio interface {
	// Open attaches to the air, waiting for it if need be.
	Open(ctx context.Context, id Identity) (Link, error)
	// Run drives host until ctx is done or the air ends, which both return nil.
	// It rides out faults that can pass, and returns those that cannot.
	Run(ctx context.Context, host Host) error
	// Wake says that the host may have queued a frame. It does not wait for the air,
	// and may call the host before it returns.
	Wake()
	// Status describes the radio as it is now.
	Status() Status
	// Close leaves the air and undoes Open. It is safe after a failed Open.
	Close() error
}

// A Host is the station behind a radio. The radio makes one call at a time, and
// the host keeps no pointer or payload from it.
type Host interface {
	// Next takes the report on the last plan and returns the next plan. The
	// first report has the outcome [macimpl.Started], and no later one has.
	Next(*Report) macimpl.Plan
	// Peek copies queued frames into frames, leaving out the first skip, and
	// returns how many. The queue is first in, first out, and only Next removes
	// from it. A payload stays valid while its frame is queued.
	Peek(frames []Frame, skip int) int
	// Receive takes a frame for this station or for a group. Duplicates are the
	// host's to filter.
	Receive(*Frame)
	// Tally accounts for the host's frames up to now on the radio's clock, which
	// must not be later than the next report.
	Tally(now time.Duration) Tally
}

// A Report tells how one plan went.
type Report struct {
	macimpl.Result
	// Now is the radio's clock. It starts anywhere, and never runs backwards.
	Now time.Duration
	// Slot is the radio's number for the plan's slot, for display.
	Slot int64
	// Sent counts the frames at the head of the queue that are done with:
	// acknowledged, or broadcast.
	Sent int
	// Failed is set if the frame after those was sent and not acknowledged.
	Failed bool
	// Airtime is how long the station held the air, or 0 if the radio cannot tell.
	Airtime time.Duration

	// The rest is from a radio that has several queues or rates, or aggregates.

	// Priority is the queue whose plan this was.
	Priority Priority
	// Transmissions counts those that were answered or broadcast. An aggregate is one.
	Transmissions int
	// Tried, unless 0, is how many frames after those Sent the last transmission
	// was about. Bit i of Acked is set if the ith of them is done with too, and
	// Failed is about the others.
	Tried int
	Acked uint64
	// Vector is how the last transmission's frames went, or 0 if it only asked
	// about them, as a request to send does.
	Vector Vector
}

// An Identity is how a station is known on the air.
type Identity struct {
	Name string
	Addr Addr
	MAC  string // the MAC's name, for display
	// IP is the station's address, if it has one. With AnyIP it is only a wish,
	// and a radio that knows it to be taken picks another in the same network.
	IP    netip.Prefix
	AnyIP bool
}

// A Link is what a station needs to know of the air that it has joined.
type Link struct {
	MTU       int          // the largest payload
	MinWindow int          // DCF's smallest contention window on this PHY
	IP        netip.Prefix // the address to use
	// Lookahead, unless 0, is how many frames the radio may send in one slot,
	// whatever the plan says, because it takes a plan's frame for a span of time.
	Lookahead int
}

// Status describes a radio.
type Status struct {
	Up       bool              `json:"up"`               // attached, and able to send
	Detail   string            `json:"detail,omitempty"` // why not, or a warning, in plain words
	Lag      time.Duration     `json:"-"`                // how far the air runs behind the wall clock
	Counters map[string]uint64 `json:"counters"`         // by snake_case name; they only grow
}

// A Tally accounts for a station's frames. Offered is always Delivered plus
// Queued plus the sum of Dropped.
type Tally struct {
	Offered   uint64            `json:"offered"`
	Delivered uint64            `json:"delivered"` // acknowledged, or broadcast
	Broadcast uint64            `json:"broadcast"` // the part of Delivered that was sent to a group, and may have reached nobody
	Queued    uint64            `json:"queued"`
	Dropped   map[string]uint64 `json:"dropped"` // on the way out, by reason
	Received  uint64            `json:"received"`
	Discarded map[string]uint64 `json:"discarded"` // on the way in, by reason
}
