package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/emu/launch"
	"github.com/learning-mac/lmac/internal/sys/namespace"
)

func newExecCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "exec station [program [argument...]]",
		Short: "Run a program or a shell in a station of \"lmac run --netns\"",
		Long: `Run a program, or else your shell, in a station of a run that is going on, and
exit with its status. The other stations' names resolve there. It ends with the
run at the latest. Use sudo only if the run was started with it.`,
		Example: `  lmac exec sta1
  lmac exec sta1 ping -c3 sta2
  lmac exec --netns-prefix lab server ss -tl`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New(`name a station, as in "lmac exec sta1 ping sta2"`)
			}
			return nil
		},
		RunE: execInStation,
	}
	cmd.Flags().SetInterspersed(false) // flags after the station are the program's
	cmd.Flags().String("netns-prefix", "", "the `prefix` of the run, if you have several")
	return cmd
}

func execInStation(cmd *cobra.Command, args []string) error {
	var prefix string
	if err := parseFlag(cmd, "netns-prefix", into(&prefix, namespace.ParsePrefix)); err != nil {
		return err
	}
	words := args[1:]
	if len(words) > 0 && words[0] == "--" {
		words = words[1:]
	}
	if len(words) == 0 {
		words = []string{cmp.Or(os.Getenv("SHELL"), "/bin/sh")}
	}
	return exitWith(launch.Exec(prefix, args[0], words))
}

// An exitStatus ends the program as another one ended, which has said why.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

func exitWith(status int, err error) error {
	if err == nil && status != 0 {
		return exitStatus(status)
	}
	return err
}

func newKeeperCommand() *cobra.Command {
	return &cobra.Command{Use: launch.KeeperCommand, Hidden: true, RunE: func(*cobra.Command, []string) error { return namespace.Keep() }}
}
