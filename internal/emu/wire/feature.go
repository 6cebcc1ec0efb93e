package wire

import "slices"

// A Feature is an addition to version 1 of the protocol. A join lists those that
// the station knows, its welcome those that the medium knows too, and only these
// are used. The first release lists none.
type Feature string

// The features.
const (
	// Notes allows a [TypeNote] before a frame.
	Notes Feature = "notes"
	// Interface allows [TypeInterface], [TypeAddress], and frames from any source.
	Interface Feature = "interface"
	// WiFi allows a radio's settings, [TypeTuning], [TypeOpen], and the priorities,
	// vectors and bitmaps at the ends of notes, plans and reports.
	WiFi Feature = "wifi"
	// Foresight allows [TypeForeseen], a report's round trip and a plan's saturation.
	Foresight Feature = "foresight"
	// Blanks allows [TypeBlank].
	Blanks Feature = "blanks"
)

// Features is a set of them.
type Features []Feature

// Known is all that this release knows.
var Known = Features{Notes, Interface, WiFi, Foresight, Blanks}

// Has reports whether f is in the set.
func (set Features) Has(f Feature) bool { return slices.Contains(set, f) }

// Shared returns those of the set that are [Known].
func (set Features) Shared() Features {
	return slices.DeleteFunc(slices.Clone(Known), func(f Feature) bool { return !set.Has(f) })
}
