package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/learning-mac/lmac/internal/config/layered"
	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/scenario"
)

// fillFlags lays variables and the --config file under the flags.
func fillFlags(cmd *cobra.Command) error {
	warnings, err := layered.Fill(cmd.Flags())
	warn(cmd, warnings...)
	warnOfUnknownVariables(cmd)
	return err
}

func warnOfUnknownVariables(cmd *cobra.Command) {
	for _, name := range layered.Variables() {
		known := func(s subcommand) bool { return hasVariable(s.build(), name) }
		if !hasVariable(cmd, name) && !slices.ContainsFunc(subcommands(), known) {
			warn(cmd, name+" is ignored: no flag has that name")
		}
	}
}

func hasVariable(cmd *cobra.Command, name string) (has bool) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) { has = has || layered.Variable(f) == name })
	return has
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
			return parse.Invalid(layered.Origin(f), text, err)
		}
	}
	return nil
}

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
		warn(cmd, scenario.CommandsNotRun)
	}
	if cmd.Name() != "hwsim" && s.HasAddresses() {
		warn(cmd, `address: has no effect: it names a radio for "lmac hwsim"`)
	}
	return applyKeyFlags(cmd, keys, s)
}
