package parse

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"
)

func size(text string) (int, error)   { return Size(text, 1, 1<<22) }
func frames(text string) (int, error) { return Int(text, 1, 4096, "p", "frames") }

func reads[T comparable](t *testing.T, read func(string) (T, error), spellings map[T][]string) {
	t.Helper()
	for want, texts := range spellings {
		for _, text := range texts {
			if got, err := read(text); err != nil || got != want {
				t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
			}
		}
	}
}

func refuses[T any](t *testing.T, read func(string) (T, error), reasons map[string][]string) {
	t.Helper()
	for want, texts := range reasons {
		for _, text := range texts {
			if got, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, %v; want an error with %q", text, got, err, want)
			}
		}
	}
}

func TestRates(t *testing.T) {
	reads(t, Rate, map[float64][]string{
		500e3:   {"500kb/s", "500k", "500K", "500kbit", "500Kbit", "500 Kbits/sec", "0.5M", "500000", "500_000", "5e5bps", "62.5kB/s"},
		2e6:     {"2M", "2m", "2Mb", "2mbit", "2mbps", "2Mbps", "2 MBit/s", "2 Mbit / s", "2 megabits per second", "２Ｍｂ／ｓ"},
		8e6:     {"1MB/s", "1MBps", "1 MB/sec", "1Mbyte/s", "1 megabyte per second"},
		1 << 20: {"1mibit", "1Mib/s", "128KiB/s", "128 KBytes/sec"},
		1e9:     {"1G", "1Gbit"},
	})
	refuses(t, Rate, map[string][]string{
		"54b/s or 54Mb/s":         {"54"},
		"1Mbit/s or 1Mbyte/s":     {"1MBPS", "1MB", "1MB/S"},
		"1Mibit/s or 1Mibyte/s":   {"1mibps"},
		"1500k or 1.500k":         {"1,500k"},
		"as in 1.5Mb/s":           {"1,5Mb/s"},
		"must be a rate from 1b/": {"", "M", "0", "-1M", "2G", "1Mb/min", "100pps", "100/s", "10ms", "1 2M", "nan"},
	})
}

func TestSizes(t *testing.T) {
	reads(t, size, map[int][]string{
		1500:    {"1500", "1500B", "1500b", "1500 bytes", "1.5kB", "1.5 kilobytes", "1_500", "1500.0", "1500 octets"},
		1100:    {"1.1kB"},
		2048:    {"2k", "2K", "2kb", "2Kb", "2KiB", "2Ki", "2 KBytes"},
		1 << 20: {"1m", "1MiB"},
	})
	refuses(t, size, map[string][]string{
		"1kB (1000 bytes) or 1KiB (1024 bytes)": {"1KB"},
		"1500 or 1.500":                         {"1,500"},
		"must be a whole number":                {"", "0", "1.5", "1.000", "1.1KiB", "8kbit", "1kB/s", "1G"},
	})
}

func TestDurations(t *testing.T) {
	reads(t, Duration, map[time.Duration][]string{
		0:                      {"0", "0s", "0.0"},
		500 * time.Microsecond: {"500us", "500µs", "500 usec", "0.5msec", "5e-4s"},
		10 * time.Second:       {"10s", "10sec", "10 secs", "10 Seconds", "10S", "10 000 ms", "+10s"},
		90 * time.Second:       {"1m30s", "1.5 min", "1min 30s", "1 minute and 30 seconds", "1 min, 30 sec", "00:01:30", "PT1M30S"},
		2 * time.Minute:        {"2m", "2mins", "2 minutes"},
		36 * time.Hour:         {"36h", "36 hrs", "1.5 days", "1d12h"},
	})
	refuses(t, Duration, map[string][]string{
		"5s or 5ms":      {"5"},
		"1m30s or 1h30m": {"1:30"},
		"as in 1.5s":     {"1,5s"},
		"must be a time": {"", "s", "-1s", "-5", "1m30", "1m-30s", "10001h", "9999h2h", "999999w", "1 month", "1s and", "::"},
	})
}

func TestNumbers(t *testing.T) {
	reads(t, frames, map[int][]string{10: {"010", "+10", "10.0", "1e1", "１０"}, 1000: {"1_000", "1000p", "1000 Frames"}})
	refuses(t, frames, map[string][]string{"from 1 to 4096": {"", "0", "1.5", "1.000", "64kB", "2 4", "1e9"}, "no commas": {"2,4,8"}})
	reads(t, Seed, map[uint64][]string{255: {"255", "0xFF", "0255"}, 1<<64 - 1: {"18446744073709551615"}})
	reads(t, Share, map[float64][]string{0.07: {"0.07", "7%", "7 %", "7 percent", "7e-2", "0.7e1%", "７％"}, 1: {"1", "100%"}})
	refuses(t, Share, map[string][]string{"write 10%": {"10"}, "as in 0.125": {"0,125"}, "from 0 to 1": {"", "%", "101%", "-1%", "nan"}})
}

func TestANameIsTheSameWithItsAccentsApart(t *testing.T) {
	reads(t, Name, map[string][]string{"caf\u00e9": {"caf\u00e9", "cafe\u0301"}})
}

// survives checks that a value is in range, and is read back as it is printed.
func survives[T int | float64 | time.Duration](t *testing.T, text string, read func(string) (T, error), low, high T, spell func(T) string) {
	got, err := read(text)
	if err != nil {
		return
	}
	if again, err := read(spell(got)); got < low || got > high || again != got {
		t.Errorf("%q is %v, and then %v, %v", text, got, again, err)
	}
}

func FuzzValues(f *testing.F) {
	for _, text := range []string{"1.5 Mbits/sec", "2KiB", "1 min, 30 sec", "0:1:30", "1e-3%", "1,500", "1_0p", "1h1.5m3µs"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		survives(t, text, Rate, 1, 1e9, func(r float64) string { return fmt.Sprint(r, "b/s") })
		survives(t, text, Share, 0, 1, func(s float64) string { return fmt.Sprint(s) })
		survives(t, text, size, 1, 1<<22, strconv.Itoa)
		survives(t, text, frames, 1, 4096, strconv.Itoa)
		survives(t, text, Duration, 0, MaxDuration, time.Duration.String)
		if want, err := time.ParseDuration(text); err == nil && want >= 0 && want <= MaxDuration {
			if got, err := Duration(text); got != want || err != nil {
				t.Errorf("%q is %v, %v, and to Go %v", text, got, err, want)
			}
		}
	})
}
