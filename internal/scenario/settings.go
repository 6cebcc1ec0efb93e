package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// Settings are what one station is told. Zero means the default.
type Settings struct {
	MAC           macimpl.Config
	EstimateGamma bool // do not tell L-ZC the number of stations
	Queue         int
	Traffic       station.Pattern
	Rate          float64
	Payload       int
	To            string // a station's name, or one of parse's destinations
	Command       Command
	Address       radio.Addr // that of the radio which this station is, under "lmac hwsim"
	Radio         Radio
}

// A Key is a setting that has the same name and spelling everywhere: as a flag,
// an LMAC_ variable, a key in a file and a swept parameter.
type Key[T any] struct {
	Name, Help string
	Set        func(to *T, text string) error
}

// StationKeys are the keys of [Settings].
var StationKeys = append([]Key[Settings]{
	{"mac", "`name` of the MAC: " + strings.Join(macimpl.Names(), ", "), func(s *Settings, text string) (err error) {
		s.MAC.Name, err = macName(text)
		return err
	}},
	{"schedule", "schedule length C in `slots`, or the base of an adaptive one (default 16)", func(s *Settings, text string) (err error) {
		s.MAC.Schedule, err = parse.Int(text, 2, macimpl.MaxSchedule, "slots")
		return err
	}},
	{"max-schedule", "the most `slots` that an adaptive schedule grows to (default 1024)", func(s *Settings, text string) (err error) {
		s.MAC.MaxSchedule, err = parse.Int(text, 2, macimpl.MaxSchedule, "slots")
		return err
	}},
	{"beta", "L-MAC's learning strength, a `number` above 0 and up to 1 (default 0.95)", func(s *Settings, text string) (err error) {
		if s.MAC.Beta, err = parse.Share(text); err != nil || s.MAC.Beta == 0 {
			return errors.New("must be above 0 and at most 1, such as 0.95")
		}
		return nil
	}},
	{"gamma", "L-ZC's chance of staying after a failure: a `number` between 0 and 1, auto or estimate (default auto)", setGamma},
	{"queue", "the most `frames` that a station queues, first in first out (default 64, but programs get a fair queue)", func(s *Settings, text string) (err error) {
		s.Queue, err = parse.Int(text, 1, station.MaxQueue, "frames", "frame", "packets", "packet", "pkts", "p")
		if err != nil {
			return fmt.Errorf("%w, in frames", err)
		}
		return nil
	}},
	{"traffic", "built-in traffic `pattern`: " + strings.Join(station.PatternNames, ", "), func(s *Settings, text string) error {
		i, err := parse.Choice(text, station.PatternNames...)
		if s.Traffic = station.Pattern(i); !s.Traffic.Timed() {
			s.Rate = 0 // it belonged to the pattern that this replaces
		}
		return err
	}},
	{"rate", "each station's `rate` of poisson or constant traffic, such as 500kb/s", func(s *Settings, text string) (err error) {
		s.Rate, err = parse.Rate(text)
		return err
	}},
	{"payload", "`bytes` in each built-in frame", func(s *Settings, text string) (err error) {
		s.Payload, err = parse.Size(text, 1, radio.MaxPayload)
		return err
	}},
	{"to", "where built-in traffic goes: a station's `name`, sink, broadcast, or in a scenario next, which is its default", func(s *Settings, text string) (err error) {
		words := []string{parse.ToNext, parse.ToSink, parse.ToBroadcast}
		if i, err := parse.Choice(text, words...); err == nil {
			s.To = words[i]
			return nil
		}
		s.To, err = parse.Name(text)
		return err
	}},
}, RadioKeys...)

func macName(text string) (string, error) {
	names := macimpl.Names()
	i, err := parse.Choice(text, names...)
	return names[i], err
}

func setGamma(s *Settings, text string) (err error) {
	s.MAC.Gamma, s.EstimateGamma = 0, parse.Same(text, "estimate")
	if s.EstimateGamma || parse.Same(text, "auto") {
		return nil
	}
	if s.MAC.Gamma, err = parse.Share(text); err != nil || s.MAC.Gamma == 0 || s.MAC.Gamma == 1 {
		return errors.New("must be above 0 and below 1, or auto, or estimate")
	}
	return nil
}

// maxFrameRate bounds the work of counting frames that a full queue drops.
const maxFrameRate = 100_000

// Check finds settings that contradict each other. Payload must be set.
func (s *Settings) Check() error {
	switch {
	case s.Traffic.Timed() && s.Rate == 0:
		return fmt.Errorf("traffic: %q needs a rate, such as 500kb/s", s.Traffic)
	case s.Traffic.Timed() && s.Rate > maxFrameRate*8*float64(s.Payload):
		return fmt.Errorf("rate: %.0fb/s in frames of %d bytes is over %d frames a second: lower it, or use saturated traffic",
			s.Rate, s.Payload, maxFrameRate)
	case s.Traffic == station.Saturated && s.Rate > 0:
		return errors.New("rate: saturated traffic has none: set traffic to poisson or constant, or remove the rate")
	case s.MAC.AccessPoint && s.MAC.Name != apMAC:
		return fmt.Errorf("access-point: only %s has one, and the mac is %s", apMAC, s.MAC.Name)
	}
	_, err := macimpl.New(s.MAC, nil)
	return err
}

// Destination is the address that To names.
func (s *Settings) Destination() radio.Addr {
	if s.To == parse.ToBroadcast {
		return dot11.Broadcast
	}
	return radio.AddrOf(cmp.Or(s.To, parse.ToSink))
}

// Flags spells the settings for "lmac station": all that can have an effect.
func (s *Settings) Flags() []string {
	flags := []string{"--mac=" + s.MAC.Name, "--traffic=" + s.Traffic.String()}
	if s.Ignores("to") == "" {
		flags = append(flags, "--to="+s.To)
	}
	for _, f := range []struct {
		name   string
		number float64
		unit   string
	}{
		{"schedule", float64(s.MAC.Schedule), ""}, {"max-schedule", float64(s.MAC.MaxSchedule), ""},
		{"beta", s.MAC.Beta, ""}, {"gamma", s.MAC.Gamma, ""}, {"stations", float64(s.MAC.Stations), ""},
		{"queue", float64(s.Queue), ""}, {"rate", s.Rate, "b/s"}, {"payload", float64(s.Payload), ""},
	} {
		if f.number != 0 && s.Ignores(f.name) == "" {
			flags = append(flags, "--"+f.name+"="+strconv.FormatFloat(f.number, 'f', -1, 64)+f.unit)
		}
	}
	for _, key := range RadioKeys {
		if text, ok := s.Radio[key.Name]; ok && s.Ignores(key.Name) == "" {
			flags = append(flags, "--"+key.Name+"="+text)
		}
	}
	if s.MAC.AccessPoint {
		flags = append(flags, "--access-point")
	}
	return flags
}
