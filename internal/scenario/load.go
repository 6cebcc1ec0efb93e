package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/config/yamlfile"
	"github.com/learning-mac/lmac/internal/core/air"
)

// Load lays a scenario file over s.
func (s *Scenario) Load(path string) error {
	top, err := yamlfile.Read(path)
	if err != nil {
		return err
	}
	s.file = path
	return s.read(top)
}

func (s *Scenario) read(top yamlfile.Node) error {
	// Groups come last, to inherit what the top level says.
	return top.Fields(append(slices.Concat(fieldsOf(Keys[1:], s), s.Defaults.Command.fields()),
		yamlfile.Field{Key: "burst", Read: func(n yamlfile.Node) error { return readBurst(n, &s.Air.Default.Burst) }},
		yamlfile.Field{Key: "topology", Read: s.readTopology},
		yamlfile.Field{Key: "stations", Read: s.readStations},
	)...)
}

func fieldsOf[T any](keys []Key[T], to *T) []yamlfile.Field {
	fields := make([]yamlfile.Field, len(keys))
	for i, key := range keys {
		fields[i] = yamlfile.Text(strings.ReplaceAll(key.Name, "-", "_"), func(text string) error { return key.Set(to, text) })
	}
	return fields
}

// parsed is a field whose value goes through parse into to.
func parsed[T any](key string, to *T, parse func(string) (T, error)) yamlfile.Field {
	return yamlfile.Text(key, func(text string) (err error) {
		*to, err = parse(text)
		return err
	})
}

func (s *Scenario) readStations(n yamlfile.Node) error {
	if !n.IsList() {
		return n.Scalar(func(text string) error { return Keys[0].Set(s, text) })
	}
	err := n.Each(func(item yamlfile.Node) error {
		g := group{Settings: s.Defaults, where: item.Where(), count: 1}
		err := item.Fields(append(slices.Concat(fieldsOf(StationKeys, &g.Settings), g.Command.fields()),
			parsed("name", &g.name, parse.Name),
			parsed("count", &g.count, func(text string) (int, error) { return parse.Int(text, 1, air.MaxStations) }),
			parsed("access_point", &g.MAC.AccessPoint, parse.Bool),
			parsed("join", &g.join, parse.Duration),
			yamlfile.Text("leave", func(text string) (err error) {
				if g.leave, err = parse.Duration(text); err == nil && g.leave <= g.join {
					return fmt.Errorf("must be later than join (%v)", g.join)
				}
				return err
			}),
		)...)
		if !g.Traffic.Timed() && g.Rate == s.Defaults.Rate {
			g.Rate = 0 // inherited, and meant for other groups
		}
		err = cmp.Or(err, g.settleCommand(s.Defaults.Command))
		s.groups = append(s.groups, g)
		return err
	})
	if err == nil && len(s.groups) == 0 {
		return fmt.Errorf("%s: stations: must list at least one group", n.Where())
	}
	return err
}

func (s *Scenario) readTopology(n yamlfile.Node) error {
	return n.Fields(
		parsed("default", &s.Air.Default.Down, isDown),
		yamlfile.Field{Key: "links", Read: func(n yamlfile.Node) error { return n.Each(s.readRule) }},
	)
}

func isDown(text string) (bool, error) {
	i, err := parse.Choice(text, "up", "down")
	return i == 1, err
}

func (s *Scenario) readRule(n yamlfile.Node) error {
	r := rule{where: n.Where()}
	var between []string
	err := n.Fields(
		names("between", &between), names("from", &r.from), names("to", &r.to),
		parsed("at", &r.at, parse.Duration),
		parsed("state", &r.change.Down, optional(isDown)),
		parsed("loss", &r.change.Loss, optional(parse.Share)),
		parsed("ack_loss", &r.change.AckLoss, optional(parse.Share)),
		yamlfile.Field{Key: "burst", Read: func(n yamlfile.Node) error {
			r.change.Burst = new(air.Burst)
			return readBurst(n, r.change.Burst)
		}},
	)
	switch {
	case err != nil:
		return err
	case (between == nil) == (r.from == nil) || (r.from == nil) != (r.to == nil):
		return fmt.Errorf("%s: links: each needs either \"between: [a, b]\", or both from and to", r.where)
	case r.at > 0 && r.change == (air.LinkChange{}):
		return fmt.Errorf("%s: links: this one changes nothing at %v: add state, loss, ack_loss or burst", r.where, r.at)
	case r.at == 0 && r.change.Down == nil:
		r.change.Down = new(false) // to list a link is to have it
	}
	if between != nil {
		r.from, r.to, r.between = between, between, true
	}
	s.rules = append(s.rules, r)
	return nil
}

func optional[T any](parse func(string) (T, error)) func(string) (*T, error) {
	return func(text string) (*T, error) {
		v, err := parse(text)
		return &v, err
	}
}

// names is a field with one name or a list of them.
func names(key string, to *[]string) yamlfile.Field {
	add := func(n yamlfile.Node) error {
		return n.Scalar(func(text string) (err error) {
			if len(*to) == air.MaxStations {
				return fmt.Errorf("is one name more than the %d allowed", air.MaxStations)
			}
			if text != parse.ToSink {
				_, err = parse.Name(text)
			}
			*to = append(*to, text)
			return err
		})
	}
	return yamlfile.Field{Key: key, Read: func(n yamlfile.Node) error {
		if n.IsList() {
			return n.Each(add)
		}
		return add(n)
	}}
}

func readBurst(n yamlfile.Node, b *air.Burst) error {
	b.Loss = 1
	err := n.Fields(parsed("enter", &b.Enter, parse.Share), parsed("leave", &b.Leave, parse.Share), parsed("loss", &b.Loss, parse.Share))
	if err == nil {
		if err = CheckBurst(*b); err != nil {
			return fmt.Errorf("%s: %w", n.Where(), err)
		}
	}
	return err
}

// CheckBurst refuses a burst that would never end.
func CheckBurst(b air.Burst) error {
	if b.Enter > 0 && b.Leave == 0 {
		return errors.New("burst: needs a leave above 0, or the link never recovers")
	}
	return nil
}
