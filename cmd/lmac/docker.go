package main

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/docker"
)

// dockerStateDir has a folder for each driver's name.
const dockerStateDir = "/var/lib/lmac-docker"

func newDockerCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "docker",
		Short: `Run the Docker network driver, for "driver: lmac"`,
		Long: `Run the Docker network driver. Each network that has it is a WLAN, and each
container's interface there is a station. A network's options are a scenario's
top-level keys, "scenario" for a file, and "http" for the live page's address.`,
		Example: `  sudo lmac docker
  docker network create --driver lmac -o phy=11a -o loss=1% wlan
  lmac status --docker wlan`,
		Args: cobra.NoArgs,
		RunE: serveDocker,
	}
	cmd.Flags().String("name", "lmac", "the `name` by which Docker knows the driver")
	cmd.Flags().String("state-dir", "", "keep the networks in this `folder` (default "+dockerStateDir+"/NAME)")
	addDaemonFlags(cmd)
	return cmd
}

func serveDocker(cmd *cobra.Command, _ []string) error {
	var c docker.Config
	err := parseFlag(cmd, "name", func(text string) error { c.Name = text; return docker.CheckName(text) })
	if err != nil {
		return err
	}
	if os.Geteuid() != 0 {
		return errors.New(`the driver makes interfaces and enters containers' namespaces, so it needs root: run "sudo lmac docker"`)
	}
	dir, _ := cmd.Flags().GetString("state-dir")
	if c.StateDir, err = filepath.Abs(cmp.Or(dir, filepath.Join(dockerStateDir, c.Name))); err != nil {
		return err
	}
	if c.Program, err = os.Executable(); err != nil {
		return err
	}
	if c.Log, err = newLogger(cmd); err != nil {
		return err
	}
	driver, err := docker.Listen(c)
	if err != nil {
		return err
	}
	c.Log.Info("driver is up", zap.String("name", c.Name), zap.String("state", c.StateDir))
	ready := make(chan struct{})
	close(ready)
	return supervised(cmd.Context(), ready, func() { driver.Networks() }, driver.Serve)
}
