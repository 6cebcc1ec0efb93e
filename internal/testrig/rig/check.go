package rig

import (
	"context"
	"math"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"
)

// Check ends the test if err is not nil.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Near logs a figure, and fails the test unless it is within a share of want.
func Near(t testing.TB, what string, got, want, share float64) {
	t.Helper()
	if t.Logf("%s: %.4f, against %.4f", what, got, want); math.Abs(got-want) > share*want {
		t.Errorf("%s is %.4f, not within %v%% of %.4f", what, got, 100*share, want)
	}
}

// Background runs f until stop is called or the test ends, and fails the test if f does.
func Background(t testing.TB, f func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		if err := f(ctx); err != nil {
			t.Error(err)
		}
	})
	stop = func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return stop
}

// Contains fails the test unless text has each of wanted. All runs of white space count as the same.
func Contains(t testing.TB, text string, wanted ...string) {
	t.Helper()
	space := regexp.MustCompile(`\s+`)
	for _, want := range wanted {
		if !strings.Contains(space.ReplaceAllString(text, " "), space.ReplaceAllString(want, " ")) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
}

// Eventually waits for a condition.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	Poll(t, 10*time.Millisecond, what, holds)
}

// Poll is [Eventually] at a slower pace, for a condition that is dear to look at.
func Poll(t testing.TB, every time.Duration, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !holds(); time.Sleep(every) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
