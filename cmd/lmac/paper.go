package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/study/paper"
)

func newPaperCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "paper",
		Short: "Repeat the paper's experiments, and judge its claims",
		Long: `Repeats the experiments of "Decentralised Learning MACs for Collision-free
Access in WLANs" (Fang, Malone, Duffy and Leith) on all cores. It writes a plot
and a CSV file for each figure, and index.html, which sets each of the paper's
claims beside what was measured.`,
		Example: `  lmac paper --out results
  lmac paper --out results --only gamma`,
		Args: cobra.NoArgs,
		RunE: reproducePaper,
	}
	cmd.Flags().String("out", "lmac-paper", "`directory` to write to; files of the same names are replaced")
	cmd.Flags().StringSlice("only", nil, "run only the experiments behind these `figures`")
	cmd.SetHelpFunc(func(cmd *cobra.Command, args []string) { // listing them takes long enough to slow every daemon's start
		cmd.Flags().Lookup("only").Usage += ": " + strings.Join(paper.Names(), ", ")
		cmd.Root().HelpFunc()(cmd, args)
	})
	cmd.Flags().String("seed", "1", "`number` that fixes every random choice")
	cmd.Flags().Bool("markdown", false, "print the verdicts as a Markdown table")
	addJSONFlag(cmd)
	cmd.MarkFlagsMutuallyExclusive("json", "markdown")
	return cmd
}

func reproducePaper(cmd *cobra.Command, _ []string) error {
	var options paper.Options
	options.Dir, _ = cmd.Flags().GetString("out")
	options.Only, _ = cmd.Flags().GetStringSlice("only")
	if err := parseFlag(cmd, "seed", into(&options.Seed, parse.Seed)); err != nil {
		return err
	}
	work := startBatch(cmd)
	options.Progress = work.advance
	verdicts, err := paper.Reproduce(cmd.Context(), options)
	work.clear()
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted: only the experiments that had finished were written")
	}
	if len(verdicts) == 0 {
		return err
	}
	page := filepath.Join(options.Dir, paper.PageName)
	if asJSON, _ := cmd.Flags().GetBool("json"); asJSON {
		return errors.Join(err, printJSON(cmd, map[string]any{"version": report.Version, "complete": err == nil, "page": page, "verdicts": verdicts}))
	}
	if asMarkdown, _ := cmd.Flags().GetBool("markdown"); asMarkdown {
		fmt.Fprint(cmd.OutOrStdout(), paper.Markdown(verdicts))
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s\nOur figures agree with %d of %d claims. For the plots, criteria and reasons, open %s\n",
		paper.Text(verdicts), paper.Agreeing(verdicts), len(verdicts), page)
	return err
}
