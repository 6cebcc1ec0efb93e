package main

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/internal/observe/raster"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/study/sim"
)

const (
	maxRuns = 1_000_000
	// convergenceLimit is the duration of --until-converged, unless one is given.
	convergenceLimit = time.Hour
)

func newSimCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sim [scenario.yaml]",
		Short: "Simulate a WLAN in one process, as fast as it can",
		Example: `  lmac sim --mac a-l-zc --stations 50
  lmac sim --mac l-zc --until-converged --runs 1000
  lmac sim configs/hidden.yaml --json
  lmac sim --sweep mac=dcf,a-l-mac --stations 2..50:4 --runs 5 --out study.csv`,
		Args: cobra.MaximumNArgs(1),
		RunE: simulate,
	}
	addKeyFlags(cmd, scenario.Keys)
	cmd.Flags().String("runs", "1", "`number` of runs, with successive seeds; the figures are their means")
	cmd.Flags().Bool("until-converged", false, "stop each run once it has converged, or after the duration (then 1h by default)")
	addSweepFlags(cmd)
	addPcapFlag(cmd)
	addJSONFlag(cmd)
	return cmd
}

func simulate(cmd *cobra.Command, args []string) error {
	s := scenario.Default()
	var options sim.Options
	if options.UntilConverged, _ = cmd.Flags().GetBool("until-converged"); options.UntilConverged {
		s.Duration = convergenceLimit
	}
	axes, fixed, err := sweptAxes(cmd)
	if err != nil {
		return err
	}
	var runs int
	if err := errors.Join(loadScenario(cmd, args, fixed, s), parseFlag(cmd, "runs", into(&runs, intFrom(1, maxRuns)))); err != nil {
		return err
	}
	if len(axes) > 0 || cmd.Flags().Changed("out") || cmd.Flags().Changed("plot") {
		return simulateSweep(cmd, s, axes, runs, options)
	}
	spec, err := s.Resolve()
	if err != nil {
		return err
	}
	warn(cmd, spec.Warnings()...)
	if runs == 1 {
		return simulateOnce(cmd, spec, options)
	}
	if cmd.Flags().Changed("pcap") {
		return errors.New("--pcap captures a single run: leave out --runs")
	}
	r, err := sim.Mean(cmd.Context(), spec, runs, options)
	return finishSimulation(cmd, spec, r, &raster.Recorder{}, err)
}

func simulateOnce(cmd *cobra.Command, spec *scenario.Spec, options sim.Options) error {
	capture, err := openCapture(cmd, zap.NewNop())
	if err != nil {
		return err
	}
	var recorder raster.Recorder
	options.Attach = func(a *air.Air) {
		if asJSON, _ := cmd.Flags().GetBool("json"); !asJSON {
			recorder.Attach(a)
		}
		if capture != nil {
			capture.Patient = true
			capture.Attach(a)
		}
	}
	r, err := sim.Run(cmd.Context(), spec, options)
	return finishSimulation(cmd, spec, r, &recorder, errors.Join(err, capture.Close()))
}

// finishSimulation prints what there is, even after an error.
func finishSimulation(cmd *cobra.Command, spec *scenario.Spec, r *report.Report, recorder *raster.Recorder, err error) error {
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted before the end")
	}
	if r == nil {
		return err
	}
	asJSON, _ := cmd.Flags().GetBool("json")
	if early, _ := cmd.Flags().GetBool("until-converged"); !asJSON && !early {
		compareWithDCF(cmd.Context(), spec, r)
	}
	return errors.Join(err, printReport(cmd, spec, r, recorder))
}

// compareWithDCF simulates the run under DCF, unless that would say nothing: if
// it is DCF already, or has no built-in traffic.
func compareWithDCF(ctx context.Context, spec *scenario.Spec, r *report.Report) {
	if !slices.ContainsFunc(spec.Members, func(m scenario.Member) bool { return m.MAC.Name != "dcf" && m.Traffic != station.None }) {
		return
	}
	baseline := sim.UnderDCF(spec)
	baseline.Duration = time.Duration(r.AirSeconds * float64(time.Second))
	if dcf, err := sim.Run(ctx, baseline, sim.Options{}); err == nil {
		r.DCFThroughput = &dcf.Throughput
	}
}
