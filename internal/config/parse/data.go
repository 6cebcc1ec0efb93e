package parse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A dataUnit is a unit of data as it was typed, such as Mbit or KiB.
type dataUnit struct {
	power  int    // 1 for kilo, 2 for mega and 3 for giga
	binary bool   // a power of 1024
	stem   string // what follows the prefix, in its own case
}

func dataUnitOf(text string) dataUnit {
	// iperf3 prints these, and means powers of 1024.
	if i := slices.Index([]string{"KBytes", "MBytes", "GBytes"}, text); i >= 0 {
		return dataUnit{power: i + 1, binary: true, stem: "bytes"}
	}
	prefixes := []string{"kibi", "mebi", "gibi", "kilo", "mega", "giga", "ki", "mi", "gi", "k", "m", "g"}
	for i, prefix := range prefixes {
		if len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix) {
			return dataUnit{power: i%3 + 1, binary: strings.HasSuffix(prefix, "i"), stem: text[len(prefix):]}
		}
	}
	return dataUnit{stem: text}
}

func (u dataUnit) factor() float64 {
	if u.binary {
		return math.Pow(1024, float64(u.power))
	}
	return math.Pow(1000, float64(u.power))
}

func (u dataUnit) prefix() string {
	if u.binary {
		return [...]string{"", "Ki", "Mi", "Gi"}[u.power]
	}
	return [...]string{"", "k", "M", "G"}[u.power]
}

// spells reports whether the stem is a word or its plural.
func (u dataUnit) spells(word string) bool {
	return strings.TrimSuffix(strings.ToLower(u.stem), "s") == word
}

// Rate reads bits a second: 500kb/s, 2M, 1mbit or "1 Mbits/sec". A capital B is bytes.
func Rate(text string) (float64, error) {
	number, rest := cutNumber(narrow(text))
	amount, per := cutPerSecond(withoutSpaces(rest))
	f, ok := Number(number)
	unit := dataUnitOf(amount)
	switch {
	case !ok || f <= 0:
	case rest == "" && f <= 1000:
		return 0, fmt.Errorf("has no unit, and %w", ambiguous(number+"b/s", number+"Mb/s"))
	case unit.stem == "B" && per == strings.ToUpper(per), // all in capitals, or iperf3's 1MB, which is bits
		unit.stem == "b" && unit.binary && per == "ps": // tc's mibps, which is bytes
		return 0, ambiguous(number+unit.prefix()+"bit/s", number+unit.prefix()+"byte/s")
	case unit.stem == "B" || unit.spells("byte"):
		f *= 8
	case unit.stem == "b" || unit.spells("bit") || unit.stem == "" && per == "":
	default:
		ok = false
	}
	if f *= unit.factor(); !ok || f < 1 || f > 1e9 {
		return 0, cmp.Or(commaIn(text), errors.New("must be a rate from 1b/s to 1Gb/s, such as 500kb/s, 2M or 1MB/s"))
	}
	return f, nil
}

func cutPerSecond(unit string) (amount, per string) {
	for _, suffix := range []string{"/s", "/sec", "/second", "persecond", "persec", "ps"} {
		if at := len(unit) - len(suffix); at >= 0 && strings.EqualFold(unit[at:], suffix) {
			return unit[:at], unit[at:]
		}
	}
	return unit, ""
}

// Size reads a number of bytes from low to high: 1500, 1500B, 1.5kB or 2KiB.
// 2k and 2kb are 2048, as they are to iperf3, tc and Docker.
func Size(text string, low, high int) (int, error) {
	number, rest := cutNumber(narrow(text))
	unit := dataUnitOf(rest)
	f, ok := Number(number)
	if unit.power == 0 {
		f, ok = whole(number)
	}
	switch {
	case !ok:
	case rest == "KB":
		return 0, ambiguous(fmt.Sprintf("%skB (%g bytes)", number, f*1000), fmt.Sprintf("%sKiB (%g bytes)", number, f*1024))
	case unit.stem == "" || unit.stem == "b":
		unit.binary = true
	case unit.stem != "B" && !unit.spells("byte") && !unit.spells("octet"):
		ok = false
	}
	f *= unit.factor()
	bytes := math.Round(f)
	if !ok || math.Abs(f-bytes) > 1e-6 || bytes < float64(low) || bytes > float64(high) {
		return 0, cmp.Or(commaIn(text), fmt.Errorf("must be a whole number from %d to %d bytes, such as 1500 or 1.5kB", low, high))
	}
	return int(bytes), nil
}
