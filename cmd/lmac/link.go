package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/web/api"
)

func newLinkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "link A B",
		Short: "Cut, restore or degrade the link between two stations of a running medium",
		Example: `  lmac link sta1 sta2 --loss 30%
  lmac link sta1 sta2 --down
  lmac link sta1 sta2 --up --loss 0
  lmac link sta1 sta2 --signal -75
  lmac link --docker myapp_default broker sensor --down`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return errors.New(`name two stations, as in "lmac link sta1 sta2 --down"`)
			}
			return nil
		},
		RunE: changeLink,
	}
	flags := cmd.Flags()
	flags.Bool("down", false, "the stations neither hear nor sense each other")
	flags.Bool("up", false, "they do")
	flags.String("loss", "", "`chance` of a frame error, such as 30%")
	flags.String("ack-loss", "", "`chance` that an acknowledgement is lost")
	flags.String("burst", "", "Gilbert-Elliott loss as the `chances` ENTER,LEAVE[,LOSS] for each frame, or off")
	flags.String("signal", "", "strength in `dBm`, such as -75, wherever the stations are; or auto to follow their positions")
	flags.Bool("one-way", false, "change only the direction from A to B")
	addClientFlags(cmd)
	addJSONFlag(cmd)
	return cmd
}

func changeLink(cmd *cobra.Command, args []string) error {
	request := api.LinkRequest{From: args[0], To: args[1]}
	request.OneWay, _ = cmd.Flags().GetBool("one-way")
	up, _ := cmd.Flags().GetBool("up")
	down, _ := cmd.Flags().GetBool("down")
	if up || down {
		request.Up = &up
	}
	client, err := newClient(cmd, nil)
	switch err = errors.Join(err,
		parseFlag(cmd, "loss", into(&request.Loss, parseShare)),
		parseFlag(cmd, "ack-loss", into(&request.AckLoss, parseShare)),
		parseFlag(cmd, "burst", into(&request.Burst, parseBurst)),
		parseFlag(cmd, "signal", into(&request.Signal, parseSignal)),
	); {
	case err != nil:
		return err
	case up && down:
		return errors.New("--up and --down contradict each other: give one")
	case request == api.LinkRequest{From: args[0], To: args[1], OneWay: request.OneWay}:
		return errors.New(`nothing to change: give --up, --down, --loss, --ack-loss, --burst or --signal; "lmac status" shows the links`)
	}
	links, err := client.ChangeLink(cmd.Context(), request)
	if err != nil {
		return client.explain(err)
	}
	if asJSON, _ := cmd.Flags().GetBool("json"); asJSON {
		return printJSON(cmd, links)
	}
	api.WriteLinks(cmd.OutOrStdout(), links.Links)
	return nil
}

func parseShare(text string) (*api.Share, error) {
	share, err := parse.Share(text)
	return new(api.Share(share)), err
}

func parseSignal(text string) (*api.Signal, error) {
	dBm, err := scenario.ParseSignal(text)
	return new(api.Signal(dBm)), err
}

func parseBurst(text string) (*api.BurstRequest, error) {
	if parse.Same(text, "off") {
		return &api.BurstRequest{}, nil
	}
	var shares [3]*api.Share
	parts := strings.Split(text, ",")
	errForm := errors.New("must be two or three chances, such as 1%,20% or 1%,20%,90%; or off")
	if len(parts) < 2 || len(parts) > len(shares) {
		return nil, errForm
	}
	for i, part := range parts {
		var err error
		if shares[i], err = parseShare(part); err != nil {
			return nil, errForm
		}
	}
	return &api.BurstRequest{Enter: *shares[0], Leave: *shares[1], Loss: shares[2]}, nil
}
