package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/launch"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/scenario"
)

// pause reports whether ctx has lasted that long.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// awaitStations reports whether the stations came on the air before ctx was done.
func awaitStations(ctx context.Context, cmd *cobra.Command, m *servedMedium, fleet *launch.Fleet) bool {
	fmt.Fprintf(cmd.ErrOrStderr(), "Starting a medium and %d station daemons.\n", len(fleet.Stations))
	if m.web != nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "Live page: http://%s/\n", m.web.Addr())
	}
	for !onAir(m, 0) {
		if !pause(ctx, 10*time.Millisecond+time.Duration(len(fleet.Stations))*200*time.Microsecond) { // a large status costs the medium time
			return false
		}
	}
	return true
}

// showProgress follows a run until ctx is done: on a terminal as one live line, and
// elsewhere as lines that come ever further apart.
func showProgress(ctx context.Context, cmd *cobra.Command, m *servedMedium, spec *scenario.Spec) {
	out := cmd.ErrOrStderr()
	defer fmt.Fprint(out, map[bool]string{true: clearLine + "\n", false: "\n"}[isTerminal(out)])
	painter, width := painterFor(out, spec), 80
	if columns, _, err := term.GetSize(int(os.Stderr.Fd())); err == nil && columns > 0 {
		width = columns
	}
	unsettled := "running  "
	if slices.ContainsFunc(spec.Members, func(m scenario.Member) bool { return m.MAC.Name != "dcf" }) {
		unsettled = "learning "
	}
	for gap := 50 * time.Millisecond; pause(ctx, gap); {
		var line string
		m.Do(func(a *air.Air) {
			state := unsettled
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

// onAir reports whether the air has passed a time, and each station on it has
// sent its first tally, which it does with its interface up.
func onAir(m *servedMedium, at time.Duration) bool {
	var now time.Duration
	m.Do(func(a *air.Air) { now = a.Now() })
	return m.Running() && now > at && !slices.ContainsFunc(m.Status().Stations, func(s status.Member) bool {
		return (s.State == "up" || s.State == "late") && s.Frames == nil
	})
}

// printNamespaces lists the stations that have one, and says what comes next.
func printNamespaces(out io.Writer, fleet *launch.Fleet) {
	stations := slices.DeleteFunc(slices.Clone(fleet.Stations), func(s *launch.Station) bool { return s.Netns == "" })
	t := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(t, "\nSTATION\tNAMESPACE\tINTERFACE\tIPv4\tIPv6")
	for _, s := range stations {
		name := s.Netns
		if filepath.IsAbs(name) { // without root it has none
			name = "-"
		}
		fmt.Fprintf(t, "%s\t%s\t%s\t%v\t%v\n", s.Name, name, launch.TAP, s.IPs[0].Addr(), s.IPs[1].Addr())
	}
	_ = t.Flush()
	if fleet.Programs.Awaited() > 0 {
		fmt.Fprint(out, "\nThe WLAN is up. It ends with its commands.\n\n")
		return
	}
	try := "lmac exec"
	if os.Geteuid() == 0 {
		try = "sudo " + try
	}
	if prefix := fleet.Programs.Prefix; prefix != "lmac" {
		try += " --netns-prefix " + prefix
	}
	fmt.Fprintf(out, "\nTry: %s %s ping %v\nThe WLAN is up. Ctrl-C ends it.\n\n", try, shellWord(stations[0].Name), stations[len(stations)-1].IPs[0].Addr())
}

func shellWord(text string) string {
	if regexp.MustCompile(`^[\w.-]+$`).MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
