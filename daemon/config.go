package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/sys/tap"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// Config describes a station. Only Name and Radio are required.
type Config struct {
	Name string
	// Radio is opened, run and closed by [Daemon.Run].
	Radio radio.Radio
	// Addr is the hardware address; the default is [radio.AddrOf] the name.
	Addr radio.Addr

	// MAC without a name is [macimpl.Auto].
	MAC macimpl.Config
	// CustomMAC, if set, runs in place of a built-in one. MAC.Name is then its label.
	CustomMAC macimpl.MAC
	// Seed and Name together fix the station's random choices.
	Seed uint64
	// Queue is the most frames that wait for the air, first in first out, up to
	// 4096. The default is 64, but with a TAP it is a fair queue.
	Queue int
	// FairQueue asks for that without a TAP too, unless Queue is set. Receivers and
	// flows then take turns as under Linux, and a frame may be dropped after Send took it.
	FairQueue bool
	Traffic   Traffic

	// TAP names an interface to make, which needs CAP_NET_ADMIN, or a persistent
	// one to adopt. fd:N adopts the one that descriptor N is attached to.
	TAP string
	// Netns names a network namespace to make it in.
	Netns string
	// IPs are its addresses. For a network, such as 10.77.0.0/16, the station
	// picks an address in it by its name. The medium keeps the first distinct.
	IPs []netip.Prefix

	// Receive, if set, is given each Ethernet frame for this station, in order
	// and from one goroutine. It may keep the frame, and may reply. While it is busy
	// 4096 frames wait, and more are discarded and counted. Run waits for it to finish.
	Receive func(frame []byte)
	// Log may be nil.
	Log *zap.Logger
}

// Traffic is built-in traffic, which needs no interface and reaches none.
type Traffic struct {
	Pattern string  // "none" or empty, "saturated", "poisson" or "constant"
	Rate    float64 // payload bits a second, for the last two
	Payload int     // bytes; the default is 1000
	// To is a station's name, "broadcast", or by default "sink": a receiver that
	// is part of the emulated medium.
	To string
}

// station checks c, and returns the part that the pure station needs.
func (c *Config) station() (station.Config, error) {
	pattern, err := parse.Choice(cmp.Or(c.Traffic.Pattern, "none"), station.PatternNames...)
	if err != nil {
		return station.Config{}, parse.Invalid("traffic", c.Traffic.Pattern, err)
	}
	s := scenario.Settings{MAC: c.MAC, Traffic: station.Pattern(pattern), Rate: c.Traffic.Rate, Payload: cmp.Or(c.Traffic.Payload, 1000), To: c.Traffic.To}
	if c.CustomMAC != nil {
		s.MAC = macimpl.Config{}
	}
	if _, err := parse.Name(c.Name); err != nil {
		return station.Config{}, parse.Invalid("name", c.Name, err)
	}
	if to := cmp.Or(s.To, parse.ToSink); to != parse.ToSink && to != parse.ToBroadcast {
		if _, err := parse.Name(to); err != nil {
			return station.Config{}, fmt.Errorf("to: %q must be a station's name, sink or broadcast", to)
		}
	}
	if err := tap.CheckName(c.TAP); c.TAP != "" && err != nil {
		return station.Config{}, parse.Invalid("tap", c.TAP, err)
	}
	switch {
	case c.Radio == nil:
		err = errors.New("a station needs a radio")
	case c.Addr.IsGroup():
		err = fmt.Errorf("address: %v is a group address: make its first byte even", c.Addr)
	case c.Queue < 0 || c.Queue > station.MaxQueue:
		err = fmt.Errorf("queue: %d must be from 1 to %d", c.Queue, station.MaxQueue)
	case s.Payload < 0 || s.Payload > radio.MaxPayload:
		err = fmt.Errorf("payload: %d must be from 1 to %d", s.Payload, radio.MaxPayload)
	case s.Rate != 0 && !(s.Rate >= 1):
		err = fmt.Errorf("rate: %v must be at least 1 bit a second", s.Rate)
	case c.TAP == "" && (len(c.IPs) > 0 || c.Netns != ""):
		err = errors.New("ip and netns belong to a TAP interface: add one, as in --tap lmac0")
	case c.TAP != "" && s.Traffic.Timed():
		err = fmt.Errorf("traffic: %q is queued ahead of its time and would hold up the TAP's frames: give it a station of its own", s.Traffic)
	default:
		err = s.Check()
	}
	return station.Config{
		Name: c.Name, Addr: cmp.Or(c.Addr, radio.AddrOf(c.Name)), Seed: c.Seed, MAC: c.MAC, Queue: c.Queue,
		Fair:    c.Queue == 0 && (c.TAP != "" || c.FairQueue),
		Traffic: station.Traffic{Pattern: s.Traffic, Rate: s.Rate, Payload: s.Payload, To: s.Destination()},
	}, err
}
