package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/radio"
)

// A Spec is a checked scenario.
type Spec struct {
	Air              air.Config
	Duration, Warmup time.Duration
	Members          []Member
	Links            []TimedChanges
	Radios           Radios
	// Remarks are warnings about what the user wrote, such as settings without effect.
	Remarks []Remark

	known roster
}

// A Member is one station.
type Member struct {
	Settings
	Tuning
	Name        string
	Join, Leave time.Duration // Leave is [air.Never] for one that stays
}

// NewAir returns the spec's air with its link changes scheduled, and no stations.
func (s *Spec) NewAir() *air.Air {
	a := air.New(s.Air)
	for _, timed := range s.Links {
		// Within air.MaxLinks, unless live changes have used them up.
		a.At(timed.At, func() { _ = a.ChangeEach(timed.Changes) })
	}
	return a
}

// Station configures a member as its daemon would be.
func (s *Spec) Station(m *Member) station.Config {
	c := station.Config{Name: m.Name, Addr: radio.AddrOf(m.Name), Seed: s.Air.Seed, MAC: m.MAC, Queue: m.Queue}
	c.MAC.MinWindow, c.PHY, c.Setup = s.Air.PHY.MinWindow, s.Air.PHY, m.Setup
	c.Traffic = station.Traffic{Pattern: m.Traffic, Rate: m.Rate, Payload: m.Payload, To: m.Destination()}
	return c
}

func (s *Scenario) hasStations() bool { return len(s.groups) > 0 || s.stations > 0 }

// ResolveAsGiven is [Scenario.Resolve] if the scenario gives its stations, and
// otherwise [Scenario.ResolveAir].
func (s *Scenario) ResolveAsGiven() (*Spec, error) {
	if s.hasStations() || s.mix != nil {
		return s.Resolve()
	}
	return s.ResolveAir()
}

// ResolveAir is [Scenario.Resolve] for a medium that anyone may join. The
// stations of the scenario, if it lists any, only give their names to its links and radios.
func (s *Scenario) ResolveAir() (*Spec, error) {
	spec, err := s.newSpec()
	if err != nil {
		return nil, err
	}
	var known roster
	if s.hasStations() {
		c := s.Clone()
		c.Duration, c.rules = air.Never, nil
		whole, err := c.Resolve()
		if err != nil {
			return nil, err
		}
		spec.Air, spec.Radios, known = whole.Air, whole.Radios, whole.known
		spec.Air.Signals = spec.Air.Signals || s.setsSignals()
	}
	spec.Remarks = s.fileRemarks()
	if err := spec.addLinks(s.rules, known); err != nil {
		return nil, err
	}
	return spec, nil
}

// addLinks follows the members, and the remarks about them.
func (s *Spec) addLinks(rules []rule, known roster) (err error) {
	if s.Links, err = expandRules(rules, known); err != nil {
		return err
	}
	remarks, err := linkRemarks(s, rules, known)
	s.Remarks, s.known = append(s.Remarks, remarks...), known
	return err
}

// Resolve checks the scenario as a whole and spells it out.
func (s *Scenario) Resolve() (*Spec, error) {
	spec, err := s.newSpec()
	if err != nil {
		return nil, err
	}
	spec.Duration, spec.Warmup = cmp.Or(s.Duration, defaultDuration), s.Warmup
	if spec.Warmup >= spec.Duration {
		return nil, at(s.file, fmt.Errorf("warmup: %v must be shorter than the duration (%v), of which it is the first part", spec.Warmup, spec.Duration))
	}
	groups, err := s.allGroups()
	if err != nil {
		return nil, at(s.file, err)
	}
	known := roster{}
	var toLines []string // where each member got its destination
	for _, g := range groups {
		if err := spec.addGroup(g, known); err != nil {
			return nil, at(g.Radio.where(g.origins, err, cmp.Or(g.where, s.file)), err)
		}
		toLines = append(toLines, slices.Repeat([]string{g.origins.of("to")}, g.count)...)
	}
	if err := spec.chooseAccessPoint(); err != nil {
		return nil, at(s.file, err)
	}
	for i := range spec.Members {
		if err := spec.chooseDestination(i, known); err != nil {
			return nil, at(cmp.Or(toLines[i], s.file), err)
		}
	}
	senders := spec.senders()
	for i := range spec.Members {
		if m := &spec.Members[i]; !m.EstimateGamma {
			m.MAC.Stations = senders
		}
	}
	spec.Remarks = slices.Concat(s.fileRemarks(), s.stationRemarks(groups, spec.Duration))
	if err := spec.addLinks(s.rules, known); err != nil {
		return nil, err
	}
	return spec, nil
}

func at(where string, err error) error {
	if where == "" {
		return err
	}
	return fmt.Errorf("%s: %w", where, err)
}

// allGroups reconciles the listed groups with a number of stations and a mix.
func (s *Scenario) allGroups() ([]group, error) {
	if len(s.groups) > 1 {
		if s.stations > 0 || s.mix != nil {
			return nil, errors.New("stations: the file lists several groups, so a number of stations or a mix of MACs has no place: set each group's count and mac")
		}
		return s.groups, nil
	}
	g := group{Settings: s.Defaults, origins: s.origins, count: defaultStations}
	if len(s.groups) == 1 {
		g = s.groups[0]
	}
	g.count = cmp.Or(s.stations, g.count)
	if s.mix == nil {
		return []group{g}, nil
	}
	groups, total := make([]group, len(s.mix)), 0
	for i, sh := range s.mix {
		groups[i] = g
		groups[i].name, groups[i].MAC.Name = "", sh.mac
		groups[i].count = cmp.Or(sh.count, (g.count+len(s.mix)-1-i)/len(s.mix))
		total += groups[i].count
	}
	if s.stations > 0 && total != s.stations {
		return nil, fmt.Errorf("stations: %d is not the %d that the mix of MACs adds up to: leave one of them out", s.stations, total)
	}
	return groups, nil
}

// addGroup names a group's stations: by the group's name if it has one station,
// numbered after that name if it has more, and sta1, sta2... if it has no name.
func (s *Spec) addGroup(g group, known roster) error {
	g.Payload = cmp.Or(g.Payload, s.Air.PHY.Payload)
	switch {
	case len(s.Members)+g.count > air.MaxStations:
		return tooManyStations(len(s.Members) + g.count)
	case g.join >= s.Duration:
		return fmt.Errorf("join: %v must be before the end of the run (%v): join earlier, or raise the duration", g.join, s.Duration)
	}
	if err := g.Check(); err != nil {
		return err
	}
	if g.Ignores("priority") != "" {
		g.Radio = g.Radio.without("priority")
	}
	tuning, err := g.Radio.tune(s.Air.PHY, s.Radios.Placed)
	if err != nil {
		return err
	}
	s.noteTuning(tuning)
	var names []string
	for i := range g.count {
		name := g.name
		if name == "" {
			name = "sta" + strconv.Itoa(len(s.Members)+1)
		} else if g.count > 1 {
			name += strconv.Itoa(i + 1)
		}
		if err := claim(known, name, name); err != nil {
			return err
		}
		names, s.Radios.named[name] = append(names, name), g.Radio
		s.Members = append(s.Members, Member{g.Settings, tuning, name, g.join, cmp.Or(g.leave, air.Never)})
	}
	if g.name != "" && g.count > 1 {
		return claim(known, g.name, names...)
	}
	return nil
}

func tooManyStations(n int) error {
	return fmt.Errorf("stations: %d or more in all, and the most is %d", n, air.MaxStations)
}

func claim(known roster, name string, stations ...string) error {
	if len(name) > parse.MaxName {
		return fmt.Errorf("name: %q is over %d bytes with its number: shorten it", name, parse.MaxName)
	}
	if known[name] != nil {
		return fmt.Errorf("name: %q is used twice: give each station and group its own", name)
	}
	known[name] = stations
	return nil
}

func unknownStation(key, name string, known roster) error {
	names := slices.Sorted(maps.Keys(known))
	if len(names) > 12 {
		names = append(names[:12], "...")
	}
	return fmt.Errorf("%s: %q must name a station of the scenario: %s", key, name, strings.Join(names, ", "))
}

// chooseAccessPoint makes the first ap-l-zc station the access point, unless one is marked.
func (s *Spec) chooseAccessPoint() error {
	marked := 0
	for _, m := range s.Members {
		if m.MAC.AccessPoint {
			marked++
		}
	}
	if marked > 1 {
		return fmt.Errorf("access_point: is true for %d stations, and only one may announce the schedule", marked)
	}
	if first := slices.IndexFunc(s.Members, func(m Member) bool { return m.MAC.Name == apMAC }); marked == 0 && first >= 0 {
		s.Members[first].MAC.AccessPoint = true
	}
	return nil
}

// chooseDestination turns "next" into the next station that is there for as
// long as the sender is, or else the sink.
func (s *Spec) chooseDestination(i int, known roster) error {
	m := &s.Members[i]
	switch {
	case m.To == parse.ToNext || m.Traffic == station.None:
		m.To = parse.ToSink
		for step := 1; step < len(s.Members); step++ {
			if o := &s.Members[(i+step)%len(s.Members)]; o.Join <= m.Join && o.Leave >= m.Leave {
				m.To = o.Name
				break
			}
		}
	case m.To == parse.ToSink || m.To == parse.ToBroadcast:
	case m.To == m.Name:
		return fmt.Errorf("to: %q would send to itself: give it traffic: none, or another destination", m.Name)
	case len(known[m.To]) > 1:
		return fmt.Errorf("to: %q is a group: name one of its stations, such as %s", m.To, known[m.To][0])
	case known[m.To] == nil:
		return fmt.Errorf("%w; or be next, sink or broadcast", unknownStation("to", m.To, known))
	}
	return nil
}

// senders counts the stations with built-in traffic.
func (s *Spec) senders() (n int) {
	for i := range s.Members {
		if s.Members[i].Traffic != station.None {
			n++
		}
	}
	return n
}
