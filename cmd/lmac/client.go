package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/config/layered"
	"github.com/learning-mac/lmac/internal/docker"
	"github.com/learning-mac/lmac/internal/emu/keyfile"
	"github.com/learning-mac/lmac/internal/web/api"
)

func addClientFlags(cmd *cobra.Command) {
	cmd.Flags().String("http", defaultAddress, "the daemon's HTTP `address`")
	cmd.Flags().String("docker", "", "in its place, the medium of this Docker `network`, whose stations go by their containers' or services' names")
	addKeyFileFlag(cmd)
}

// A client talks to a daemon for "lmac status", "lmac link" and "lmac move".
type client struct {
	*api.Client
	network string // Docker's, or ""
}

// newClient talks to the medium of --docker, or to the address in args, or else to that of --http.
func newClient(cmd *cobra.Command, args []string) (c client, err error) {
	secret, err := readSecret(cmd)
	if err != nil {
		return c, err
	}
	address, _ := cmd.Flags().GetString("http")
	if len(args) == 0 && !layered.Typed(cmd.Flags().Lookup("http")) {
		c.network, _ = cmd.Flags().GetString("docker")
	} else if layered.Typed(cmd.Flags().Lookup("docker")) {
		return c, errors.New("--docker and an address each say which daemon to ask: give one")
	}
	if c.network != "" {
		notice, err := docker.Find(cmd.Context(), c.network)
		if address = notice.HTTP; err == nil && notice.KeyFile != "" && secret == nil {
			secret, err = keyfile.Read(notice.KeyFile)
		}
		if err != nil {
			return c, err
		}
	}
	c.Client, err = api.NewClient(append(args, address)[0], secret)
	return c, err
}

// explain puts the right fix on an error from the daemon.
func (c client) explain(err error) error {
	if c.network != "" && errors.Is(err, api.ErrUnreachable) {
		return fmt.Errorf(`the driver of the Docker network %q does not answer: start it, as with "sudo lmac docker"`, c.network)
	}
	return err
}

// remark prints a Docker network's warnings as they are now, and returns the address of its live page.
func (c client) remark(cmd *cobra.Command) (page string) {
	if c.network == "" {
		return ""
	}
	notice, err := docker.Find(cmd.Context(), c.network)
	if err != nil {
		warn(cmd, err.Error())
		return ""
	}
	warn(cmd, notice.Warnings...)
	return "http://" + notice.HTTP + "/"
}
