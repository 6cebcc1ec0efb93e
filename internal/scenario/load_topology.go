package scenario

import (
	"errors"
	"fmt"
	"time"

	"github.com/learning-mac/lmac/internal/config/conffile"
	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
)

func (s *Scenario) readTopology(n conffile.Node) error {
	return n.Fields(
		parsed("default", &s.Air.Default.Down, isDown),
		conffile.Field{Key: "links", Read: func(n conffile.Node) error { return n.Each(s.readRule) }},
	)
}

func isDown(text string) (bool, error) {
	if up, err := parse.Bool(text); err == nil {
		return !up, nil
	}
	i, err := parse.Choice(text, "up", "down")
	return i == 1, err
}

func (s *Scenario) readRule(n conffile.Node) error {
	r := rule{where: n.Where()}
	var between []string
	var when *time.Duration
	err := n.Fields(
		names("between", &between), names("from", &r.from), names("to", &r.to),
		parsed("at", &when, optional(parse.Duration)),
		parsed("state", &r.change.Down, optional(isDown)),
		parsed("loss", &r.change.Loss, optional(parse.Share)),
		parsed("ack_loss", &r.change.AckLoss, optional(parse.Share)),
		parsed("signal", &r.change.Signal, optional(ParseSignal)),
		conffile.Field{Key: "burst", Read: func(n conffile.Node) error {
			if n.IsNull() {
				return nil
			}
			r.change.Burst = new(air.Burst)
			return readBurst(n, r.change.Burst)
		}},
	)
	if when != nil {
		r.at = *when
	}
	switch empty := r.change == (air.LinkChange{}); {
	case err != nil:
		return err
	case len(s.rules) == maxRules:
		return r.tooMany(maxRules, "entries")
	case (between == nil) == (r.from == nil) || (r.from == nil) != (r.to == nil):
		return fmt.Errorf("%s: links: each needs either \"between: [a, b]\", or both from and to", r.where)
	case r.at > 0 && empty:
		return fmt.Errorf("%s: links: this one changes nothing at %v: add state, loss, ack_loss, signal or burst", r.where, r.at)
	case empty || when == nil && r.change.Down == nil:
		r.change.Down, r.impliedUp = new(false), true // to list a link is to have it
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
func names(key string, to *[]string) conffile.Field {
	add := func(n conffile.Node) error {
		return n.Scalar(func(text string) (err error) {
			if len(*to) == air.MaxStations {
				return fmt.Errorf("is one name more than the %d allowed", air.MaxStations)
			}
			if text != parse.ToSink {
				text, err = parse.Name(text)
			}
			*to = append(*to, text)
			return err
		})
	}
	return conffile.Field{Key: key, Read: func(n conffile.Node) error { return n.OneOrEach(add) }}
}

func readBurst(n conffile.Node, b *air.Burst) error {
	if n.IsNull() {
		return nil
	}
	if n.Scalar(func(text string) error { _, err := parse.Choice(text, "off", "none", "false"); return err }) == nil {
		*b = air.Burst{}
		return nil
	}
	b.Loss = 1
	err := n.Fields(parsed("enter", &b.Enter, parse.Share), parsed("leave", &b.Leave, parse.Share), parsed("loss", &b.Loss, parse.Share))
	if err != nil {
		return err
	}
	if b.Enter == 0 && b.Leave > 0 {
		n.Warn("burst: has no effect, since no link ever turns bad: give it an enter above 0")
	}
	if err := CheckBurst(*b); err != nil {
		return at(n.Where(), err)
	}
	return nil
}

// CheckBurst refuses a burst that would never end.
func CheckBurst(b air.Burst) error {
	if b.Enter > 0 && b.Leave == 0 {
		return errors.New("burst: needs a leave above 0, or the link never recovers")
	}
	return nil
}
