// Package bench measures lmac's speed and size, each beside its baseline, and
// ends with a table. docs/performance.md has the command, and docs/figures.md the figures.
package bench

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"text/tabwriter"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestMain(m *testing.M) {
	if address := os.Getenv(echoVariable); address != "" {
		echo(address)
	}
	if flag.Parse(); flag.Lookup("test.bench").Value.String() == "" {
		os.Exit(m.Run()) // with no need of the binary
	}
	rig.Main(tabulated{m})
}

var (
	rows   []string
	missed bool
)

// tabulated prints the table after the benchmarks.
type tabulated struct{ *testing.M }

func (m tabulated) Run() int {
	code := m.M.Run()
	if len(rows) > 0 {
		t := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
		fmt.Fprintf(t, "\nWHAT\tMEASURED\tBASELINE\tTARGET\t\n%s\n", strings.Join(rows, "\n"))
		_ = t.Flush()
	}
	if missed {
		return 1
	}
	return code
}

// A row is a measurement beside its baseline. A missed target fails the command.
type row struct {
	what, measured, baseline, target string
	met                              bool
}

func (r row) add() {
	verdict := "met"
	if !r.met {
		verdict, missed = "MISSED", true
	}
	rows = append(rows, strings.Join([]string{r.what, r.measured, r.baseline, r.target, verdict}, "\t"))
}

// once runs a measurement that sets its own length, however many iterations the framework wants.
func once(b *testing.B, measure func()) {
	for first := true; b.Loop(); first = false {
		if first {
			measure()
		}
	}
	b.ReportMetric(0, "ns/op")
}

var reportOf = rig.Result[report.Report]

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
