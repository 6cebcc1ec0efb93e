package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/web/api"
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
	cmd.Flags().Bool("wait-converged", false, "wait until the schedule is free of collisions")
	cmd.Flags().String("stations", "0", "when waiting, also wait for this `number` of stations on the medium")
	cmd.Flags().String("timeout", "30s", "fail after waiting this `time`")
	addJSONFlag(cmd)
	return cmd
}

// A goal is what "lmac status" waits for.
type goal struct {
	converged bool
	stations  int
}

// missing says what keeps s from the goal, or returns nil.
func (g goal) missing(s api.Status) error {
	if st := s.Station; st != nil {
		switch {
		case !st.Up:
			return errors.New("the station is down: " + st.Radio.Detail)
		case g.converged && !st.Converged:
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
	case g.converged && !s.Medium.Converged:
		return fmt.Errorf("the %d stations have not converged, which DCF, too short a schedule, and hidden or ceaselessly broadcasting stations under auto never do", up)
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
		s, err = await(cmd.Context(), client.Client, g, timeout)
	} else {
		s, err = client.Status(cmd.Context())
	}
	if err != nil {
		return client.explain(err)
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

func await(ctx context.Context, client *api.Client, g goal, timeout time.Duration) (api.Status, error) {
	ctx, cancel := context.WithTimeout(ctx, max(timeout, 2*pollEvery))
	defer cancel()
	var obstacle error
	for {
		s, err := client.Status(ctx)
		switch {
		case err == nil:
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
