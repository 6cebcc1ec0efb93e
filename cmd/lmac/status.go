package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/web/api"
	"github.com/learning-mac/lmac/macimpl"
)

const pollEvery = 50 * time.Millisecond

func newStatusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status [address]",
		Short: "Show how a medium or a station is doing",
		Example: `  lmac status
  lmac status 127.0.0.1:7712 --json
  lmac status --docker myapp_default
  lmac status --wait-converged --stations 8 --timeout 1m`,
		Args: cobra.MaximumNArgs(1),
		RunE: showStatus,
	}
	addClientFlags(cmd)
	cmd.Flags().Bool("wait-up", false, "wait until the daemon is up")
	cmd.Flags().Bool("wait-converged", false, "wait until the schedule is free of collisions, or auto has chosen to keep none")
	cmd.Flags().String("stations", "0", "when waiting, also wait for this `number` of stations on the medium")
	cmd.Flags().String("timeout", "30s", "fail after waiting this `time`")
	addJSONFlag(cmd)
	return cmd
}

// A goal is what "lmac status" waits for.
type goal struct {
	converged bool
	stations  int
	census    census
}

// A census tells auto's stations that contend by choice, as hidden and broadcasting
// ones do, from those that are still looking for a slot.
type census struct {
	since     map[string]float64 // a station's accesses when it was first seen without a schedule
	contender string             // one that has gone without for longEnough
}

// longEnough is twice the accesses that auto can take to start on a schedule.
const longEnough = 42

func (c *census) take(s api.Status) {
	var rows []report.Station
	if st := s.Station; st != nil {
		rows = append(rows, report.Station{Name: st.Name, MAC: st.MAC, Schedule: st.Schedule, Counts: report.Counts{Accesses: float64(st.Accesses)}})
	} else {
		for _, member := range s.Medium.Stations {
			rows = append(rows, member.Station)
		}
	}
	before := c.since
	*c = census{since: map[string]float64{}}
	if slices.ContainsFunc(rows, func(row report.Station) bool { return row.MAC != macimpl.Auto }) {
		return // the others may yet converge, or never
	}
	for _, row := range rows {
		if row.Schedule > 0 {
			continue
		}
		since, known := before[row.Name]
		if !known {
			since = row.Accesses
		}
		if c.since[row.Name] = since; row.Accesses-since >= longEnough {
			c.contender = row.Name
		}
	}
}

// missing says what keeps s from the goal, or returns nil.
func (g *goal) missing(s api.Status) error {
	needsSchedule := g.converged && g.census.contender == ""
	if st := s.Station; st != nil {
		switch {
		case !st.Up:
			return errors.New("the station is down: " + st.Radio.Detail)
		case needsSchedule && !st.Converged:
			return fmt.Errorf("the station has not converged under %s", st.MAC)
		}
		return nil
	}
	up := 0
	for _, member := range s.Medium.Stations {
		if member.State == "up" {
			up++
		}
	}
	switch {
	case up < g.stations:
		return fmt.Errorf("%d of %d stations are up", up, g.stations)
	case needsSchedule && !s.Medium.Converged:
		return fmt.Errorf("the %d stations have not converged, which they never do under DCF or in too short a schedule", up)
	}
	return nil
}

func showStatus(cmd *cobra.Command, args []string) error {
	var g goal
	var timeout time.Duration
	client, err := newClient(cmd, args)
	if err = errors.Join(err,
		parseFlag(cmd, "stations", into(&g.stations, intFrom(0, air.MaxStations))),
		parseFlag(cmd, "timeout", into(&timeout, parse.Duration)),
	); err != nil {
		return err
	}
	g.converged, _ = cmd.Flags().GetBool("wait-converged")
	var s api.Status
	if up, _ := cmd.Flags().GetBool("wait-up"); up || g.converged {
		s, err = await(cmd.Context(), client.Client, &g, timeout)
	} else {
		s, err = client.Status(cmd.Context())
	}
	if err != nil {
		return client.explain(err)
	}
	if name := g.census.contender; g.converged && name != "" {
		fmt.Fprintf(cmd.ErrOrStderr(), "There is no schedule to wait for: auto keeps none for station %q, which meets hidden senders, loses many frames or only broadcasts.\n", name)
	}
	page := client.remark(cmd)
	if asJSON, _ := cmd.Flags().GetBool("json"); asJSON {
		return printJSON(cmd, s.JSON)
	}
	if s.WriteTable(cmd.OutOrStdout()); page != "" {
		fmt.Fprintln(cmd.OutOrStdout(), "\nLive page:", page)
	}
	return nil
}

func await(ctx context.Context, client *api.Client, g *goal, timeout time.Duration) (api.Status, error) {
	ctx, cancel := context.WithTimeout(ctx, max(timeout, 2*pollEvery))
	defer cancel()
	var obstacle error
	for {
		s, err := client.Status(ctx)
		switch {
		case err == nil:
			g.census.take(s)
			if obstacle = g.missing(s); obstacle == nil {
				return s, nil
			}
		case !errors.Is(err, api.ErrUnreachable) && ctx.Err() == nil:
			return s, err
		case ctx.Err() == nil || obstacle == nil:
			obstacle = err
		}
		select {
		case <-ctx.Done():
			return s, fmt.Errorf("gave up waiting (--timeout %v): %w", timeout, obstacle)
		case <-time.After(pollEvery):
		}
	}
}
