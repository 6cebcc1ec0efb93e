package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/launch"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/scenario"
)

// showProgress follows a run until done: on a terminal as one live line, and
// elsewhere as lines that come ever further apart.
func showProgress(cmd *cobra.Command, m *servedMedium, spec *scenario.Spec, fleet *launch.Fleet, done <-chan struct{}) {
	out := cmd.ErrOrStderr()
	fmt.Fprintf(out, "Starting a medium and %d station daemons.\n", len(fleet.Stations))
	if m.web != nil {
		fmt.Fprintf(out, "Live page: http://%s/\n", m.web.Addr())
	}
	pause := func(d time.Duration) bool {
		select {
		case <-done:
			return false
		case <-time.After(d):
			return true
		}
	}
	for !m.Running() || !allPlanned(m) {
		if !pause(10*time.Millisecond + time.Duration(len(fleet.Stations))*200*time.Microsecond) { // a large status costs the medium time
			return
		}
	}
	if printNamespaces(textOutput(cmd), fleet.Stations) {
		return // the terminal is the user's, to run programs in
	}
	defer fmt.Fprint(out, map[bool]string{true: "\r\x1b[K\n", false: "\n"}[isTerminal(out)])
	painter, width := painterFor(out, spec), 80
	if columns, _, err := term.GetSize(int(os.Stderr.Fd())); err == nil && columns > 0 {
		width = columns
	}
	for gap := 50 * time.Millisecond; pause(gap); {
		var line string
		m.Do(func(a *air.Air) {
			state := "learning "
			if a.Convergence().Reached {
				state = "converged"
			}
			line = fmt.Sprintf("%7.2f s %s %6d lost", a.Now().Seconds(), state, a.Total().Attempts[air.Collision])
			line += painter.Strip(m.recorder, width-len(line)-1)
		})
		if isTerminal(out) {
			fmt.Fprint(out, "\r", line, "\x1b[K")
		} else {
			fmt.Fprintln(out, line)
			gap = min(2*gap, time.Minute)
		}
	}
}

// allPlanned reports whether each station on the air has sent its first tally,
// which it does with its interface up.
func allPlanned(m *servedMedium) bool {
	return !slices.ContainsFunc(m.Status().Stations, func(s status.Member) bool { return s.State == "up" && s.Frames == nil })
}

// printNamespaces lists the stations that have one, and reports whether any has.
func printNamespaces(out io.Writer, stations []*launch.Station) bool {
	stations = slices.DeleteFunc(slices.Clone(stations), func(s *launch.Station) bool { return s.Netns == "" })
	if len(stations) == 0 {
		return false
	}
	t := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(t, "\nSTATION\tNAMESPACE\tINTERFACE\tIPv4\tIPv6")
	for _, s := range stations {
		fmt.Fprintf(t, "%s\t%s\t%s\t%v\t%v\n", s.Name, s.Netns, launch.TAP, s.IPs[0].Addr(), s.IPs[1].Addr())
	}
	_ = t.Flush()
	fmt.Fprintf(out, "\nTry: sudo ip netns exec %s ping %v\nThe WLAN is up. Ctrl-C ends it.\n\n", stations[0].Netns, stations[len(stations)-1].IPs[0].Addr())
	return true
}
