package scenario

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/radio"
)

// A Radio is what a station was told of its radio and its place, as text by key.
// What that means depends on the PHY, which only the medium knows: see
// [Spec.Tune]. It is shared, and never changed in place.
type Radio map[string]string

// wishes are a [Radio], read. Zero and nil mean the default.
type wishes struct {
	phy            *phy.PHY
	width, streams int
	mcs, broadcast *rateWish
	aggregate      *int
	rtsFrom        int
	qos            *bool
	priority       radio.Priority
	power          *float64
	position       *air.Position
	waypoints      air.Route
}

// A rateWish is an index, a bit rate or auto.
type rateWish struct {
	text  string
	index int
	rate  float64
	auto  bool
}

// ownPHY is the flag for what a group calls phy.
const ownPHY = "station-phy"

var radioKeys = []Key[wishes]{
	{ownPHY, "the `name` of a PHY older than the medium's, such as 11a on 11n", func(w *wishes, text string) (err error) {
		w.phy, err = phyNamed(text)
		return err
	}},
	{"width", "channel width in `MHz`: 20, 40, 80 or 160 (default 20)", func(w *wishes, text string) (err error) {
		if w.width, err = parse.Int(text, 20, 160, "mhz"); err != nil || !slices.Contains(phy.HE.Widths(), w.width) {
			return errors.New("must be 20, 40, 80 or 160, in MHz")
		}
		return nil
	}},
	{"streams", "`number` of spatial streams (default 1)", func(w *wishes, text string) (err error) {
		w.streams, err = parse.Int(text, 1, phy.HE.MaxStreams())
		return err
	}},
	{"mcs", "data `rate`: an index, a bit rate such as 24Mb/s, or auto (default: the highest, but auto with positions)", func(w *wishes, text string) (err error) {
		w.mcs, err = readRate(text)
		return err
	}},
	{"broadcast-mcs", "`rate` of broadcasts, as an index or a bit rate (default: the lowest)", func(w *wishes, text string) (err error) {
		if w.broadcast, err = readRate(text); err != nil || w.broadcast.auto {
			return errors.New("must be an index such as 0, or a bit rate such as 6Mb/s")
		}
		return nil
	}},
	{"aggregate", "the longest A-MPDU in `bytes`, or 0 for none (default 65535 from 11n on)", func(w *wishes, text string) (err error) {
		if on, err := parse.Bool(text); err == nil && !on {
			text = "0"
		}
		w.aggregate, err = optional(func(text string) (int, error) { return parse.Size(text, 0, phy.AX.MaxAggregate()) })(text)
		return err
	}},
	{"rts", "RTS/CTS: false, true, or the `size` in bytes above which to use it (default false)", setRTS},
	{"qos", "`true` for EDCA's priorities, which are always on from 11n on", func(w *wishes, text string) (err error) {
		w.qos, err = optional(parse.Bool)(text)
		return err
	}},
	{"priority", "`name` of built-in traffic's priority: voice, video, best-effort or background", func(w *wishes, text string) error {
		i, err := parse.Choice(text, phy.PriorityNames...)
		w.priority = radio.Priority(i)
		return err
	}},
	{"tx-power", "transmit power in `dBm` (default 16)", func(w *wishes, text string) (err error) {
		w.power, err = optional(func(text string) (float64, error) { return parse.Measure(text, -40, 60, "dBm") })(text)
		return err
	}},
	{"position", "`x,y` or x,y,z in metres", func(w *wishes, text string) (err error) {
		w.position, err = optional(ParsePosition)(text)
		return err
	}},
	{"waypoints", "a `route` of air times and positions, such as \"5s:60,0 10s:5,0\"", func(w *wishes, text string) (err error) {
		w.waypoints, err = parseRoute(text)
		return err
	}},
}

// RadioKeys are those of [StationKeys] that make up its [Radio].
var RadioKeys = liftRadioKeys()

func liftRadioKeys() (keys []Key[Settings]) {
	for _, key := range radioKeys {
		keys = append(keys, Key[Settings]{key.Name, key.Help, func(s *Settings, text string) error {
			s.Radio = s.Radio.under(Radio{key.Name: text})
			return key.Set(&wishes{}, text)
		}})
	}
	return keys
}

// under returns r with another laid over it.
func (r Radio) under(top Radio) Radio {
	both := make(Radio, len(r)+len(top))
	maps.Copy(both, r)
	maps.Copy(both, top)
	return both
}

// without returns r less some keys.
func (r Radio) without(keys ...string) Radio {
	rest := maps.Clone(r)
	maps.DeleteFunc(rest, func(key, _ string) bool { return slices.Contains(keys, key) })
	return rest
}

// At returns r for a station that stays at a position.
func (r Radio) At(p air.Position) Radio {
	return r.without("waypoints").under(Radio{"position": FormatPosition(p)})
}

// Placed reports whether it gives the station a position.
func (r Radio) Placed() bool { return r["position"] != "" || r["waypoints"] != "" }

func (r Radio) read() (*wishes, error) {
	w := &wishes{}
	for _, name := range slices.Sorted(maps.Keys(r)) {
		i := slices.IndexFunc(radioKeys, func(k Key[wishes]) bool { return k.Name == name })
		if i < 0 {
			return nil, fmt.Errorf("%.64q is not among the settings of a radio that this medium knows", name)
		}
		if err := radioKeys[i].Set(w, r[name]); err != nil {
			return nil, parse.Invalid(fileKey(name), r[name][:min(len(r[name]), 200)], err)
		}
	}
	return w, nil
}

func readRate(text string) (*rateWish, error) {
	w := &rateWish{text: text, auto: parse.Same(text, "auto")}
	var err error
	if index := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(text)), "mcs"); w.auto {
		return w, nil
	} else if w.index, err = parse.Int(index, 0, 1000); err == nil {
		return w, nil
	}
	if w.rate, err = parse.Rate(text); err != nil {
		return nil, errors.New("must be an index such as 7, a bit rate such as 24Mb/s, or auto")
	}
	return w, nil
}

func setRTS(w *wishes, text string) error {
	if above, err := parse.Size(text, 0, phy.AX.MaxAggregate()); err == nil {
		w.rtsFrom = above + 1
		return nil
	}
	always, err := parse.Bool(text)
	if err != nil {
		return errors.New("must be false, true, or the size in bytes above which to use it, such as 500")
	}
	if w.rtsFrom = 0; always {
		w.rtsFrom = 1
	}
	return nil
}
