package main

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/emu/control"
	"github.com/learning-mac/lmac/internal/emu/udpmedium"
	"github.com/learning-mac/lmac/internal/observe/pcap"
	"github.com/learning-mac/lmac/internal/observe/raster"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/sys/sdnotify"
	"github.com/learning-mac/lmac/internal/web/api"
	"github.com/learning-mac/lmac/internal/web/httpd"
)

func newMediumCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "medium [scenario.yaml]",
		Short: "Run the shared medium, for stations to join",
		Long: `Run the shared medium. A scenario gives it its PHY, losses and topology. Its
links, radios and positions apply to stations that join under those names, and
a station's own flags override them. The PHY is 11b unless a scenario or a flag
says otherwise.`,
		Example: `  lmac medium
  lmac medium configs/hidden.yaml --pcap air.pcap
  lmac medium --listen 0.0.0.0:7711 --key-file wlan.key --create-key`,
		Args: cobra.MaximumNArgs(1),
		RunE: serveMedium,
	}
	cmd.Flags().String("listen", defaultAddress, "UDP `address` that stations join")
	addKeyFlags(cmd, scenario.MediumKeys)
	cmd.Flags().String("scenario", "", "scenario `file`, if not given as the argument")
	cmd.Flags().String("speed", "1", "air seconds per wall second, as a `factor`")
	cmd.Flags().String("max-stations", fmt.Sprint(air.MaxStations), "the largest `number` of stations to admit")
	addPcapFlag(cmd)
	addAccessFlags(cmd, "serve the live page and the API at this `address` or port, or off (default: loopback, with the port of --listen)")
	addDaemonFlags(cmd)
	cmd.Flags().Bool("air-only", false, "leave the scenario's stations and links to the Docker driver")
	cmd.Flags().Lookup("air-only").Hidden = true
	return cmd
}

func addDaemonFlags(cmd *cobra.Command) {
	cmd.Flags().String("config", "", "YAML, TOML or JSON `file` that sets any of these flags")
	addLogFlags(cmd, "info")
}

func serveMedium(cmd *cobra.Command, args []string) error {
	if path, _ := cmd.Flags().GetString("scenario"); path != "" {
		args = append(args, path)
	}
	s := scenario.Default()
	if len(args) == 0 {
		s.Air.PHY = phy.B
	}
	var config udpmedium.Config
	config.Listen, _ = cmd.Flags().GetString("listen")
	config.Insecure, _ = cmd.Flags().GetBool("insecure")
	err := errors.Join(
		loadScenario(cmd, args, scenario.MediumKeys, s),
		parseFlag(cmd, "speed", into(&config.Speed, parseFactor)),
		parseFlag(cmd, "max-stations", into(&config.MaxStations, intFrom(1, air.MaxStations))),
	)
	if err != nil {
		return err
	}
	if airOnly, _ := cmd.Flags().GetBool("air-only"); airOnly {
		s.ForgetStations()
	}
	if config.Spec, err = s.ResolveAir(); err != nil {
		return err
	}
	warn(cmd, config.Spec.Warnings()...)
	if config.Secret, err = readSecret(cmd); err != nil {
		return err
	}
	m, err := openMedium(cmd, config, config.Secret)
	if err != nil {
		return err
	}
	m.serveUnasked(cmd, m.Server, fmt.Sprint(m.Addr().Port()))
	m.announce(zap.Stringer("listen", m.Addr()), zap.String("phy", s.Air.PHY.Name), zap.Bool("key", config.Secret != nil))
	ready := make(chan struct{})
	close(ready)
	return errors.Join(supervised(cmd.Context(), ready, func() { m.Running() }, m.Serve), m.close())
}

// supervised runs a daemon and keeps systemd informed.
func supervised(ctx context.Context, ready <-chan struct{}, probe func(), run func(context.Context) error) error {
	var supervisor sync.WaitGroup
	defer supervisor.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	supervisor.Go(func() { sdnotify.Supervise(ctx, ready, probe) })
	return run(ctx)
}

// watchers are the log, the capture and the HTTP server that the flags ask for.
type watchers struct {
	log      *zap.Logger
	recorder *raster.Recorder
	capture  *pcap.Capture
	web      *httpd.Server
}

func newWatchers(cmd *cobra.Command) (watchers, error) {
	log, err := newLogger(cmd)
	return watchers{log: log, recorder: &raster.Recorder{}}, err
}

// open comes once the medium is there, as it empties the capture's file.
func (w *watchers) open(cmd *cobra.Command, httpSecret []byte) (err error) {
	if w.web, err = listenHTTP(cmd, httpSecret); err != nil {
		return err
	}
	if w.capture, err = openCapture(cmd, w.log); err != nil {
		w.web.Close()
	}
	return err
}

func (w *watchers) serveHTTP(m control.Medium) {
	if w.web != nil {
		w.web.Start(api.MediumRoutes(m, w.recorder, w.capture))
	}
}

// serveUnasked serves HTTP on a loopback port, if the flags say nothing and it is free.
func (w *watchers) serveUnasked(cmd *cobra.Command, m control.Medium, address string) {
	if cmd.Flags().Changed("http") {
		return
	}
	var err error
	if w.web, err = httpd.Listen(httpd.Config{Address: address}); err != nil {
		w.log.Warn(`no live page or API: "lmac status" and "lmac link" will reach whatever holds that port`, zap.Error(err))
	}
	w.serveHTTP(m)
}

// announce logs that a medium is up.
func (w *watchers) announce(fields ...zap.Field) {
	if w.web != nil {
		fields = append(fields, zap.String("http", "http://"+w.web.Addr()+"/"))
	}
	w.log.Info("medium is up", fields...)
}

// A servedMedium is a UDP medium and its watchers.
type servedMedium struct {
	*udpmedium.Server
	watchers
}

func openMedium(cmd *cobra.Command, config udpmedium.Config, httpSecret []byte) (m *servedMedium, err error) {
	m = &servedMedium{}
	if m.watchers, err = newWatchers(cmd); err != nil {
		return nil, err
	}
	config.Log = m.log
	if m.Server, err = udpmedium.Listen(config); err != nil {
		return nil, err
	}
	if err := m.open(cmd, httpSecret); err != nil {
		return nil, errors.Join(err, m.Close())
	}
	m.Do(func(a *air.Air) {
		if m.recorder.Attach(a); m.capture != nil {
			m.capture.Attach(a)
		}
	})
	m.serveHTTP(m.Server)
	return m, nil
}

func (m *servedMedium) close() error {
	m.web.Close()
	return errors.Join(m.Close(), m.capture.Close())
}
