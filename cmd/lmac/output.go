package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"golang.org/x/term"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/observe/pcap"
	"github.com/learning-mac/lmac/internal/observe/raster"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
)

func addJSONFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("json", false, "print one JSON object")
}

func printJSON(cmd *cobra.Command, v any) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}

func warn(cmd *cobra.Command, warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "lmac: warning:", warning)
	}
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func painterFor(w io.Writer, spec *scenario.Spec) raster.Painter {
	p := raster.Painter{Colour: isTerminal(w) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"}
	for _, m := range spec.Members {
		p.Names = append(p.Names, m.Name)
	}
	return p
}

// textOutput is standard output, unless the capture has that.
func textOutput(cmd *cobra.Command) io.Writer {
	asJSON, _ := cmd.Flags().GetBool("json")
	if path, _ := cmd.Flags().GetString("pcap"); path == "-" || asJSON {
		return cmd.ErrOrStderr()
	}
	return cmd.OutOrStdout()
}

func printReport(cmd *cobra.Command, spec *scenario.Spec, r *report.Report, recorder *raster.Recorder) error {
	if asJSON, _ := cmd.Flags().GetBool("json"); asJSON {
		return printJSON(cmd, r)
	}
	out := textOutput(cmd)
	r.WriteText(out, painterFor(out, spec).Picture(recorder, r.ConvergedRuns > 0))
	return nil
}

func addPcapFlag(cmd *cobra.Command) {
	cmd.Flags().String("pcap", "", "capture the air to this `file`, or with - to standard output")
}

// openCapture returns nil if no capture was asked for.
func openCapture(cmd *cobra.Command, log *zap.Logger) (*pcap.Capture, error) {
	path, _ := cmd.Flags().GetString("pcap")
	asJSON, _ := cmd.Flags().GetBool("json")
	switch {
	case path == "":
		return nil, nil
	case path == "-" && asJSON:
		return nil, errors.New("--pcap - and --json both want standard output: capture to a file")
	case path == "-" && isTerminal(os.Stdout):
		return nil, errors.New(`--pcap - would write to the terminal: pipe it, as in "| wireshark -k -i -"`)
	}
	return pcap.Open(path, log)
}

func addLogFlags(cmd *cobra.Command, level string) {
	cmd.Flags().String("log-level", level, "log at this `level` and above: debug, info, warn or error")
	cmd.Flags().String("log-format", "text", "log `format`: text or json")
}

func newLogger(cmd *cobra.Command) (*zap.Logger, error) {
	var level, format int
	err := errors.Join(
		parseFlag(cmd, "log-level", into(&level, func(t string) (int, error) { return parse.Choice(t, "debug", "info", "warn", "error") })),
		parseFlag(cmd, "log-format", into(&format, func(t string) (int, error) { return parse.Choice(t, "text", "json") })),
	)
	config := zap.NewProductionEncoderConfig()
	config.EncodeTime, config.EncodeDuration = zapcore.ISO8601TimeEncoder, zapcore.StringDurationEncoder
	encoder := []func(zapcore.EncoderConfig) zapcore.Encoder{zapcore.NewConsoleEncoder, zapcore.NewJSONEncoder}[format](config)
	core := zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(cmd.ErrOrStderr())), zapcore.DebugLevel+zapcore.Level(level))
	// Of each message, 100 a second and then one in 100, so that a flood cannot fill a disk.
	return zap.New(zapcore.NewSamplerWithOptions(core, time.Second, 100, 100)), err
}
