package parse

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"
)

// MaxDuration is the longest air time that a setting may name.
const MaxDuration = 10_000 * time.Hour

// Duration reads a time with its units, short or long: 500ms, 10sec, 1m30s,
// "1 minute 30 seconds", 00:01:30 or PT1M30S.
func Duration(text string) (time.Duration, error) {
	spelled := squeeze(text)
	if f, bare := Number(spelled); bare && f == 0 {
		return 0, nil
	} else if bare && f > 0 {
		return 0, fmt.Errorf("has no unit, and %w", ambiguous(spelled+"s", spelled+"ms"))
	}
	if clock := strings.Split(spelled, ":"); len(clock) == 3 {
		spelled = clock[0] + "h" + clock[1] + "m" + clock[2] + "s"
	} else if len(clock) == 2 && strings.Trim(spelled, "0123456789") == ":" {
		return 0, ambiguous(clock[0]+"m"+clock[1]+"s", clock[0]+"h"+clock[1]+"m")
	}
	d, ok := sumOfTimes(strings.TrimPrefix(spelled, "pt"))
	if !ok {
		return 0, cmp.Or(commaIn(text), errors.New("must be a time from 0s to 10000h with its unit (us, ms, s, m or h), such as 10s or 500ms"))
	}
	return d, nil
}

// sumOfTimes adds up one or more numbers, each with its unit.
func sumOfTimes(text string) (sum time.Duration, ok bool) {
	for {
		number, rest := cutNumber(text)
		unit := rest
		if next := strings.IndexAny(rest, "0123456789."); next >= 0 {
			unit = rest[:next]
		}
		text = rest[len(unit):]
		if text != "" {
			unit = strings.TrimSuffix(strings.TrimSuffix(unit, "and"), ",")
		}
		symbol, times := timeUnit(unit)
		d, err := time.ParseDuration(withoutExponent(number) + symbol)
		if err != nil || times == 0 || d < 0 || d > (MaxDuration-sum)/times {
			return 0, false
		}
		if sum += d * times; text == "" {
			return sum, true
		}
	}
}

// timeUnit gives a unit as a multiple of one that package time knows, or 0 times none.
func timeUnit(name string) (symbol string, times time.Duration) {
	switch name {
	case "ns", "nsec", "nsecs", "nanosecond", "nanoseconds":
		return "ns", 1
	case "us", "µs", "μs", "usec", "usecs", "µsec", "μsec", "microsecond", "microseconds":
		return "us", 1
	case "ms", "msec", "msecs", "millis", "millisec", "millisecond", "milliseconds":
		return "ms", 1
	case "s", "sec", "secs", "second", "seconds":
		return "s", 1
	case "m", "min", "mins", "minute", "minutes":
		return "m", 1
	case "h", "hr", "hrs", "hour", "hours":
		return "h", 1
	case "d", "day", "days":
		return "h", 24
	case "w", "week", "weeks":
		return "h", 7 * 24
	}
	return "", 0
}
