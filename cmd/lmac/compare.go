package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/study/compare"
	"github.com/learning-mac/lmac/macimpl"
)

// maxCompared keeps the picture legible.
const maxCompared = 200

func newCompareCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare [scenario.yaml...]",
		Short: "Simulate scenarios under several MACs, and draw the comparison",
		Long: `Simulates each scenario under each MAC, on all cores. Without a file it takes
lmac's own: cells, noise, hidden stations, a chain, DCF neighbours, calls and
broadcasts. In a scenario that mixes DCF with other MACs, the DCF stations stay.`,
		Example: `  lmac compare --out comparison.png
  lmac compare office.yaml warehouse.yaml --macs dcf,auto --runs 20`,
		Args: cobra.MaximumNArgs(maxCompared),
		RunE: compareMACs,
	}
	cmd.Flags().StringSlice("macs", []string{"dcf", "l-mac", "a-l-zc", "a-l-mac", macimpl.Auto}, "the MACs' `names`; the others are shaded against the first")
	cmd.Flags().String("runs", "5", "`number` of runs, with successive seeds; the figures are their means")
	cmd.Flags().String("out", "", "write CSV and a picture to `path`: NAME.csv with NAME.png beside it, or a directory")
	addJSONFlag(cmd)
	return cmd
}

func compareMACs(cmd *cobra.Command, files []string) error {
	var (
		macs []string
		runs int
	)
	err := errors.Join(parseFlag(cmd, "runs", into(&runs, intFrom(1, maxRuns))), parseFlag(cmd, "macs", func(text string) error {
		i, err := parse.Choice(text, macimpl.Names()...)
		if err == nil && !slices.Contains(macs, macimpl.Names()[i]) {
			macs = append(macs, macimpl.Names()[i])
		}
		return err
	}))
	if err != nil {
		return err
	}
	if len(macs) == 0 {
		return errors.New("--macs needs a name or more, such as dcf,auto")
	}
	cases, err := casesIn(cmd, files)
	if err != nil {
		return err
	}
	save, err := prepareComparisonFiles(cmd, runs)
	if err != nil {
		return err
	}
	work := startBatch(cmd)
	table, err := compare.Run(cmd.Context(), cases, macs, runs, func(share float64) { work.advance("compare", share) })
	work.clear()
	if errors.Is(err, context.Canceled) {
		err = fmt.Errorf("interrupted: %d of %d scenarios had finished, and are kept", len(table), len(cases))
	}
	if len(table) == 0 {
		return err
	}
	if asJSON, _ := cmd.Flags().GetBool("json"); asJSON {
		printed := printJSON(cmd, map[string]any{"version": report.Version, "complete": err == nil, "runs": runs, "rows": slices.Concat(table...)})
		return errors.Join(err, printed, save(table))
	}
	return errors.Join(err, table.WriteText(cmd.OutOrStdout()), save(table))
}

// casesIn names each scenario after its file, or its path if two files have one name.
func casesIn(cmd *cobra.Command, files []string) (cases []compare.Case, err error) {
	if len(files) == 0 {
		return compare.BuiltIn()
	}
	for _, file := range files {
		s := scenario.Default()
		if err := loadScenario(cmd, []string{file}, nil, s); err != nil {
			return nil, err
		}
		c := compare.Case{Name: strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))}
		if slices.ContainsFunc(files, func(other string) bool { return other != file && filepath.Base(other) == filepath.Base(file) }) {
			c.Name = file
		}
		if c.Spec, err = s.Resolve(); err != nil {
			return nil, err
		}
		if c.Silent() {
			return nil, fmt.Errorf("%s: no station has traffic, so there is nothing to compare: give some \"traffic: saturated\"", file)
		}
		for _, remark := range c.Spec.Remarks {
			warn(cmd, remark.String())
		}
		cases = append(cases, c)
	}
	return cases, nil
}

// prepareComparisonFiles finds out before the work whether --out can be written.
func prepareComparisonFiles(cmd *cobra.Command, runs int) (save func(compare.Table) error, err error) {
	out, _ := cmd.Flags().GetString("out")
	if out == "" {
		return func(compare.Table) error { return nil }, nil
	}
	csv, picture, err := createOut(out, "comparison")
	return func(table compare.Table) error {
		if err := errors.Join(table.WriteCSV(csv), csv.Close(), table.Grid(runs).Save(picture)); err != nil {
			return err
		}
		fmt.Fprintln(cmd.ErrOrStderr(), "Wrote", csv.Name(), "and", picture)
		return nil
	}, err
}
