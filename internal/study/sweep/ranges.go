package sweep

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
)

var errRangeForm = errors.New("must be FROM..TO, FROM..TO:STEP or FROM..TO:xFACTOR, such as 2..50:2, 0..10%:2.5% or 16..256:x2")

// expand lists the values of a range, in the finest of its units. A part
// without a unit takes that of the end, or else of the start.
func expand(key, text string) ([]string, error) {
	fromText, rest, _ := strings.Cut(text, "..")
	toText, stepText, stepped := strings.Cut(rest, ":")
	factorText, geometric := strings.CutPrefix(strings.TrimSpace(stepText), "x")
	texts := []string{toText, fromText}
	if stepped && !geometric {
		texts = append(texts, stepText)
	}
	parts, err := inOneUnit(key, texts)
	if err != nil {
		return nil, err
	}
	to, from := parts[0], parts[1]
	switch {
	case from.number.Cmp(to.number) > 0:
		return nil, errors.New("runs backwards: put the smaller end first")
	case geometric:
		return multiples(from, to, factorText)
	case stepped:
		return steps(from, to, parts[2].number)
	case !from.number.IsInt() || !to.number.IsInt():
		return nil, errors.New("needs a step, since its ends are not whole numbers: write it as in 0.5..0.9:0.1")
	}
	return steps(from, to, big.NewRat(1, 1))
}

func inOneUnit(key string, texts []string) ([]quantity, error) {
	parts := make([]quantity, len(texts))
	for i, text := range texts {
		var ok bool
		if parts[i], ok = parseQuantity(key, text); !ok || i == 0 && strings.HasPrefix(text, ".") { // "2...5" is no range to 0.5
			return nil, errRangeForm
		}
	}
	given := parts[max(slices.IndexFunc(parts, func(q quantity) bool { return q.unit.name != "" }), 0)].unit
	finest := given
	for i := range parts {
		switch u := parts[i].unit; {
		case u.name == "":
			parts[i].unit = given
		case u.base != given.base:
			return nil, fmt.Errorf("mixes %s with %s: use one kind of unit", u.name, given.name)
		case u.size.Cmp(finest.size) < 0:
			finest = u
		}
	}
	for i := range parts {
		parts[i] = parts[i].in(finest)
	}
	return parts, nil
}

func steps(from, to quantity, step *big.Rat) ([]string, error) {
	if step.Sign() == 0 {
		return nil, errors.New("needs a step above 0")
	}
	strides := new(big.Rat).Sub(to.number, from.number)
	strides.Quo(strides, step)
	count := new(big.Int).Quo(strides.Num(), strides.Denom())
	if count.Add(count, big.NewInt(1)); count.Cmp(big.NewInt(MaxPoints)) > 0 {
		return nil, fmt.Errorf("has %v values, and a sweep has at most %d points: take a larger step or a shorter range", count, MaxPoints)
	}
	return walk(from, to, func(n *big.Rat) { n.Add(n, step) }), nil
}

// multiples needs no bound of its own: the digits of a number allow under 1,000 doublings.
func multiples(from, to quantity, factorText string) ([]string, error) {
	factor, ok := parseQuantity("", factorText)
	if !ok || factor.unit.name != "" || !factor.number.IsInt() || factor.number.Cmp(big.NewRat(2, 1)) < 0 || from.number.Sign() == 0 {
		return nil, errors.New("needs a start above 0 and a whole factor of 2 or more, as in 16..256:x2")
	}
	return walk(from, to, func(n *big.Rat) { n.Mul(n, factor.number) }), nil
}

func walk(at, to quantity, advance func(*big.Rat)) (texts []string) {
	for ; at.number.Cmp(to.number) <= 0; advance(at.number) {
		texts = append(texts, at.String())
	}
	return texts
}
