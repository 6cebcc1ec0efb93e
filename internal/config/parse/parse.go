// Package parse reads settings as people type them. Flags, variables, files and
// HTTP requests all come through here. An error says what is allowed, and the
// caller adds the key, the value and where they came from.
package parse

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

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

// narrow trims text, and undoes the full-width forms that East Asian keyboards type.
func narrow(text string) string { return strings.TrimSpace(width.Fold.String(text)) }

func withoutSpaces(text string) string { return strings.Join(strings.Fields(narrow(text)), "") }

func squeeze(text string) string { return strings.ToLower(withoutSpaces(text)) }

// MaxName is the longest station name, in bytes.
const MaxName = 64

// The destinations that are not stations.
const (
	ToNext      = "next"
	ToSink      = "sink"
	ToBroadcast = "broadcast"
)

// Name checks a station's name, and composes its accents, so that names that
// look alike are alike.
func Name(text string) (string, error) {
	text = norm.NFC.String(text)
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

// ambiguous refuses a value that has two readings.
func ambiguous(one, other string) error {
	return fmt.Errorf("could mean %s or %s: write the one that you mean", one, other)
}
