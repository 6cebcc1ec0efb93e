package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/station"
)

// An Open is a checked scenario for programs that come and go, such as containers.
// It makes no stations. Each that comes answers to several names, and the groups
// and rules of those names apply to it.
type Open struct {
	Rules    []Rule
	Warnings []string
	defaults Settings
	groups   []group
}

// A Rule changes the links between the stations that answer to some names.
type Rule struct {
	From, To []string
	Between  bool // From and To are one list
	At       time.Duration
	Change   air.LinkChange
}

// ResolveOpen checks a scenario that was built by [ForPrograms].
func (s *Scenario) ResolveOpen() (*Open, error) {
	if s.mix != nil {
		return nil, errors.New("mac: a mix needs a fixed number of stations: give one MAC, and others to groups in a scenario")
	}
	o := &Open{Warnings: slices.Clone(s.remarks), defaults: s.Defaults, groups: s.groups}
	if err := s.Defaults.CheckForProgram(); err != nil {
		return nil, err
	}
	if _, err := s.Defaults.Radio.tune(s.Air.PHY, false); err != nil {
		return nil, err
	}
	for _, g := range s.groups {
		if _, err := g.Radio.tune(s.Air.PHY, false); cmp.Or(err, g.CheckForProgram()) != nil {
			return nil, at(g.where, cmp.Or(err, g.CheckForProgram()))
		}
		if g.name == "" {
			o.Warnings = append(o.Warnings, g.where+": stations: a group without a name applies to nobody")
		}
		if g.join > 0 || g.leave > 0 {
			o.Warnings = append(o.Warnings, g.where+": join and leave have no effect: a station is there for as long as its program")
		}
	}
	others := group{Settings: s.Defaults, origins: s.origins}
	for _, r := range s.stationRemarks(append(slices.Clone(s.groups), others), air.Never) {
		o.Warnings = append(o.Warnings, r.String())
	}
	if s.stations > 0 {
		o.Warnings = append(o.Warnings, "stations: a number has no effect: each program that comes is a station")
	}
	if s.HasCommands() {
		o.Warnings = append(o.Warnings, CommandsNotRun)
	}
	for _, r := range s.rules {
		o.Rules = append(o.Rules, Rule{r.from, r.to, r.between, r.at, r.change})
	}
	return o, nil
}

// ForgetStations leaves only the air, for the medium of an [Open] scenario.
func (s *Scenario) ForgetStations() {
	s.hadPositions = s.placed()
	s.stations, s.groups, s.rules = 0, nil, nil
}

// CheckForProgram is [Settings.Check] for a station that carries a program's frames.
func (s Settings) CheckForProgram() error {
	switch {
	case s.Traffic.Timed():
		return fmt.Errorf("traffic: %q is queued ahead of its time and would hold up the program's frames: use saturated or none", s.Traffic)
	case s.Traffic != station.None && !slices.Contains([]string{parse.ToNext, parse.ToSink, parse.ToBroadcast}, s.To):
		return fmt.Errorf("to: %q must be sink or broadcast where stations come and go", s.To)
	}
	s.Payload = cmp.Or(s.Payload, 1)
	return s.Check()
}

// Match returns the settings of a station that answers to these names, from the
// group of the first name that has one, and the names with that group's added.
func (o *Open) Match(names ...string) (Settings, []string) {
	for _, name := range names {
		for i := range o.groups {
			if g := &o.groups[i]; g.has(name) {
				return g.Settings, append(slices.Clone(names), g.name)
			}
		}
	}
	return o.defaults, names
}

// has reports whether name is the group's, or that of one of its numbered stations.
func (g *group) has(name string) bool {
	for i := 1; g.count > 1 && i <= g.count; i++ {
		if name == g.name+strconv.Itoa(i) {
			return true
		}
	}
	return name == g.name
}

// Names lists the stations and groups that the scenario speaks of.
func (o *Open) Names() (names []string) {
	for _, g := range o.groups {
		names = append(names, g.name)
	}
	for _, r := range o.Rules {
		names = append(append(names, r.From...), r.To...)
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == "" || name == parse.ToSink })
}

// Covers reports whether the rule is about the link from one station to another,
// each given by its names. A rule between several groups leaves the links within each alone.
func (r *Rule) Covers(from, to []string) bool {
	among := func(names []string) func(string) bool {
		return func(name string) bool { return slices.Contains(names, name) }
	}
	shared := func(name string) bool { return among(from)(name) && among(to)(name) }
	if r.Between && len(r.From) > 1 && slices.ContainsFunc(r.From, shared) {
		return false
	}
	return slices.ContainsFunc(r.From, among(from)) && slices.ContainsFunc(r.To, among(to))
}
