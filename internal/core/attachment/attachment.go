// Package attachment extends the two interfaces of package radio, which are
// released and cannot grow, for lmac's own radios and daemon.
package attachment

import (
	"net/netip"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/radio"
)

// MaxHeld is the most frames of one priority that a radio holds for its station.
const MaxHeld = 256

// Abilities are what a radio can do on the air that it has joined.
type Abilities struct {
	// Interface means that it takes all of an [Interface], and carries frames
	// from any source.
	Interface bool
	// Overtaking means that Next may put another frame ahead of one that failed.
	Overtaking bool
	// Batches means that it calls [Host.EndBatch].
	Batches bool
	// PHY and Setup are zero unless it has a queue for each priority, takes each
	// frame's vector, and aggregates as the setup says.
	PHY   *phy.PHY
	Setup phy.Setup
}

// An Interface is how a station's network interface is set up.
type Interface struct {
	Addr        radio.Addr   `json:"addr"`
	Promiscuous bool         `json:"promiscuous"`
	IP          netip.Prefix `json:"ip"` // for display
}

// A Host is a [radio.Host] that follows its radio. The radio makes one call at a time.
type Host interface {
	// LinkDown says that the radio has lost its air.
	LinkDown()
	// LinkUp says that it is back, on what may be another air, or has another setup.
	LinkUp(radio.Link, Abilities)
	// PeekQueue is Peek for one priority. It gives no more than the radio should
	// hold, and Next may take frames from anywhere among those, or change their vectors.
	PeekQueue(p radio.Priority, frames []radio.Frame, skip int) int
	// EndBatch follows the frames that the radio has received together.
	EndBatch()
	// AddrRefused says that the air keeps the station's address, and why.
	AddrRefused(kept radio.Addr, why string)
}

// A Radio is a [radio.Radio] that has abilities.
type Radio interface {
	// Abilities are those on the air that Open joined.
	Abilities() Abilities
	// SetInterface holds from now on, on any air that the radio joins. Like Wake,
	// it is safe at any time.
	SetInterface(Interface)
}
