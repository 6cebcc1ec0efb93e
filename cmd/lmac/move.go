package main

import (
	"errors"
	"regexp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/web/api"
)

func newMoveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "move STATION X,Y[,Z]",
		Short: "Put a station of a running medium at a position, in metres",
		Long: `Put a station of a running medium at a position, in metres.

Stations without one are at 0,0. By default a signal carries about 50 m.`,
		Example: `  lmac move sta1 40,0
  lmac move sta1 -5,2.5,1
  lmac move --docker myapp_default sensor 30,0`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return errors.New(`name a station and a position without spaces, as in "lmac move sta1 40,0"`)
			}
			return nil
		},
		RunE: moveStation,
	}
	addClientFlags(cmd)
	addJSONFlag(cmd)
	return cmd
}

// bracketPositions keeps "lmac move a -5,0" from being read as a flag.
func bracketPositions(args []string) []string {
	if len(args) == 0 || args[0] != "move" {
		return args
	}
	args, negative := slices.Clone(args), regexp.MustCompile(`^-[0-9.].*`)
	for i, arg := range args {
		args[i] = negative.ReplaceAllString(arg, "[$0]")
	}
	return args
}

func moveStation(cmd *cobra.Command, args []string) error {
	position, err := scenario.ParsePosition(args[1])
	if err != nil {
		return parse.Invalid("position", args[1], err)
	}
	client, err := newClient(cmd, nil)
	if err != nil {
		return err
	}
	moved, err := client.Move(cmd.Context(), status.Place{Station: args[0], Position: position})
	if err != nil {
		return client.explain(err)
	}
	if asJSON, _ := cmd.Flags().GetBool("json"); asJSON {
		return printJSON(cmd, moved)
	}
	api.WritePlaces(cmd.OutOrStdout(), moved.Positions)
	return nil
}
