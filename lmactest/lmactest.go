// Package lmactest puts a WLAN inside a Go test, with real backoff, collisions and
// airtime. It needs no root and no Docker: each station has a TCP/IP stack of its
// own in the test's process.
//
//	wlan := lmactest.New(t, "{phy: 11b, stations: [server, phone]}")
//	listener, err := wlan.Station("server").Listen("tcp", ":80")
//	conn, err := wlan.Station("phone").DialContext(ctx, "tcp", "server:80")
//
// The air keeps to the wall clock, so it does not work under testing/synctest.
package lmactest

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/medium"
)

// A WLAN is a medium with its stations. It is safe for concurrent use, but a
// mistake in the use of its methods fails the test as t.Fatal does.
type WLAN struct {
	t        testing.TB
	log      *zap.Logger
	key      []byte // so that two WLANs cannot meet
	seed     uint64
	medium   *medium.Medium
	stations directory
	// open holds the settings of any station that is asked for, unless the scenario has its own.
	open   *scenario.Settings
	adding sync.Mutex
}

// New starts a WLAN from the text of a scenario file, and stops it when the test
// has ended. If the scenario has no stations, as when it is empty, each is made
// when it is first asked for.
//
// Unless the scenario says otherwise, stations have no traffic of their own and
// run the default MAC of "lmac station", and the air has no end.
func New(t testing.TB, scenarioYAML string) *WLAN {
	t.Helper()
	if strings.TrimSpace(scenarioYAML) == "" {
		scenarioYAML = "{}"
	}
	scenarioYAML = unindented(scenarioYAML)
	w := &WLAN{t: t, key: []byte(rand.Text()), log: zaptest.NewLogger(t, zaptest.Level(zap.WarnLevel))}
	members, err := w.read(scenarioYAML)
	w.check(err)
	w.medium, err = medium.Listen(medium.Config{Key: w.key, Scenario: scenarioYAML, Patient: true, Log: w.log})
	w.check(err)

	ctx, stop := context.WithCancel(context.Background())
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := w.medium.Serve(ctx); err != nil {
			t.Errorf("lmactest: %v", err)
		} else if ctx.Err() == nil {
			t.Log("lmactest: the scenario's duration is over, and the air with it")
		}
	})
	t.Cleanup(func() {
		for _, s := range w.stations.all() {
			s.stop()
		}
		stop()
		serving.Wait()
	})
	for _, m := range members {
		w.check(w.start(m.Name, m.Settings))
	}
	for _, s := range w.stations.all() {
		w.check(s.await())
	}
	return w
}

// unindented takes off the tabs that all of a text's lines have from the Go source around it.
func unindented(text string) string {
	lines := strings.Split(text, "\n")
	for {
		flush := func(line string) bool { return strings.TrimSpace(line) != "" && line[0] != '\t' }
		if slices.ContainsFunc(lines, flush) {
			return strings.TrimRight(strings.Join(lines, "\n"), "\t")
		}
		for i := range lines {
			lines[i] = strings.TrimPrefix(lines[i], "\t")
		}
	}
}

func (w *WLAN) read(text string) ([]scenario.Member, error) {
	w.t.Helper()
	s := scenario.ForPrograms()
	if err := s.LoadBytes("scenario", []byte(text)); err != nil {
		return nil, err
	}
	spec, err := s.ResolveAsGiven()
	if err != nil {
		return nil, err
	}
	warnings := spec.Warnings()
	if w.seed = spec.Air.Seed; len(spec.Members) == 0 {
		open, err := s.ResolveOpen()
		if err != nil {
			return nil, err
		}
		settings, _ := open.Match()
		w.open, warnings = &settings, append(warnings, open.Warnings...)
		if s.Duration != parse.MaxDuration {
			warnings = append(warnings, "duration: has no effect unless the scenario has stations")
		}
	} else if s.HasCommands() {
		warnings = append(warnings, scenario.CommandsNotRun)
	}
	slices.Sort(warnings)
	for _, warning := range slices.Compact(warnings) {
		w.t.Log("lmactest: warning:", warning)
	}
	return spec.Members, nil
}

func (w *WLAN) check(err error) {
	if w.t.Helper(); err != nil {
		w.t.Fatalf("lmactest: %v", err)
	}
}

// Station returns the station of this name.
func (w *WLAN) Station(name string) *Station {
	w.t.Helper()
	s, err := w.find(name)
	w.check(err)
	if s.stack == nil {
		w.check(fmt.Errorf("%s has poisson or constant traffic, which would hold up a program's frames: give that a station of its own", name))
	}
	return s
}

// find makes the station if it may.
func (w *WLAN) find(text string) (*Station, error) {
	name, err := parse.Name(text)
	if err != nil {
		return nil, parse.Invalid("station", text, err)
	}
	w.adding.Lock()
	defer w.adding.Unlock()
	switch s := w.stations.named(name); {
	case s != nil:
		return s, nil
	case w.open == nil:
		return nil, fmt.Errorf("no station is named %q: the scenario has %s", name, w.stations.names())
	case len(w.stations.all()) == air.MaxStations:
		return nil, fmt.Errorf("station %q is one more than the %d allowed", name, air.MaxStations)
	}
	if err := w.start(name, *w.open); err != nil {
		return nil, err
	}
	s := w.stations.named(name)
	return s, s.await()
}

// Cut takes the link between two stations down, in both directions.
func (w *WLAN) Cut(a, b string) {
	w.t.Helper()
	w.ChangeLink(medium.LinkChange{From: a, To: b, Down: new(true)})
}

// Restore brings a link up in both directions, with the losses that it had.
func (w *WLAN) Restore(a, b string) {
	w.t.Helper()
	w.ChangeLink(medium.LinkChange{From: a, To: b, Down: new(false)})
}

// SetLoss sets the chance of a frame error, from 0 to 1, in both directions. A frame
// has seven attempts, so programs see 0.3 as delay, and lose one packet in five at 0.8.
func (w *WLAN) SetLoss(a, b string, chance float64) {
	w.t.Helper()
	w.ChangeLink(medium.LinkChange{From: a, To: b, Loss: &chance})
}

// SetSignal sets a link's strength in dBm, in both directions. Below -82 nothing
// arrives, and 0 leaves it to the stations' positions again.
func (w *WLAN) SetSignal(a, b string, dBm float64) {
	w.t.Helper()
	w.ChangeLink(medium.LinkChange{From: a, To: b, Signal: &dBm})
}

// Move puts a station at a position in metres. Those without one are at the
// origin, and by default a signal carries about 50 m.
func (w *WLAN) Move(station string, to medium.Position) {
	w.t.Helper()
	s, err := w.find(station)
	w.check(err)
	w.check(w.medium.Move(s.name, to))
}

// ChangeLink makes any other change, such as to one direction.
func (w *WLAN) ChangeLink(c medium.LinkChange) {
	w.t.Helper()
	for _, name := range []*string{&c.From, &c.To} {
		if *name != parse.ToSink {
			s, err := w.find(*name)
			w.check(err)
			*name = s.name
		}
	}
	w.check(w.medium.ChangeLink(c))
}

// Report gives the air's figures so far. What a station dropped is in its [Station.Status].
func (w *WLAN) Report() medium.Report { return w.medium.Report() }

// Capture writes the air from now on to a file for Wireshark, which is whole when the test has ended.
func (w *WLAN) Capture(path string) {
	w.t.Helper()
	w.check(w.medium.Capture(path))
}
