package main

import (
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

// A batch is many simulations under way. It shows their progress on standard
// error: on a terminal as a bar, and elsewhere as a line for each tenth.
type batch struct {
	out      io.Writer
	terminal bool
	started  time.Time
	drawn    time.Time // when the bar last was
	tenths   int
}

const clearLine = "\r\x1b[K"

func startBatch(cmd *cobra.Command) *batch {
	// Short runs leave much garbage and a tiny heap. At the usual setting,
	// collecting it takes a third of the time.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(800)
	}
	return &batch{out: cmd.ErrOrStderr(), terminal: isTerminal(cmd.ErrOrStderr()), started: time.Now()}
}

// advance notes the share of the work that is done.
func (b *batch) advance(doing string, share float64) {
	switch tenths := int(10 * share); {
	case b.terminal && time.Since(b.drawn) > 100*time.Millisecond:
		b.drawn = time.Now()
		fmt.Fprintf(b.out, "%s%s %s%s", clearLine, bar(int(100*share), 30), doing, b.timeLeft(share))
	case !b.terminal && tenths > b.tenths && time.Since(b.started) > time.Second:
		b.tenths = tenths
		fmt.Fprintln(b.out, bar(10*tenths, 10), doing)
	}
}

func bar(percent, width int) string {
	return fmt.Sprintf("%3d%% [%-*s]", percent, width, strings.Repeat("#", percent*width/100))
}

// timeLeft is empty until there is something to judge by.
func (b *batch) timeLeft(share float64) string {
	spent := time.Since(b.started)
	if share <= 0 || spent < time.Second {
		return ""
	}
	return fmt.Sprintf(", about %v left", time.Duration(float64(spent)*(1-share)/share).Round(time.Second))
}

// clear takes the bar off the terminal, until the next advance.
func (b *batch) clear() {
	if b.terminal {
		fmt.Fprint(b.out, clearLine)
	}
}
