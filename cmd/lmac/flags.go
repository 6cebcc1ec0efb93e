package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/learning-mac/lmac/internal/config/conffile"
	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/scenario"
)

// originNote is the annotation that says where a flag's value came from, if not
// from the command line.
const originNote = "origin"

func variableOf(f *pflag.Flag) string {
	return "LMAC_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
}

// fillFlags gives the flags that were not set the values of their variables, or
// else those in the --config file.
func fillFlags(cmd *cobra.Command) (err error) {
	flags := cmd.Flags()
	var fields []conffile.Field
	flags.VisitAll(func(f *pflag.Flag) {
		if text := os.Getenv(variableOf(f)); text != "" && !f.Changed && f.Name != "help" {
			if problem := fill(f, variableOf(f), text); problem != nil {
				err = errors.Join(err, parse.Invalid(variableOf(f), text, problem))
			}
		}
		if f.Name != "help" && f.Name != "config" && !f.Hidden {
			fields = append(fields, fileField(f))
		}
	})
	warnOfUnknownVariables(cmd)
	path, _ := flags.GetString("config")
	if err != nil || path == "" {
		return err
	}
	data, err := conffile.Read(path)
	if err != nil {
		return err
	}
	top, err := conffile.Parse(path, data)
	if err != nil {
		return err
	}
	err = top.Fields(fields...)
	warn(cmd, top.Warnings()...)
	return err
}

func fileField(f *pflag.Flag) conffile.Field {
	key, overridden := strings.ReplaceAll(f.Name, "-", "_"), f.Changed
	read := func(n conffile.Node) error {
		return n.Scalar(func(text string) error { return fill(f, n.Where()+": "+key, text) })
	}
	return conffile.Field{Key: key, Read: func(n conffile.Node) error {
		if _, many := f.Value.(pflag.SliceValue); overridden {
			return nil
		} else if many && n.IsList() {
			return n.Each(read)
		}
		return read(n)
	}}
}

func fill(f *pflag.Flag, origin, text string) error {
	if f.Value.Type() == "bool" {
		on, err := parse.Bool(text)
		if err != nil {
			return err
		}
		text = strconv.FormatBool(on)
	}
	f.Changed, f.Annotations = true, map[string][]string{originNote: {origin}}
	if err := f.Value.Set(text); err != nil {
		return fmt.Errorf("is not valid: %w", err)
	}
	return nil
}

func warnOfUnknownVariables(cmd *cobra.Command) {
	var known []string
	for _, c := range cmd.Root().Commands() {
		c.Flags().VisitAll(func(f *pflag.Flag) { known = append(known, variableOf(f)) })
	}
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "LMAC_") && !slices.Contains(known, name) {
			warn(cmd, name+" is ignored: no flag has that name")
		}
	}
}

// parseFlag hands a flag's text to set if it has any, and words an error with
// where the text came from.
func parseFlag(cmd *cobra.Command, name string, set func(text string) error) error {
	f := cmd.Flags().Lookup(name)
	texts := []string{f.Value.String()}
	if list, ok := f.Value.(pflag.SliceValue); ok {
		texts = list.GetSlice()
	} else if !f.Changed && texts[0] == "" {
		return nil
	}
	for _, text := range texts {
		if err := set(text); err != nil {
			return parse.Invalid(originOf(f), text, err)
		}
	}
	return nil
}

// originOf names a flag as the user gave it: as itself, as a variable, or as a line of a file.
func originOf(f *pflag.Flag) string { return append(f.Annotations[originNote], "--"+f.Name)[0] }

// into adapts one of package parse's parsers to [parseFlag].
func into[T any](to *T, parse func(string) (T, error)) func(string) error {
	return func(text string) (err error) {
		*to, err = parse(text)
		return err
	}
}

func intFrom(low, high int) func(string) (int, error) {
	return func(text string) (int, error) { return parse.Int(text, low, high) }
}

func addKeyFlags[T any](cmd *cobra.Command, keys []scenario.Key[T]) {
	for _, key := range keys {
		cmd.Flags().String(key.Name, "", key.Help)
	}
}

func applyKeyFlags[T any](cmd *cobra.Command, keys []scenario.Key[T], to *T) (err error) {
	for _, key := range keys {
		err = errors.Join(err, parseFlag(cmd, key.Name, func(text string) error { return key.Set(to, text) }))
	}
	return err
}

// loadScenario lays the file in args, if there is one, and then the flags over s.
func loadScenario(cmd *cobra.Command, args []string, keys []scenario.Key[scenario.Scenario], s *scenario.Scenario) error {
	if len(args) > 0 {
		if err := s.Load(args[0]); err != nil {
			return err
		}
	}
	if netns, _ := cmd.Flags().GetBool("netns"); !netns && s.HasCommands() {
		warn(cmd, `the scenario's commands are not run: only "lmac run --netns" runs them`)
	}
	return applyKeyFlags(cmd, keys, s)
}
