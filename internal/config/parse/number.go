package parse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Number reads a finite number, and reports whether text is one.
func Number(text string) (float64, bool) {
	f, err := strconv.ParseFloat(ungrouped(text), 64)
	return f, err == nil && !math.IsNaN(f) && !math.IsInf(f, 0)
}

// ungrouped takes the underscores out of 1_000.
func ungrouped(text string) string { return strings.ReplaceAll(narrow(text), "_", "") }

// Int reads a whole number from low to high, which one of units may follow.
func Int(text string, low, high int, units ...string) (int, error) {
	number, unit := cutNumber(squeeze(text))
	n, ok := whole(number)
	if !ok || n < float64(low) || n > float64(high) || unit != "" && !slices.Contains(units, unit) || spaced(text) {
		return 0, cmp.Or(commaIn(text), fmt.Errorf("must be a whole number from %d to %d", low, high))
	}
	return int(n), nil
}

// whole takes 16, 16.0 and 1e3, but not 1.000, which to many is a thousand.
func whole(number string) (float64, bool) {
	n, ok := Number(number)
	_, decimals, _ := strings.Cut(number, ".")
	return n, ok && n == math.Trunc(n) && decimals != "000"
}

// spaced reports whether text has digits on both sides of a space, as a list has.
func spaced(text string) bool {
	words := strings.Fields(narrow(text))
	return len(words) > 1 && isDigit(words[1][0])
}

// Seed reads a random seed, in decimal or after 0x in hexadecimal.
func Seed(text string) (uint64, error) {
	digits, base := strings.TrimSuffix(ungrouped(text), ".0"), 10
	if hex, ok := strings.CutPrefix(strings.ToLower(digits), "0x"); ok {
		digits, base = hex, 16
	}
	n, err := strconv.ParseUint(digits, base, 64)
	if err != nil {
		return 0, fmt.Errorf("must be a whole number from 0 to %d", uint64(math.MaxUint64))
	}
	return n, nil
}

// Share reads a probability, as 0.1 or 10%.
func Share(text string) (float64, error) {
	number, unit := cutNumber(narrow(text))
	f, ok := Number(text)
	if Same(unit, "%") || Same(unit, "percent") {
		f, ok = Number(withoutExponent(number) + "e-2") // exact, where dividing by 100 is not
	} else if ok && f > 1 && f <= 100 {
		return 0, fmt.Errorf("must be from 0 to 1, or from 0%% to 100%%: for a percentage, write %s%%", number)
	}
	if !ok || f < 0 || f > 1 {
		return 0, cmp.Or(commaIn(text), errors.New("must be from 0 to 1, or from 0% to 100%, such as 0.1 or 10%"))
	}
	return f, nil
}

// cutNumber splits text after the decimal number that it starts with, if any.
func cutNumber(text string) (number, rest string) {
	end := skip(text, skipSign(text, 0), "0123456789._")
	if end > 0 && end < len(text) && text[end]|0x20 == 'e' {
		if digits := skipSign(text, end+1); digits < len(text) && isDigit(text[digits]) {
			end = skip(text, digits, "0123456789")
		}
	}
	return text[:end], strings.TrimSpace(text[end:])
}

func skip(text string, from int, set string) int {
	return len(text) - len(strings.TrimLeft(text[from:], set))
}

func skipSign(text string, at int) int { return min(at+1, skip(text, at, "+-")) }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// withoutExponent writes 1e-3 as 0.001, and leaves other numbers digit for digit.
func withoutExponent(number string) string {
	if f, ok := Number(number); ok && strings.ContainsAny(number, "eE") {
		return strconv.FormatFloat(f, 'f', -1, 64)
	}
	return ungrouped(number)
}

// commaIn explains a number with a comma, which may mark decimals, thousands or
// a list. It returns nil for any other text.
func commaIn(text string) error {
	before, after, found := strings.Cut(narrow(text), ",")
	if _, ok := Number(before); !found || !ok || after == "" || !isDigit(after[0]) {
		return nil
	}
	switch thousands := skip(after, 0, "0123456789") == 3 && before != "0"; {
	case strings.ContainsAny(after, ",.") || strings.Contains(before, "."):
		return errors.New("must be one number, with no commas in it")
	case thousands:
		return ambiguous(before+after, before+"."+after)
	}
	return fmt.Errorf("must be one number, with a point for its decimals, as in %s.%s", before, after)
}

// Measure reads a number from low to high, which its unit may follow.
func Measure(text string, low, high float64, unit string) (float64, error) {
	number, rest := cutNumber(strings.Replace(narrow(text), "−", "-", 1))
	f, ok := Number(number)
	if !ok || f < low || f > high || rest != "" && !strings.EqualFold(rest, unit) {
		return 0, cmp.Or(commaIn(text), errors.New(strings.TrimSpace(fmt.Sprintf("must be a number from %g to %g %s", low, high, unit))))
	}
	return f, nil
}
