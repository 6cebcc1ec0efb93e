package main

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.uber.org/zap"

	"github.com/learning-mac/lmac/daemon"
	"github.com/learning-mac/lmac/internal/config/layered"
	"github.com/learning-mac/lmac/internal/config/netaddr"
	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/ipam"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/sys/leanstart"
	"github.com/learning-mac/lmac/internal/sys/tap"
	"github.com/learning-mac/lmac/internal/web/api"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
	"github.com/learning-mac/lmac/radio/emulated"
)

func newStationCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "station",
		Short: "Run one station, on a medium or on a Wi-Fi interface",
		Long:  "Run one station. It sends only what its TAP interface gives it, unless it has\n--traffic, and its MAC is auto unless it has --mac.",
		Example: `  lmac station --name a --traffic saturated
  sudo lmac station --radio udp:127.0.0.1:7711 --tap lmac0 --ip 10.0.0.1/24
  sudo lmac station --radio monitor:wlan0 --channel 6 --tap lmac0 --ip 10.0.0.1/24`,
		Args: cobra.NoArgs,
		RunE: runStation,
	}
	flags := cmd.Flags()
	flags.String("radio", "udp:"+defaultAddress, "the `radio`: udp:HOST:PORT for a medium, or monitor:INTERFACE")
	flags.String("name", "", "the station's `name` (default: from the host's name)")
	flags.String("address", "", "its hardware `address` (default: from its name)")
	flags.String("tap", "", "make a TAP interface of this `name` (needs CAP_NET_ADMIN), or adopt a persistent one, by name or as fd:N")
	flags.StringSlice("ip", nil, "give it these `addresses`, such as 10.0.0.1/24; for a network such as 10.77.0.0/16, a free one in it")
	flags.String("netns", "", "make it in the network namespace of this `name` (needs CAP_SYS_ADMIN)")
	addKeyFlags(cmd, scenario.StationKeys)
	flags.String("stations", "", "the `number` of stations that contend, for --gamma auto (default: estimated)")
	flags.Bool("access-point", false, "under ap-l-zc, announce the schedule; exactly one station must")
	flags.String("seed", "", "`number` that, with the name, fixes the station's random choices (default: random)")
	addMonitorFlags(cmd)
	addAccessFlags(cmd, "serve /status, /metrics and /healthz at this `address` or port")
	addDaemonFlags(cmd)
	return cmd
}

func runStation(cmd *cobra.Command, _ []string) error {
	config, err := stationConfig(cmd)
	if err != nil {
		return err
	}
	if config.Log, err = newLogger(cmd); err != nil {
		return err
	}
	secret, err := readSecret(cmd)
	if err != nil {
		return err
	}
	if config.Radio, err = newRadio(cmd, secret, config.Log); err != nil {
		return err
	}
	d, err := daemon.New(config)
	if err != nil {
		return err
	}
	web, err := listenHTTP(cmd, secret)
	if err != nil {
		return err
	}
	if web != nil {
		defer web.Close()
		web.Start(api.StationRoutes(d))
		config.Log.Info("serving HTTP", zap.String("http", "http://"+web.Addr()+"/"))
	}
	return supervised(cmd.Context(), d.Ready(), func() { d.Status() }, d.Run)
}

func stationConfig(cmd *cobra.Command) (daemon.Config, error) {
	c := daemon.Config{Seed: rand.Uint64()}
	var s scenario.Settings
	err := errors.Join(
		applyKeyFlags(cmd, scenario.StationKeys, &s),
		parseFlag(cmd, "name", into(&c.Name, parse.Name)),
		parseFlag(cmd, "address", func(text string) error { return c.Addr.UnmarshalText([]byte(text)) }),
		parseFlag(cmd, "tap", func(text string) error { c.TAP = text; return tap.CheckName(text) }),
		parseFlag(cmd, "stations", into(&s.MAC.Stations, intFrom(1, air.MaxStations))),
		parseFlag(cmd, "seed", into(&c.Seed, parse.Seed)),
		parseFlag(cmd, "ip", func(text string) error {
			ip, err := netip.ParsePrefix(strings.TrimSpace(text))
			if c.IPs = append(c.IPs, ip); err != nil {
				return errors.New("must be an address with its prefix length, such as 10.0.0.1/24 or fd00::1/64")
			}
			return nil
		}),
	)
	if s.MAC.Name == "" {
		s.MAC.Name = macimpl.Auto
	}
	if err == nil {
		warnOfIgnoredSettings(cmd, &s)
	}
	if s.EstimateGamma {
		s.MAC.Stations = 0
	}
	s.MAC.AccessPoint, _ = cmd.Flags().GetBool("access-point")
	c.Netns, _ = cmd.Flags().GetString("netns")
	c.MAC, c.Queue = s.MAC, s.Queue
	c.Traffic = daemon.Traffic{Pattern: s.Traffic.String(), Rate: s.Rate, Payload: s.Payload, To: s.To}
	if c.Name == "" {
		c.Name = defaultName(c.IPs)
	}
	return c, err
}

func warnOfIgnoredSettings(cmd *cobra.Command, s *scenario.Settings) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if why := s.Ignores(f.Name); f.Changed && why != "" {
			warn(cmd, layered.Origin(f)+": has no effect: "+why)
		}
	})
}

// defaultName tells stations on one host apart, and stays the same across
// restarts in a container or with a fixed address.
func defaultName(ips []netip.Prefix) string {
	host, _ := os.Hostname()
	suffix := fmt.Sprint("-", os.Getpid())
	if len(ips) > 0 && !ipam.IsNetwork(ips[0]) {
		suffix = "-" + ips[0].Addr().String()
	} else if os.Getpid() == 1 {
		suffix = ""
	}
	return host[:min(len(host), parse.MaxName-len(suffix))] + suffix
}

func newRadio(cmd *cobra.Command, secret []byte, log *zap.Logger) (radio.Radio, error) {
	var kind, where string
	err := parseFlag(cmd, "radio", func(text string) error {
		kind, where, _ = strings.Cut(text, ":")
		if kind == "udp" && netaddr.Check(where) == nil || kind == "monitor" && where != "" {
			return nil
		}
		return errors.New("must be udp:HOST:PORT, such as udp:" + defaultAddress + ", or monitor:INTERFACE, such as monitor:wlan0")
	})
	var s scenario.Settings
	if err = errors.Join(err, applyKeyFlags(cmd, scenario.RadioKeys, &s)); err != nil {
		return nil, err
	}
	if kind == "monitor" {
		for _, key := range slices.Sorted(maps.Keys(s.Radio)) {
			warn(cmd, layered.Origin(cmd.Flags().Lookup(key))+" is ignored: it belongs to --radio udp:HOST:PORT")
		}
		leanstart.UseAllCores()
		return newMonitorRadio(cmd, where, secret, log)
	}
	warnOfMonitorFlags(cmd)
	return emulated.New(emulated.Config{Medium: where, Key: secret, Settings: s.Radio, Log: log})
}
