package sweep

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/scenario"
)

// An Axis is one swept key of a scenario, and its values.
type Axis struct {
	Key    string
	Values []Value
}

// A Value is one setting of a key.
type Value struct {
	Text   string // as the scenario is given it
	number string // a decimal in the base unit, or empty for a word
	base   string
}

// wordKeys take names, which are never numbers or ranges, whatever they look like.
var wordKeys = []string{"mac", "phy", "traffic", "to"}

// IsList reports whether a flag's text asks for several values. A comma in a
// MAC makes a mix, and a station's name may hold anything.
func IsList(key, text string) bool {
	return !slices.Contains([]string{"mac", "to", "position", "waypoints"}, key) && (strings.Contains(text, ",") || strings.Contains(text, ".."))
}

// ParseAxis reads KEY=VALUES, where the values are a list with commas, and each
// is one value or a range.
func ParseAxis(text string) (Axis, error) {
	name, list, found := strings.Cut(text, "=")
	if !found {
		return Axis{}, parse.Invalid("sweep", text, errors.New("must be KEY=VALUES, such as stations=2..20 or mac=dcf,l-mac"))
	}
	key, err := scenario.KeyNamed(name)
	if err != nil {
		return Axis{}, fmt.Errorf("sweep: %w", err)
	}
	axis, words := Axis{Key: key.Name}, slices.Contains(wordKeys, key.Name)
	for item := range strings.SplitSeq(list, ",") {
		texts := []string{strings.TrimSpace(item)}
		if texts[0] == "" {
			return Axis{}, parse.Invalid(axis.Key, list, errors.New("has an empty value: put one comma between each two"))
		}
		if !words && strings.Contains(item, "..") {
			if texts, err = expand(key.Name, item); err != nil {
				return Axis{}, parse.Invalid(axis.Key, item, err)
			}
		}
		for _, text := range texts {
			v := Value{Text: text}
			if !words {
				v.number, v.base = measure(key.Name, text)
			}
			axis.Values = append(axis.Values, v)
		}
		if len(axis.Values) > MaxPoints {
			return Axis{}, fmt.Errorf("%s: has %d values or more, and a sweep has at most %d points: list fewer", axis.Key, len(axis.Values), MaxPoints)
		}
	}
	return axis, nil
}

// measure gives a value in its base unit, if it is a number.
func measure(key, text string) (number, base string) {
	if q, ok := parseQuantity(key, text); ok {
		return decimal(q.inBase()), q.unit.base
	}
	if d, err := parse.Duration(text); err == nil { // in several units, such as 1m30s
		return decimal(big.NewRat(d.Nanoseconds(), 1e9)), "s"
	}
	return "", ""
}

// numeric reports whether the values can be laid along a line.
func (a *Axis) numeric() bool {
	return !slices.ContainsFunc(a.Values, func(v Value) bool { return v.number == "" })
}
