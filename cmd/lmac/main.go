// Command lmac runs a WLAN of learning, collision-free MACs: emulated between
// processes, simulated in one, or on real Wi-Fi hardware.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/emu/launch"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/sys/leanstart"
)

// version is set when a package is built.
var version string

// oneCoreCommands have no use for a second. A station on a monitor radio asks for it later.
var oneCoreCommands = []string{"station", launch.KeeperCommand, "version"}

func main() {
	if len(os.Args) < 2 || !slices.Contains(oneCoreCommands, os.Args[1]) {
		leanstart.UseAllCores()
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)                            // a second Ctrl-C ends the program at once
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // a reader that goes is an error, not the end
	root := newRoot(subcommandsFor(os.Args[1:]))
	root.SetArgs(bracketPositions(os.Args[1:]))
	err := root.ExecuteContext(ctx)
	if status, ok := errors.AsType[exitStatus](err); ok {
		os.Exit(int(status))
	} else if err != nil {
		fmt.Fprintln(os.Stderr, "lmac:", err)
		os.Exit(1)
	}
}

// A subcommand is built only if it may be needed, since a station's start would pay for all of their flags.
type subcommand struct {
	name  string
	build func() *cobra.Command
}

func subcommands() []subcommand {
	return []subcommand{
		{"run", newRunCommand},
		{"exec", newExecCommand},
		{launch.KeeperCommand, newKeeperCommand},
		{"sim", newSimCommand},
		{"compare", newCompareCommand},
		{"paper", newPaperCommand},
		{"medium", newMediumCommand},
		{"station", newStationCommand},
		{"docker", newDockerCommand},
		{"hwsim", newHwsimCommand},
		{"status", newStatusCommand},
		{"link", newLinkCommand},
		{"move", newMoveCommand},
		{"check", newCheckCommand},
		{"version", newVersionCommand},
	}
}

// subcommandsFor returns the one that args begin with, or else all, for help and suggestions.
func subcommandsFor(args []string) []subcommand {
	for _, s := range subcommands() {
		if len(args) > 0 && args[0] == s.name {
			return []subcommand{s}
		}
	}
	return subcommands()
}

func newRoot(subs []subcommand) *cobra.Command {
	root := &cobra.Command{
		Use:   "lmac",
		Short: "A WLAN of learning, collision-free MACs",
		Long: `lmac runs a WLAN with real backoff and collisions. Start with "lmac run".

Every flag can also be a variable: LMAC_KEY_FILE stands for --key-file. Flags
win over variables, and variables over files.`,
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return fillFlags(cmd) },
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w: see \"%s --help\"", err, cmd.CommandPath())
	})
	cobra.EnableCommandSorting = false
	for _, s := range subs {
		cmd := s.build()
		cmd.Flags().SortFlags = false
		root.AddCommand(cmd)
	}
	return root
}

func newVersionCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "version", Short: "Print the version", Args: cobra.NoArgs}
	asJSON := addJSONFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		release := version
		if info, ok := debug.ReadBuildInfo(); ok && release == "" {
			release = info.Main.Version
		}
		if *asJSON {
			return printJSON(cmd, map[string]any{"version": report.Version, "release": release, "protocol": wire.Version})
		}
		fmt.Fprintf(cmd.OutOrStdout(), "lmac %s (wire protocol %d, %s %s/%s)\n", release, wire.Version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
		return nil
	}
	return cmd
}
