package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/internal/hwsim"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/radio"
)

// hwsimKeys leave out what the kernel and its programs choose: rates, traffic and queues.
var hwsimKeys = slices.DeleteFunc(slices.Clone(scenario.Keys), func(key scenario.Key[scenario.Scenario]) bool {
	return !slices.Contains([]string{"mac", "schedule", "max-schedule", "beta", "gamma", "loss", "ack-loss", "seed"}, key.Name)
})

func newHwsimCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "hwsim [scenario.yaml]",
		Short: "Be the air of the kernel's simulated Wi-Fi radios",
		Long: `Be the air of mac80211_hwsim, so that hostapd, wpa_supplicant and 802.11s meet
airtime, backoff and collisions. A scenario gives the radios their links and
positions. They go by phy0, phy1 and so on, unless it gives their addresses.
The MAC is dcf unless a scenario or a flag says otherwise.`,
		Example: `  sudo modprobe mac80211_hwsim radios=4
  sudo lmac hwsim --pcap air.pcap
  lmac link phy0 phy1 --down`,
		Args: cobra.MaximumNArgs(1),
		RunE: serveHwsim,
	}
	addKeyFlags(cmd, hwsimKeys)
	cmd.Flags().Lookup("mac").Usage = scenario.StationKeys[0].Help + " (default dcf)"
	addPcapFlag(cmd)
	addAccessFlags(cmd, "serve the live page and the API at this `address` or port, or off (default "+defaultAddress+")")
	addDaemonFlags(cmd)
	return cmd
}

func serveHwsim(cmd *cobra.Command, args []string) error {
	config, err := hwsimConfig(cmd, args)
	if err != nil {
		return err
	}
	secret, err := readSecret(cmd)
	if err != nil {
		return err
	}
	w, err := newWatchers(cmd)
	if err != nil {
		return err
	}
	config.Log, config.Shown = w.log, w.recorder.Record
	config.Opened = func(a *air.Air) {
		if w.capture != nil {
			w.capture.Attach(a)
		}
	}
	m, err := hwsim.Open(config)
	if err != nil {
		return err
	}
	if err := w.open(cmd, secret); err != nil {
		return errors.Join(err, m.Close())
	}
	w.serveHTTP(m)
	w.serveUnasked(cmd, m, defaultAddress)
	w.announce()
	ready := make(chan struct{})
	close(ready)
	err = supervised(cmd.Context(), ready, func() { m.Running() }, m.Serve)
	w.web.Close()
	return errors.Join(err, w.capture.Close())
}

func hwsimConfig(cmd *cobra.Command, args []string) (hwsim.Config, error) {
	s := scenario.ForPrograms()
	s.Air.PHY, s.Defaults.MAC.Name = phy.G, "dcf"
	if err := loadScenario(cmd, args, hwsimKeys, s); err != nil {
		return hwsim.Config{}, err
	}
	if mac, _ := cmd.Flags().GetString("mac"); strings.ContainsAny(mac, ",:") {
		return hwsim.Config{}, errors.New("--mac: a mix needs a fixed number of stations: give one MAC, and others to radios in a scenario")
	}
	if len(args) == 0 {
		warnOfIgnoredSettings(cmd, &s.Defaults)
	}
	if err := s.Defaults.CheckForProgram(); err != nil {
		return hwsim.Config{}, err
	}
	spec, err := s.ResolveAsGiven()
	if err != nil {
		return hwsim.Config{}, err
	}
	warn(cmd, spec.Warnings()...)
	warn(cmd, hwsimWarnings(spec, s.Defaults.Radio)...)
	return hwsim.Config{Air: spec.Air, Links: spec.Links, Profile: hwsim.Profiles(spec, s.Defaults)}, nil
}

func hwsimWarnings(spec *scenario.Spec, defaults scenario.Radio) (warnings []string) {
	if spec.Air.PHY != phy.G {
		warnings = append(warnings, "phy: has no effect: the kernel chooses each radio's band and rates")
	}
	if slices.ContainsFunc(spec.Members, func(m scenario.Member) bool { return m.Traffic != station.None || m.Join > 0 || m.Leave != air.Never }) {
		warnings = append(warnings, "traffic, join and leave have no effect: a radio sends what the kernel gives it, for as long as it exists")
	}
	for _, key := range scenario.RadioKeys {
		set := func(m scenario.Member) bool { return m.Radio[key.Name] != "" }
		if !slices.Contains([]string{"position", "waypoints", "tx-power"}, key.Name) && (defaults[key.Name] != "" || slices.ContainsFunc(spec.Members, set)) {
			warnings = append(warnings, key.Name+": has no effect: the kernel chooses how each frame is sent")
		}
	}
	if i := slices.IndexFunc(spec.Members, func(m scenario.Member) bool { return m.Address == radio.Addr{} && !strings.HasPrefix(m.Name, "phy") }); i >= 0 {
		warnings = append(warnings, fmt.Sprintf("station %q is no radio, unless a wiphy has that name: call it phy0 or the like, or give it an address", spec.Members[i].Name))
	}
	return warnings
}
