// Package scenario describes a WLAN: its air, its groups of stations and its
// links. A [Scenario] is what the user said, and a [Spec] is that, checked and
// spelled out station by station.
package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

const (
	defaultStations = 16
	defaultDuration = 10 * time.Second
	apMAC           = "ap-l-zc"
)

// A Scenario is built by [Default] or [ForPrograms], then [Scenario.Load], then [Scenario.Set].
type Scenario struct {
	Air      air.Config
	Duration time.Duration // 0 until set
	Warmup   time.Duration
	// Defaults hold for every station, except where a group says otherwise.
	Defaults Settings

	programs     bool // stations carry programs' frames
	hadPositions bool // in groups that have been forgotten
	file         string
	remarks      []string // the warnings from reading the file
	origins      origins
	stations     int     // if given as a number
	mix          []share // if the mac is a mix
	groups       []group // if the file lists them
	rules        []rule
}

// A group is stations that are alike.
type group struct {
	Settings
	origins     origins
	where       string
	name        string
	count       int
	join, leave time.Duration // a leave of 0 is never
}

// A share is one MAC's part of a mix. A count of 0 is an equal part of the stations.
type share struct {
	mac   string
	count int
}

// Default is 16 saturated L-MAC stations on the paper's PHY.
func Default() *Scenario {
	return &Scenario{
		Air:      air.Config{PHY: phy.Paper, Seed: 1},
		Defaults: Settings{MAC: macimpl.Config{Name: "l-mac"}, Traffic: station.Saturated, To: parse.ToNext},
	}
}

// ForPrograms is [Default] for stations that carry programs' frames: they have
// no traffic of their own, their MAC is auto, and the run has no end of its own.
func ForPrograms() *Scenario {
	s := Default()
	s.programs, s.Defaults.Traffic, s.Duration = true, station.None, parse.MaxDuration
	s.Defaults.MAC.Name = macimpl.Auto
	return s
}

// HasAddresses reports whether any station is tied to a radio, which only "lmac hwsim" does.
func (s *Scenario) HasAddresses() bool {
	return slices.ContainsFunc(s.groups, func(g group) bool { return g.Address != radio.Addr{} })
}

// Clone returns a copy that can be changed by itself.
func (s *Scenario) Clone() *Scenario {
	c := *s
	c.groups = slices.Clone(s.groups)
	return &c
}

// AirKeys are the keys that describe the air alone.
var AirKeys = []Key[Scenario]{
	{"phy", "`name` of the physical layer: paper, 11b, 11a, 11g, 11n, 11ac or 11ax", setPHY},
	{"loss", "`chance` of a frame error on every link, such as 10%", func(s *Scenario, text string) (err error) {
		s.Air.Default.Loss, err = parse.Share(text)
		return err
	}},
	{"ack-loss", "`chance` that an acknowledgement is lost", func(s *Scenario, text string) (err error) {
		s.Air.Default.AckLoss, err = parse.Share(text)
		return err
	}},
	{"seed", "`number` that fixes every random choice (default 1)", func(s *Scenario, text string) (err error) {
		s.Air.Seed, err = parse.Seed(text)
		return err
	}},
}

// Keys are all that [Scenario.Set] takes. A station's key sets it for every group.
var Keys = slices.Concat([]Key[Scenario]{
	{"stations", "`number` of stations (default 16)", func(s *Scenario, text string) (err error) {
		s.stations, err = parse.Int(text, 1, air.MaxStations)
		return err
	}},
	{"mac", StationKeys[0].Help + ", or a mix such as l-mac:8,dcf:8", setMACs},
	{"duration", "air `time` to run for (default 10s, but no limit under --netns)", func(s *Scenario, text string) (err error) {
		if s.Duration, err = parse.Duration(text); err == nil && s.Duration == 0 {
			return errors.New("must be above 0s")
		}
		return err
	}},
	{"warmup", "air `time` at the start that the figures leave out", func(s *Scenario, text string) (err error) {
		s.Warmup, err = parse.Duration(text)
		return err
	}},
}, AirKeys, forEveryGroup(sharedKeys(StationKeys[1:])))

// MediumKeys are those of [Keys] that a medium takes: the air's, and the radio of
// each station that does not say otherwise.
var MediumKeys = slices.Concat(AirKeys, forEveryGroup(sharedKeys(RadioKeys)))

// sharedKeys leaves out the one that only makes sense for some of the stations.
func sharedKeys(keys []Key[Settings]) []Key[Settings] {
	return slices.DeleteFunc(slices.Clone(keys), func(k Key[Settings]) bool { return k.Name == ownPHY })
}

func forEveryGroup(keys []Key[Settings]) []Key[Scenario] {
	lifted := make([]Key[Scenario], len(keys))
	for i, key := range keys {
		lifted[i] = Key[Scenario]{key.Name, key.Help, func(s *Scenario, text string) error {
			s.noteOverride(key.Name)
			for i := range s.groups {
				if err := key.Set(&s.groups[i].Settings, text); err != nil {
					return err
				}
			}
			return key.Set(&s.Defaults, text)
		}}
	}
	return lifted
}

// KeyNamed finds one of [Keys], however its name is spelled.
func KeyNamed(name string) (Key[Scenario], error) {
	names := make([]string, len(Keys))
	for i, key := range Keys {
		names[i] = key.Name
	}
	i, err := parse.Choice(name, names...)
	if err != nil {
		return Key[Scenario]{}, parse.Invalid("key", name, err)
	}
	return Keys[i], nil
}

// Set applies pairs of a key and its value, in order.
func (s *Scenario) Set(pairs ...string) error {
	for pair := range slices.Chunk(pairs, 2) {
		key, err := KeyNamed(pair[0])
		if err != nil {
			return err
		}
		if err := key.Set(s, pair[1]); err != nil {
			return parse.Invalid(key.Name, pair[1], err)
		}
	}
	return nil
}

func setPHY(s *Scenario, text string) (err error) {
	for i := range s.groups {
		s.groups[i].Radio = s.groups[i].Radio.without(ownPHY)
	}
	s.Air.PHY, err = phyNamed(text)
	return err
}

func phyNamed(text string) (*phy.PHY, error) {
	names := make([]string, len(phy.All))
	for i, p := range phy.All {
		names[i] = p.Name
	}
	i, err := parse.Choice(strings.TrimPrefix(strings.TrimPrefix(text, "IEEE "), "802."), names...)
	return phy.All[i], err
}

// setMACs takes one MAC, or a mix with its parts joined by "," or "+".
func setMACs(s *Scenario, text string) error {
	s.mix = nil
	if !strings.ContainsAny(text, ",+:") {
		return forEveryGroup(StationKeys[:1])[0].Set(s, text)
	}
	s.noteOverride("mac")
	for part := range strings.SplitSeq(strings.ReplaceAll(text, "+", ","), ",") {
		name, count, counted := strings.Cut(part, ":")
		var sh share
		var err error
		if sh.mac, err = macName(name); err != nil {
			return fmt.Errorf("has %q, which %w", name, err)
		}
		if counted {
			if sh.count, err = parse.Int(count, 1, air.MaxStations); err != nil {
				return fmt.Errorf("has the count %q, which %w", count, err)
			}
		}
		if len(s.mix) > 0 && counted != (s.mix[0].count > 0) {
			return errors.New("must give a count for every MAC, as in l-mac:8,dcf:8, or for none")
		}
		s.mix = append(s.mix, sh)
	}
	return nil
}
