package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/config/layered"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/study/chart"
	"github.com/learning-mac/lmac/internal/study/sim"
	"github.com/learning-mac/lmac/internal/study/sweep"
)

func addSweepFlags(cmd *cobra.Command) {
	cmd.Flags().StringArray("sweep", nil, "try each of `KEY=VALUES`, such as mac=dcf,l-mac or stations=2..50:2; repeat it for every combination")
	cmd.Flags().String("out", "", "write CSV and a plot to `path`: NAME.csv with NAME.png beside it, or a directory")
	cmd.Flags().String("plot", "", "the `metric` that --out plots: "+strings.Join(sweep.MetricNames(), ", ")+
		" (default throughput, or convergence_seconds with --until-converged)")
}

// sweptAxes reads --sweep, and the flags that hold lists or ranges themselves.
// It returns the keys that are left to be set once.
func sweptAxes(cmd *cobra.Command) (axes []sweep.Axis, fixed []scenario.Key[scenario.Scenario], err error) {
	texts, _ := cmd.Flags().GetStringArray("sweep")
	for _, key := range scenario.Keys {
		if text, _ := cmd.Flags().GetString(key.Name); sweep.IsList(key.Name, text) {
			texts = append(texts, key.Name+"="+text)
		} else {
			fixed = append(fixed, key)
		}
	}
	for _, text := range texts {
		axis, err := sweep.ParseAxis(text)
		if err != nil {
			return nil, nil, err
		}
		f := cmd.Flags().Lookup(axis.Key)
		if layered.Typed(f) && !sweep.IsList(f.Name, f.Value.String()) {
			return nil, nil, fmt.Errorf("--%s and --sweep both set %[1]s: leave one out", f.Name)
		}
		axes = append(axes, axis)
	}
	return axes, fixed, nil
}

// plottedMetric reads --plot, and checks that there will be a plot.
func plottedMetric(cmd *cobra.Command, axes []sweep.Axis, o sim.Options) (sweep.Metric, error) {
	metric := sweep.Throughput
	if o.UntilConverged {
		metric = sweep.ConvergenceSeconds
	}
	switch out, _ := cmd.Flags().GetString("out"); {
	case !cmd.Flags().Changed("plot"):
	case len(axes) == 0:
		return metric, errors.New("--plot needs something to sweep, such as --stations 2..20")
	case out == "":
		return metric, errors.New("--plot needs somewhere to write, such as --out study.csv")
	}
	err := parseFlag(cmd, "plot", into(&metric, sweep.ParseMetric))
	return metric, err
}

func simulateSweep(cmd *cobra.Command, base *scenario.Scenario, axes []sweep.Axis, runs int, o sim.Options) error {
	if cmd.Flags().Changed("pcap") {
		return errors.New("--pcap captures a single run: leave out --out and whatever is swept")
	}
	metric, err := plottedMetric(cmd, axes, o)
	if err != nil {
		return err
	}
	study, err := sweep.New(base, axes, runs)
	if err != nil {
		return err
	}
	warn(cmd, study.Warnings...)
	if mac, _ := cmd.Flags().GetString("mac"); strings.Contains(mac, ",") && !strings.Contains(mac, ":") {
		warn(cmd, fmt.Sprintf("--mac %s mixes these MACs in one network: to compare them, use --sweep mac=%[1]s", mac))
	}
	if out, _ := cmd.Flags().GetString("out"); out != "" {
		return sweepToFiles(cmd, study, o, out, metric)
	}
	if asJSON, _ := cmd.Flags().GetBool("json"); asJSON || isTerminal(cmd.OutOrStdout()) {
		rows, err := runSweep(cmd, study, o, io.Discard)
		return errors.Join(err, printRows(cmd, study, rows))
	}
	_, err = runSweep(cmd, study, o, cmd.OutOrStdout())
	return err
}

// runSweep writes each row to csv as it finishes.
func runSweep(cmd *cobra.Command, study *sweep.Sweep, o sim.Options, csv io.Writer) ([]sweep.Row, error) {
	writeRow, err := study.StartCSV(csv)
	if err != nil {
		return nil, err
	}
	work := startBatch(cmd)
	defer work.clear()
	rows, err := study.Run(cmd.Context(), o, func(share float64) { work.advance("sweep", share) }, writeRow)
	if errors.Is(err, context.Canceled) {
		err = fmt.Errorf("interrupted: %d of %d rows had finished, and are kept", len(rows), study.Points())
	}
	return rows, err
}

func sweepToFiles(cmd *cobra.Command, study *sweep.Sweep, o sim.Options, out string, metric sweep.Metric) error {
	file, plot, err := createOut(out, "sweep")
	if err != nil {
		return err
	}
	rows, err := runSweep(cmd, study, o, file)
	err = errors.Join(err, file.Close(), printRows(cmd, study, rows))
	fmt.Fprintln(cmd.ErrOrStderr(), "Wrote", file.Name())
	if len(study.Axes) == 0 {
		return err
	}
	return errors.Join(err, savePlot(cmd, study.Chart(rows, metric), metric, plot))
}

// createOut creates the CSV file that --out asks for, and names the picture beside
// it. In a directory, both take the given name.
func createOut(out, name string) (csv *os.File, picture string, err error) {
	stem := filepath.Join(out, name)
	if extension := filepath.Ext(out); slices.Contains([]string{".csv", ".png"}, extension) {
		stem = strings.TrimSuffix(out, extension)
	} else if extension == ".json" {
		return nil, "", fmt.Errorf("--out writes CSV: for JSON, use --json > %s", out)
	}
	if csv, err = createWithParents(stem + ".csv"); err != nil {
		return nil, "", fmt.Errorf("--out: %w: name a place that you can write to", err)
	}
	return csv, stem + ".png", nil
}

func createWithParents(path string) (*os.File, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	return os.Create(path)
}

func savePlot(cmd *cobra.Command, c *chart.Chart, metric sweep.Metric, path string) error {
	switch err := c.Save(path); {
	case errors.Is(err, chart.ErrEmpty):
		warn(cmd, fmt.Sprintf("%s was not written, since no row has a value for %s", path, metric))
		return nil
	case err != nil:
		return err
	}
	if len(c.Series) > chart.MaxSeries {
		warn(cmd, fmt.Sprintf("the plot shows the first %d of %d curves; the CSV has them all", chart.MaxSeries, len(c.Series)))
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "Wrote", path)
	return nil
}

func printRows(cmd *cobra.Command, study *sweep.Sweep, rows []sweep.Row) error {
	if asJSON, _ := cmd.Flags().GetBool("json"); asJSON {
		return printJSON(cmd, map[string]any{"version": report.Version, "complete": len(rows) == study.Points(), "rows": study.Objects(rows)})
	}
	return study.WriteText(cmd.OutOrStdout(), rows)
}
