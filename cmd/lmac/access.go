package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/learning-mac/lmac/internal/emu/keyfile"
	"github.com/learning-mac/lmac/internal/web/httpd"
)

// defaultAddress is the medium's, for UDP and for HTTP.
const defaultAddress = "127.0.0.1:7711"

func addKeyFileFlag(cmd *cobra.Command) {
	cmd.Flags().String("key-file", "", "`file` with the WLAN's key")
}

// addAccessFlags adds what a command that listens needs.
func addAccessFlags(cmd *cobra.Command, httpHelp string) {
	cmd.Flags().String("http", "", httpHelp)
	addKeyFileFlag(cmd)
	cmd.Flags().Bool("create-key", false, "make the key file if it does not exist")
	cmd.Flags().Bool("insecure", false, "allow listening off loopback without a key")
}

// readSecret returns nil if there is no key file.
func readSecret(cmd *cobra.Command) ([]byte, error) {
	path, _ := cmd.Flags().GetString("key-file")
	create, _ := cmd.Flags().GetBool("create-key")
	switch {
	case path == "" && create:
		return nil, errors.New("--create-key needs --key-file, to say where")
	case path == "":
		return nil, nil
	case create:
		if err := keyfile.Create(path); err != nil {
			return nil, err
		}
	}
	return keyfile.Read(path)
}

// listenHTTP returns nil if there is to be no HTTP.
func listenHTTP(cmd *cobra.Command, secret []byte) (*httpd.Server, error) {
	address, _ := cmd.Flags().GetString("http")
	if address == "" || address == "off" {
		return nil, nil
	}
	insecure, _ := cmd.Flags().GetBool("insecure")
	return httpd.Listen(httpd.Config{Address: address, Secret: secret, Insecure: insecure})
}
