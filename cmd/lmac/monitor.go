package main

import (
	"errors"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/learning-mac/lmac/radio"
)

func addMonitorFlags(*cobra.Command) {}

func newMonitorRadio(*cobra.Command, string, *zap.Logger) (radio.Radio, error) {
	return nil, errors.New("this build has no monitor-mode radio")
}
