package main

import (
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
)

// A batch is many simulations under way. It shows their progress on standard
// error: on a terminal as a bar, and elsewhere as a line for each tenth.
type batch struct {
	out     io.Writer
	bar     *progressbar.ProgressBar // nil off a terminal
	started time.Time
	tenths  int
}

const barSteps = 1000

func startBatch(cmd *cobra.Command) *batch {
	// Short runs leave much garbage and a tiny heap. At the usual setting,
	// collecting it takes a third of the time.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(800)
	}
	b := &batch{out: cmd.ErrOrStderr(), started: time.Now()}
	if isTerminal(b.out) {
		b.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(b.out), progressbar.OptionSetWidth(30),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	return b
}

// advance notes the share of the work that is done. A failure to draw that is no reason to stop.
func (b *batch) advance(doing string, share float64) {
	if b.bar != nil {
		b.bar.Describe(fmt.Sprintf("%-12s", doing))
		_ = b.bar.Set(int(share * barSteps))
	} else if tenths := int(10 * share); tenths > b.tenths && time.Since(b.started) > time.Second {
		b.tenths = tenths
		fmt.Fprintf(b.out, "%3d%% [%-10s] %s\n", 10*tenths, strings.Repeat("#", tenths), doing)
	}
}

// clear takes the bar off the terminal, until the next advance.
func (b *batch) clear() {
	if b.bar != nil {
		_ = b.bar.Clear()
	}
}
