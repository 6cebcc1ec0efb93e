// Package parse reads settings as people type them. Flags, variables, files and
// HTTP requests all come through here. An error says what is allowed, and the
// caller adds the key, the value and where they came from.
package parse

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Int reads a whole number from low to high.
func Int(text string, low, high int) (int, error) {
	n, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil || n < low || n > high {
		return 0, fmt.Errorf("must be a whole number from %d to %d", low, high)
	}
	return n, nil
}

// Seed reads a random seed.
func Seed(text string) (uint64, error) {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("must be a whole number from 0 to %d", uint64(math.MaxUint64))
	}
	return n, nil
}

// Number reads a finite number, and reports whether text is one.
func Number(text string) (float64, bool) {
	f, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return f, err == nil && !math.IsNaN(f) && !math.IsInf(f, 0)
}

// Share reads a probability, as 0.1 or 10%.
func Share(text string) (float64, error) {
	if percent, ok := strings.CutSuffix(strings.TrimSpace(text), "%"); ok {
		text = strings.TrimSpace(percent) + "e-2" // exact, where dividing by 100 is not
	}
	f, ok := Number(text)
	if !ok || f < 0 || f > 1 {
		return 0, errors.New("must be from 0 to 1, or from 0% to 100%, such as 0.1 or 10%")
	}
	return f, nil
}

// MaxDuration is the longest air time that a setting may name.
const MaxDuration = 10_000 * time.Hour

// Duration reads a time with its unit.
func Duration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(strings.Replace(squeeze(text), "min", "m", 1))
	if err != nil || d < 0 || d > MaxDuration {
		return 0, errors.New("must be a time from 0s to 10000h with its unit (us, ms, s, m or h), such as 10s or 500ms")
	}
	return d, nil
}

var rateForm = regexp.MustCompile(`^([0-9.e+]+)\s*([kKmMgG]?)(b/s|bps|bit/s|bits/s|bit)$`)

// Rate reads bits a second. It refuses "MB/s", which may mean bytes.
func Rate(text string) (float64, error) {
	if m := rateForm.FindStringSubmatch(strings.TrimSpace(text)); m != nil {
		f, ok := Number(m[1])
		f *= map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9}[strings.ToLower(m[2])]
		if ok && f >= 1 && f <= 1e9 {
			return f, nil
		}
	}
	return 0, errors.New("must be a rate from 1b/s to 1Gb/s with its unit (b/s, kb/s, Mb/s or Gb/s), such as 500kb/s")
}

// Bool reads yes or no in their usual spellings.
func Bool(text string) (bool, error) {
	switch squeeze(text) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, errors.New("must be true or false")
}

// Choice returns the index of the choice that text spells, ignoring case,
// spaces, hyphens and underscores.
func Choice(text string, choices ...string) (int, error) {
	for i, choice := range choices {
		if Same(text, choice) {
			return i, nil
		}
	}
	return 0, errors.New("must be one of " + strings.Join(choices, ", "))
}

// Same reports whether two words are the same as [Choice] compares them.
func Same(a, b string) bool {
	bare := func(r rune) rune {
		if r == '_' || unicode.Is(unicode.Pd, r) {
			return -1
		}
		return r
	}
	return strings.Map(bare, squeeze(a)) == strings.Map(bare, squeeze(b))
}

func squeeze(text string) string { return strings.ToLower(strings.Join(strings.Fields(text), "")) }

// MaxName is the longest station name, in bytes.
const MaxName = 64

// The destinations that are not stations.
const (
	ToNext      = "next"
	ToSink      = "sink"
	ToBroadcast = "broadcast"
)

// Name checks a station's name.
func Name(text string) (string, error) {
	unprintable := func(r rune) bool { return !unicode.IsPrint(r) && !unicode.Is(unicode.Join_Control, r) }
	switch {
	case text == "" || len(text) > MaxName || !utf8.ValidString(text) ||
		strings.ContainsFunc(text, unprintable) || text != strings.TrimSpace(text):
		return "", fmt.Errorf("must be 1 to %d bytes of printable text with no space at either end", MaxName)
	case Same(text, ToNext) || Same(text, ToSink) || Same(text, ToBroadcast):
		return "", errors.New("must not be next, sink or broadcast, which are destinations")
	}
	return text, nil
}

// Invalid words an error about one setting.
func Invalid(key, text string, allowed error) error {
	return fmt.Errorf("%s: %q %w", key, text, allowed)
}
