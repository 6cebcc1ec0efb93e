package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/config/layered"
	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/radio"
	"github.com/learning-mac/lmac/radio/monitor"
)

// addCardFlags adds the flags that "station" and "check" share.
func addCardFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.String("channel", "", "the Wi-Fi channel's `number` (default 6)")
	flags.String("bitrate", "", "the 802.11a, b or g `rate` for the card to send at, in Mb/s (default 24)")
	flags.Bool("force", false, "take the Wi-Fi interface even if it is connected to a network")
}

func addMonitorFlags(cmd *cobra.Command) {
	addCardFlags(cmd)
	flags := cmd.Flags()
	flags.String("network", "", "the `name` that keeps this network apart from others on the channel (default lmac)")
	flags.String("slot-time", "", "an idle slot's `time` on Wi-Fi, the same on every station; see \"lmac check\" (default 1ms)")
	flags.String("burst", "", "the most `time` to send for in a slot on Wi-Fi (default: a share of 60 slot times, by who is active)")
}

// warnOfMonitorFlags is for a station on another radio.
func warnOfMonitorFlags(cmd *cobra.Command) {
	for _, name := range []string{"channel", "bitrate", "force", "network", "slot-time", "burst"} {
		if cmd.Flags().Changed(name) {
			warn(cmd, layered.Origin(cmd.Flags().Lookup(name))+" is ignored: it belongs to --radio monitor:INTERFACE")
		}
	}
}

func readCardFlags(cmd *cobra.Command, channel *int, mbps *float64, force *bool) error {
	*force, _ = cmd.Flags().GetBool("force")
	return errors.Join(
		parseFlag(cmd, "channel", into(channel, intFrom(1, 177))),
		parseFlag(cmd, "bitrate", into(mbps, func(text string) (float64, error) {
			if n, ok := parse.Number(text); ok && n > 0 {
				return n, nil
			}
			if rate, err := parse.Rate(text); err == nil {
				return rate / 1e6, nil
			}
			return 0, errors.New("must be a number of Mb/s, such as 24")
		})),
	)
}

func newMonitorRadio(cmd *cobra.Command, name string, secret []byte, log *zap.Logger) (radio.Radio, error) {
	c := monitor.Config{Interface: name, Key: string(secret), Log: log}
	c.Network, _ = cmd.Flags().GetString("network")
	err := errors.Join(
		readCardFlags(cmd, &c.Channel, &c.Rate, &c.Force),
		parseFlag(cmd, "slot-time", into(&c.SlotTime, positiveDuration)),
		parseFlag(cmd, "burst", into(&c.Burst, positiveDuration)),
		needReceiver(cmd),
	)
	if err != nil {
		return nil, err
	}
	return monitor.New(c)
}

func positiveDuration(text string) (time.Duration, error) {
	d, err := parse.Duration(text)
	if err == nil && d == 0 {
		err = errors.New("must be above 0s")
	}
	return d, err
}

// needReceiver refuses built-in traffic for the sink, which only a medium has.
func needReceiver(cmd *cobra.Command) error {
	traffic, _ := cmd.Flags().GetString("traffic")
	to, _ := cmd.Flags().GetString("to")
	if traffic == "" || parse.Same(traffic, "none") || to != "" && !parse.Same(to, parse.ToSink) {
		return nil
	}
	return errors.New("--traffic on Wi-Fi needs --to with another station's name, or broadcast: only a medium has a sink")
}
