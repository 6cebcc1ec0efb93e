package sweep

import (
	"math/big"
	"regexp"
	"strings"
	"sync"

	"github.com/learning-mac/lmac/internal/config/parse"
)

// A quantity is a number as typed. It is exact, so that 0.1..0.3:0.1 ends at 0.3.
type quantity struct {
	number *big.Rat
	unit   unit
}

// A unit is a multiple of a base unit: seconds, bits a second or none.
type unit struct {
	name, base string
	size       *big.Rat
}

var quantityForm = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^((?:\d{1,24}(?:\.\d{1,24})?|\.\d{1,24})(?:[eE][-+]?\d{1,2})?) *([^\d.]*)$`)
})

func parseQuantity(key, text string) (q quantity, ok bool) {
	parts := quantityForm().FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return q, false
	}
	if q.number, ok = new(big.Rat).SetString(parts[1]); ok {
		q.unit, ok = parseUnit(key, parts[2])
	}
	return q, ok
}

// parseUnit knows the units that package parse does. The key tells a rate's 1M
// from a minute, and a rate's 1k from a size's.
func parseUnit(key, name string) (unit, bool) {
	switch name {
	case "":
		return unit{name, "", big.NewRat(1, 1)}, true
	case "%":
		return unit{name, "", big.NewRat(1, 100)}, true
	}
	size, notSize := parse.Size("1"+name, 1, 1<<30)
	rate, notRate := parse.Rate("1" + name)
	d, notTime := parse.Duration("1" + name)
	switch {
	case notSize == nil && key == "payload":
		return unit{name, "", big.NewRat(int64(size), 1)}, true
	case notRate == nil && (key == "rate" || notTime != nil):
		return unit{name, "b/s", big.NewRat(int64(rate), 1)}, true
	}
	return unit{name, "s", big.NewRat(d.Nanoseconds(), 1e9)}, notTime == nil
}

func (q quantity) inBase() *big.Rat { return new(big.Rat).Mul(q.number, q.unit.size) }

// in converts q to a unit with the same base.
func (q quantity) in(u unit) quantity {
	return quantity{new(big.Rat).Quo(q.inBase(), u.size), u}
}

func (q quantity) String() string { return decimal(q.number) + q.unit.name }

func decimal(r *big.Rat) string {
	places, _ := r.FloatPrec() // exact, since every number here began as a decimal
	return r.FloatString(places)
}
