package scenario

import (
	"fmt"
	"slices"
	"strings"

	"github.com/learning-mac/lmac/internal/config/conffile"
	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/radio"
)

// Load lays a scenario file over s.
func (s *Scenario) Load(path string) error {
	data, err := conffile.Read(path)
	if err != nil {
		return err
	}
	return s.LoadBytes(path, data)
}

// LoadBytes lays a file's contents over s. Errors and warnings call it by name.
func (s *Scenario) LoadBytes(name string, data []byte) error {
	top, err := conffile.Parse(name, data)
	if err != nil {
		return err
	}
	s.file = name
	// Groups come last, to inherit what the top level says.
	err = top.Fields(append(slices.Concat(fieldsOf(Keys[1:], s, &s.origins), s.Defaults.Command.fields()),
		conffile.Field{Key: "burst", Read: func(n conffile.Node) error { return readBurst(n, &s.Air.Default.Burst) }},
		conffile.Field{Key: "propagation", Read: s.readPropagation},
		conffile.Field{Key: "topology", Read: s.readTopology},
		conffile.Field{Key: "stations", Read: s.readStations},
	)...)
	s.settlePHYs()
	s.remarks = top.Warnings()
	return err
}

// fieldsOf reads keys into to, and notes their lines.
func fieldsOf[T any](keys []Key[T], to *T, noted *origins) []conffile.Field {
	fields := make([]conffile.Field, len(keys))
	for i, key := range keys {
		fields[i] = conffile.Field{Key: fileKey(key.Name), Read: func(n conffile.Node) error {
			defer func() { *noted = noted.with(origin{key.Name, n.Where()}) }() // after Set, which takes it for a flag
			set := func(text string) error { return key.Set(to, text) }
			if n.IsList() && (key.Name == "position" || key.Name == "waypoints") {
				return setFromList(key.Name, n, set)
			}
			return n.Scalar(set)
		}}
	}
	return fields
}

func fileKey(name string) string {
	if name == ownPHY {
		return "phy"
	}
	return strings.ReplaceAll(name, "-", "_")
}

// parsed is a field whose value goes through parse into to.
func parsed[T any](key string, to *T, parse func(string) (T, error)) conffile.Field {
	return conffile.Text(key, func(text string) (err error) {
		*to, err = parse(text)
		return err
	})
}

// readStations takes a number, a list of groups and names, groups by their
// names, or one group.
func (s *Scenario) readStations(n conffile.Node) (err error) {
	switch {
	case n.IsNull():
		n.Warn("stations: is empty, and so has no effect: list some, or give their number")
		return nil
	case n.IsList():
		err = n.Each(s.readListedGroup)
	case n.IsMapping():
		err = s.readNamedGroups(n)
	default:
		return n.Scalar(func(text string) error {
			if err := Keys[0].Set(s, text); err != nil {
				return fmt.Errorf("%w, or a list such as [alice, bob]", err)
			}
			return nil
		})
	}
	if err == nil && len(s.groups) == 0 {
		return fmt.Errorf("%s: stations: must list at least one group", n.Where())
	}
	return err
}

func (s *Scenario) readListedGroup(item conffile.Node) error {
	if item.IsMapping() {
		return s.readGroup(item, "")
	}
	g := s.newGroup(item)
	err := item.Scalar(func(text string) (err error) {
		if _, isNumber := parse.Number(text); isNumber {
			return fmt.Errorf("could mean {count: %s} or {name: %[1]s}: write the one that you mean", text)
		}
		g.name, err = parse.Name(text)
		return err
	})
	if err != nil {
		return err
	}
	return s.keep(g)
}

func (s *Scenario) readNamedGroups(n conffile.Node) error {
	entries, err := n.Entries()
	if err != nil {
		return err
	}
	if slices.ContainsFunc(entries, func(e conffile.Entry) bool { return !e.Value.IsMapping() && !e.Value.IsNull() }) {
		return s.readGroup(n, "") // these are settings, not names
	}
	for _, e := range entries {
		var name string
		if err := parsed("name", &name, parse.Name).Read(e.Key); err != nil {
			return err
		}
		if err := s.readGroup(e.Value, name); err != nil {
			return err
		}
	}
	return nil
}

func (s *Scenario) newGroup(n conffile.Node) group {
	return group{Settings: s.Defaults, origins: s.origins, where: n.Where(), count: 1}
}

func (s *Scenario) readGroup(n conffile.Node, name string) error {
	g := s.newGroup(n)
	g.name = name
	err := n.Fields(append(slices.Concat(fieldsOf(StationKeys, &g.Settings, &g.origins), g.Command.fields()),
		parsed("name", &g.name, parse.Name),
		parsed("count", &g.count, func(text string) (int, error) { return parse.Int(text, 1, air.MaxStations) }),
		conffile.Text("address", func(text string) error { return g.Address.UnmarshalText([]byte(text)) }),
		parsed("access_point", &g.MAC.AccessPoint, parse.Bool),
		parsed("join", &g.join, parse.Duration),
		conffile.Field{Key: "leave", Read: g.readLeave},
	)...)
	if err != nil {
		return err
	}
	return s.keep(g)
}

func (g *group) readLeave(n conffile.Node) error {
	g.origins = g.origins.with(origin{"leave", n.Where()})
	return n.Scalar(func(text string) (err error) {
		if g.leave, err = parse.Duration(text); err == nil && g.leave <= g.join {
			return fmt.Errorf("must be later than join (%v)", g.join)
		}
		return err
	})
}

func (s *Scenario) keep(g group) error {
	if len(s.groups) == air.MaxStations {
		return at(g.where, tooManyStations(air.MaxStations+1))
	}
	if g.Address != (radio.Addr{}) && (g.count > 1 || slices.ContainsFunc(s.groups, func(o group) bool { return o.Address == g.Address })) {
		return fmt.Errorf("%s: address: %v can only be one station's", g.where, g.Address)
	}
	if !g.Traffic.Timed() && g.Rate == s.Defaults.Rate {
		g.Rate = 0 // inherited, and meant for other groups
	}
	err := g.settleCommand(s.Defaults.Command)
	s.groups = append(s.groups, g)
	return err
}
