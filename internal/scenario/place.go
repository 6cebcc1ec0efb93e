package scenario

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/learning-mac/lmac/internal/config/conffile"
	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
)

// This file reads where stations are, and how strongly they hear each other.

const (
	maxMetres = 1e6
	// maxRouteLen keeps a route within the message that a station joins with.
	maxRouteLen = 3000
)

// ParsePosition reads x,y or x,y,z in metres, with or without brackets.
func ParsePosition(text string) (p air.Position, err error) {
	parts := strings.Split(strings.Trim(strings.TrimSpace(text), "[]()"), ",")
	for i := 0; i < min(len(parts), len(p)) && err == nil; i++ {
		p[i], err = parse.Measure(parts[i], -maxMetres, maxMetres, "m")
	}
	if err != nil || len(parts) < 2 || len(parts) > len(p) {
		return p, errors.New("must be two or three numbers of metres, up to a million, such as [10, 0] or 10,0,2")
	}
	return p, nil
}

// FormatPosition undoes [ParsePosition].
func FormatPosition(p air.Position) string {
	var parts [len(p)]string
	for i, metres := range p {
		parts[i] = strconv.FormatFloat(metres, 'f', -1, 64)
	}
	return strings.Join(parts[:], ",")
}

// ParseSignal reads a link's strength in dBm. It gives 0 for auto, which leaves that to the positions.
func ParseSignal(text string) (float64, error) {
	if parse.Same(text, "auto") {
		return 0, nil
	}
	dBm, err := parse.Measure(text, -150, -1, "dBm")
	if err != nil {
		return 0, errors.New("must be from -150 to -1 dBm, such as -70, or auto to follow the positions")
	}
	return dBm, nil
}

// parseRoute reads waypoints such as "5s:60,0 10s:5,0".
func parseRoute(text string) (route air.Route, err error) {
	if len(text) > maxRouteLen {
		return nil, fmt.Errorf("must be at most %d bytes long, which is about 200 waypoints", maxRouteLen)
	}
	for _, item := range strings.Fields(strings.NewReplacer(", ", ",", ": ", ":", ";", " ").Replace(text)) {
		var w air.Waypoint
		at, place, found := strings.Cut(item, ":")
		if w.At, err = parse.Duration(at); err != nil || !found {
			return nil, fmt.Errorf("has %q, which must be a time and a position, such as 5s:60,0", item)
		}
		if w.Position, err = ParsePosition(place); err != nil {
			return nil, fmt.Errorf("has the position %q, which %w", place, err)
		}
		if len(route) > 0 && w.At <= route[len(route)-1].At {
			return nil, fmt.Errorf("has %v after %v: each waypoint must be later than the last", w.At, route[len(route)-1].At)
		}
		route = append(route, w)
	}
	if len(route) == 0 {
		return nil, errors.New("must have a waypoint, such as {at: 5s, position: [60, 0]}")
	}
	return route, nil
}

// setFromList gives a key that a file writes as a list the text that its flag would have.
func setFromList(key string, n conffile.Node, set func(text string) error) error {
	text, err := positionText(n)
	if key == "waypoints" {
		text, err = routeText(n)
	}
	if err != nil {
		return err
	}
	if err := set(text); err != nil {
		return at(n.Where(), parse.Invalid(key, text[:min(len(text), 200)], err))
	}
	return nil
}

func positionText(n conffile.Node) (string, error) {
	var parts []string
	err := n.OneOrEach(func(item conffile.Node) error {
		return item.Scalar(func(text string) error {
			parts = append(parts, strings.ReplaceAll(text, " ", ""))
			return nil
		})
	})
	return strings.Join(parts, ","), err
}

func routeText(n conffile.Node) (string, error) {
	var items []string
	err := n.Each(func(item conffile.Node) error {
		var when, place string
		err := item.Fields(
			conffile.Text("at", func(text string) error {
				d, err := parse.Duration(text)
				when = d.String()
				return err
			}),
			conffile.Field{Key: "position", Read: func(n conffile.Node) (err error) {
				place, err = positionText(n)
				return err
			}},
		)
		if items = append(items, when+":"+place); err == nil && (when == "" || place == "") {
			return at(item.Where(), errors.New("waypoints: each needs both at and position, as in {at: 5s, position: [60, 0]}"))
		}
		return err
	})
	return strings.Join(items, " "), err
}

func (s *Scenario) readPropagation(n conffile.Node) error {
	p := &s.Air.Propagation
	*p, s.Air.Signals = air.DefaultPropagation, !n.IsNull()
	return n.Fields(
		parsed("exponent", &p.Exponent, func(text string) (float64, error) { return parse.Measure(text, 1, 10, "") }),
		parsed("reference_loss", &p.ReferenceLoss, func(text string) (float64, error) { return parse.Measure(text, 0, 150, "dB") }),
	)
}
