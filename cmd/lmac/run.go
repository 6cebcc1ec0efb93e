package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/emu/keyfile"
	"github.com/learning-mac/lmac/internal/emu/launch"
	"github.com/learning-mac/lmac/internal/emu/udpmedium"
	"github.com/learning-mac/lmac/internal/scenario"
)

func newRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run [scenario.yaml]",
		Short: "Run a medium and one daemon process per station, and report",
		Example: `  lmac run
  lmac run --mac a-l-zc --stations 50 --speed max
  lmac run --mac l-mac:8,dcf:8 --duration 5m --http 7711
  sudo lmac run --netns --stations 2 --phy 11b`,
		Args: cobra.MaximumNArgs(1),
		RunE: run,
	}
	addKeyFlags(cmd, scenario.Keys)
	cmd.Flags().String("speed", "1", "air seconds per wall second: a `factor`, or max")
	cmd.Flags().Bool("netns", false, "give each station a TAP interface in a network namespace of its own, and stay up until interrupted (needs root)")
	addPcapFlag(cmd)
	addAccessFlags(cmd, "serve the live page and the API at this `address` or port")
	addJSONFlag(cmd)
	addLogFlags(cmd, "warn")
	return cmd
}

func run(cmd *cobra.Command, args []string) error {
	s := scenario.Default()
	netns, _ := cmd.Flags().GetBool("netns")
	if netns {
		s = scenario.ForPrograms()
	}
	secret := keyfile.NewSecret() // so that two runs cannot meet
	config := udpmedium.Config{Listen: "127.0.0.1:0", Secret: []byte(secret)}
	err := errors.Join(loadScenario(cmd, args, scenario.Keys, s), parseFlag(cmd, "speed", into(&config.Speed, parseSpeed)))
	if err != nil {
		return err
	}
	if netns && config.Speed == udpmedium.MaxSpeed {
		return errors.New("--netns needs the air paced to the wall clock, which programs live by: leave out --speed max")
	}
	if config.Spec, err = s.Resolve(); err != nil {
		return err
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}
	httpSecret, err := readSecret(cmd)
	if err != nil {
		return err
	}
	if netns && !slices.ContainsFunc(config.Spec.Members, func(m scenario.Member) bool { return !m.Traffic.Timed() }) {
		return errors.New("--netns would make no namespace, since poisson and constant traffic cannot share a station with a TAP: give it a group of its own in a scenario")
	}
	warn(cmd, config.Spec.Warnings()...)
	m, err := openMedium(cmd, config, httpSecret)
	if err != nil {
		return err
	}

	ctx, fail := context.WithCancelCause(cmd.Context())
	defer fail(nil)
	served := make(chan struct{})
	var serveErr error
	go func() { // already, so that the first daemons join while the last are being started
		defer close(served)
		serveErr = m.Serve(ctx)
	}()
	level, _ := cmd.Flags().GetString("log-level")
	fleet, err := launch.Start(launch.Config{
		Program: program, Spec: config.Spec, Medium: m.Addr().String(), Secret: secret, Netns: netns,
		LogLevel: level, Stderr: cmd.ErrOrStderr(), Joined: m.Joined,
		Failed: func(err error) {
			if netns && m.Running() { // the others may still be of use
				warn(cmd, err.Error())
			} else {
				fail(stationFailure{err})
			}
		},
	})
	if err != nil {
		fail(err)
		<-served
		return errors.Join(err, m.close())
	}
	showProgress(cmd, m, config.Spec, fleet, served)
	<-served
	if failure, ok := errors.AsType[stationFailure](context.Cause(ctx)); ok {
		serveErr = cmp.Or(serveErr, failure.error)
	}
	return errors.Join(serveErr, fleet.Stop(), m.close(), reportRun(cmd, m, config.Spec, netns))
}

type stationFailure struct{ error }

func reportRun(cmd *cobra.Command, m *servedMedium, spec *scenario.Spec, netns bool) error {
	r := m.Report()
	if r == nil && cmd.Context().Err() != nil {
		return errors.New("interrupted before every station had joined")
	} else if r == nil {
		return errors.New("the run ended before every station had joined")
	}
	m.capture.Count(r.Medium.Counters)
	if !netns {
		compareWithDCF(context.Background(), spec, r)
	}
	return printReport(cmd, spec, r, m.recorder)
}

func parseSpeed(text string) (float64, error) {
	if parse.Same(text, "max") {
		return udpmedium.MaxSpeed, nil
	}
	factor, err := parseFactor(text)
	if err != nil {
		return 0, fmt.Errorf("%w, or max", err)
	}
	return factor, nil
}

func parseFactor(text string) (float64, error) {
	factor, ok := parse.Number(text)
	if !ok || factor < 0.001 || factor > 1000 {
		return 0, errors.New("must be a number from 0.001 to 1000")
	}
	return factor, nil
}
