package compare

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/learning-mac/lmac/internal/study/chart"
)

// A figure is one aspect of a result.
type figure struct {
	title string
	text  func(Result) string // "" if the result has none
	// merit is 0 for a result as good as the baseline, and 1 or -1 for one far better or worse.
	merit func(r, baseline Result) float64
}

var (
	goodput = figure{
		"goodput, Mb/s",
		func(r Result) string { return fmt.Sprintf("%.2f", r.GoodputMbps) },
		func(r, baseline Result) float64 { return math.Log2(r.GoodputMbps / baseline.GoodputMbps) },
	}
	fairness = figure{
		"fairness, Jain's index",
		func(r Result) string {
			if r.GoodputMbps == 0 { // equal shares of nothing
				return ""
			}
			return fmt.Sprintf("%.2f", r.Jain)
		},
		func(r, baseline Result) float64 { return 2 * (r.Jain - baseline.Jain) },
	}
	lightDelay = figure{title: "light traffic's p99 delay, ms", text: func(r Result) string {
		if r.LightDelayP99 == nil {
			return ""
		}
		return fmt.Sprintf("%.1f", *r.LightDelayP99)
	}}
)

func (t Table) macs() (names []string) {
	for _, r := range t[0] {
		names = append(names, r.MAC)
	}
	return names
}

// WriteText writes a block for each figure, without the scenarios that lack it.
func (t Table) WriteText(w io.Writer) error {
	out, gap := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0), ""
	for _, f := range []figure{goodput, fairness, lightDelay} {
		var lines []string
		for _, row := range t {
			var cells []string
			for _, r := range row {
				cells = append(cells, f.text(r))
			}
			if slices.Max(cells) != "" {
				lines = append(lines, row[0].Scenario+"\t"+strings.Join(cells, "\t"))
			}
		}
		if len(lines) > 0 {
			fmt.Fprintf(out, "%s%s\t%s\n%s\n", gap, f.title, strings.Join(t.macs(), "\t"), strings.Join(lines, "\n"))
			gap = "\n"
		}
	}
	return out.Flush()
}

// WriteCSV writes a line for each result, with the keys of its JSON.
func (t Table) WriteCSV(w io.Writer) error {
	number := func(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }
	lines := [][]string{{"scenario", "mac", "goodput_mbps", "jain", "light_delay_p99_ms"}}
	for _, r := range slices.Concat(t...) {
		name, delay := r.Scenario, ""
		if strings.IndexAny(name, "=+-@") == 0 { // or a spreadsheet takes it for a formula
			name = "'" + name
		}
		if r.LightDelayP99 != nil {
			delay = number(*r.LightDelayP99)
		}
		lines = append(lines, []string{name, r.MAC, number(r.GoodputMbps), number(r.Jain), delay})
	}
	return csv.NewWriter(w).WriteAll(lines)
}

// Grid draws goodput and fairness, shaded by how they compare with the first MAC's.
func (t Table) Grid(runs int) *chart.Grid {
	g := &chart.Grid{Columns: t.macs()}
	g.Note = fmt.Sprintf("Blue is better than %s, and red is worse. Runs behind each figure: %d.", g.Columns[0], runs)
	for _, row := range t {
		g.Rows = append(g.Rows, row[0].Scenario)
	}
	for _, f := range []figure{goodput, fairness} {
		g.Panels = append(g.Panels, chart.Panel{Title: f.title, Cell: func(row, column int) (string, float64) {
			return f.text(t[row][column]), f.merit(t[row][column], t[row][0])
		}})
	}
	return g
}
