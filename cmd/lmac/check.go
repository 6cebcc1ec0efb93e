package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/card/cardcheck"
	"github.com/learning-mac/lmac/internal/observe/report"
)

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check interface [listener]",
		Short: "Find out whether a Wi-Fi card will do, and which slot time to use",
		Long: `Put a Wi-Fi interface in monitor mode for three seconds, send test frames from it,
and put it back as it was. With a second interface to listen, also measure what
arrives, at which rate, how often and how late. Only that can show that it will do.`,
		Example: "  sudo lmac check wlan0\n  sudo lmac check wlan0 wlan1 --channel 11",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) < 1 || len(args) > 2 || args[0] == "" {
				return errors.New(`name one Wi-Fi interface or two, as in "lmac check wlan0 wlan1"`)
			}
			return nil
		},
		RunE: checkCard,
	}
	addCardFlags(cmd)
	addJSONFlag(cmd)
	return cmd
}

func checkCard(cmd *cobra.Command, args []string) error {
	c := cardcheck.Config{Sender: args[0], Listener: append(args, "")[1]}
	if err := readCardFlags(cmd, &c.Channel, &c.Rate, &c.Force); err != nil {
		return err
	}
	found, err := cardcheck.Run(cmd.Context(), c)
	if found == nil {
		return err
	}
	if asJSON, _ := cmd.Flags().GetBool("json"); asJSON {
		err = errors.Join(err, printJSON(cmd, struct {
			Version int `json:"version"`
			*cardcheck.Report
		}{report.Version, found}))
	} else {
		found.Print(cmd.OutOrStdout())
	}
	if !found.Usable {
		err = errors.Join(err, errors.New("the check failed"))
	}
	return err
}
