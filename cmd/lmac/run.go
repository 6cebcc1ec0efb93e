package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/emu/keyfile"
	"github.com/learning-mac/lmac/internal/emu/launch"
	"github.com/learning-mac/lmac/internal/emu/udpmedium"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/sys/namespace"
	"github.com/learning-mac/lmac/internal/sys/priority"
)

func newRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run [scenario.yaml]",
		Short: "Run a medium and one daemon process per station, and report",
		Example: `  lmac run
  lmac run --mac a-l-zc --stations 50 --speed max
  lmac run --mac l-mac:8,dcf:8 --duration 5m --http 7711
  lmac run --netns --stations 2 --phy 11b
  lmac run --netns configs/iperf.yaml`,
		Args:              cobra.MaximumNArgs(1),
		PersistentPreRunE: fillRunFlags,
		RunE:              run,
	}
	addKeyFlags(cmd, scenario.Keys)
	cmd.Flags().String("speed", "1", "air seconds per wall second: a `factor`, or max")
	cmd.Flags().Bool("netns", false, "give each station a TAP interface in a network namespace of its own, and run the scenario's commands there; without any to wait for, stay up until interrupted. The default MAC is then auto, with no built-in traffic")
	cmd.Flags().String("netns-prefix", "", "name the namespaces `prefix`-STATION (default: the first free of lmac, lmac2, ...)")
	addKeyFlags(cmd, scenario.CommandKeys)
	cmd.Flags().Lookup("background").NoOptDefVal = "true"
	addPcapFlag(cmd)
	addAccessFlags(cmd, "serve the live page and the API at this `address` or port")
	addJSONFlag(cmd)
	addLogFlags(cmd, "warn")
	return cmd
}

// fillRunFlags does not repeat the warnings of the process that this one reruns.
func fillRunFlags(cmd *cobra.Command, _ []string) error {
	if namespace.IsRerun() {
		cmd.SetErr(io.Discard)
		defer cmd.SetErr(nil)
	}
	return fillFlags(cmd)
}

// readRun returns the medium's side of the flags and the scenario.
func readRun(cmd *cobra.Command, args []string, netns bool) (config udpmedium.Config, err error) {
	s := scenario.Default()
	if netns {
		s = scenario.ForPrograms()
	}
	err = errors.Join(loadScenario(cmd, args, scenario.Keys, s), applyKeyFlags(cmd, scenario.CommandKeys, s),
		parseFlag(cmd, "speed", into(&config.Speed, parseSpeed)))
	switch {
	case err != nil:
		return config, err
	case netns && config.Speed == udpmedium.MaxSpeed:
		return config, errors.New("--netns needs the air paced to the wall clock, which programs live by: leave out --speed max")
	case netns && cmd.Flags().Changed("background") && !s.HasCommands():
		warn(cmd, "--background has no effect: there is no command")
	}
	for _, name := range []string{"command", "background", "netns-prefix"} {
		if !netns && cmd.Flags().Changed(name) {
			warn(cmd, "--"+name+" has no effect without --netns: no command is run")
		}
	}
	if config.Spec, err = s.Resolve(); err == nil && netns {
		err = launch.CheckNetns(config.Spec)
	}
	return config, err
}

func run(cmd *cobra.Command, args []string) error {
	netns, _ := cmd.Flags().GetBool("netns")
	if netns && !namespace.Allowed() && !namespace.IsRerun() { // before the scenario is read, which may be a pipe
		return exitWith(namespace.Rerun())
	}
	var prefix string
	config, err := readRun(cmd, args, netns)
	if err = errors.Join(err, parseFlag(cmd, "netns-prefix", into(&prefix, namespace.ParsePrefix))); err != nil {
		return err
	}
	if netns { // or programs that start together would hold up the medium and the daemons
		priority.Raise()
	}
	secret := keyfile.NewSecret() // so that two runs cannot meet
	config.Listen, config.Secret = "127.0.0.1:0", []byte(secret)
	program, err := os.Executable()
	if err != nil {
		return err
	}
	httpSecret, err := readSecret(cmd)
	if err != nil {
		return err
	}
	warn(cmd, config.Spec.Warnings()...)
	m, err := openMedium(cmd, config, httpSecret)
	if err != nil {
		return err
	}

	ctx, fail := context.WithCancelCause(cmd.Context())
	defer fail(nil)
	serving, served := context.WithCancel(context.Background())
	var serveErr error
	go func() { // already, so that the first daemons join while the last are being started
		defer served()
		serveErr = m.Serve(ctx)
	}()
	level, _ := cmd.Flags().GetString("log-level")
	fleet, err := launch.Start(launch.Config{
		Program: program, Spec: config.Spec, Medium: m.Addr().String(), Secret: secret, Netns: netns, Prefix: prefix,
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
		<-serving.Done()
		return errors.Join(err, m.close())
	}
	var commandsErr error
	if up := awaitStations(serving, cmd, m, fleet); netns {
		if up {
			printNamespaces(textOutput(cmd), fleet)
			fleet.Programs.Play(serving, func(join time.Duration) bool { return onAir(m, join) })
		}
		commandsErr = errors.Join(fleet.Programs.Stop(), fleet.Programs.Outcome())
		fail(nil) // only now, so that the air has carried the programs' last words
	} else if up {
		showProgress(serving, cmd, m, config.Spec)
	}
	<-serving.Done()
	if failure, ok := errors.AsType[stationFailure](context.Cause(ctx)); ok {
		serveErr = cmp.Or(serveErr, failure.error)
	}
	return errors.Join(serveErr, fleet.Stop(), m.close(), reportRun(cmd, m, config.Spec, netns), commandsErr)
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
