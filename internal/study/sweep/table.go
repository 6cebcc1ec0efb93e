package sweep

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
)

// header names the swept keys, then the figures.
func (s *Sweep) header() (names []string) {
	for _, axis := range s.Axes {
		names = append(names, strings.ReplaceAll(axis.Key, "-", "_"))
	}
	names = append(names, "runs", "converged_runs")
	for _, m := range metrics {
		names = append(names, m.name, m.name+"_ci95")
	}
	return names
}

// figures are the cells that follow the swept values.
func (r *Row) figures() []string {
	cells := []string{strconv.Itoa(r.Runs), strconv.Itoa(r.Converged)}
	for _, sample := range r.samples {
		cells = append(cells, sample.Cells()...)
	}
	return cells
}

// StartCSV writes the header, and returns a function that writes one row through to w.
func (s *Sweep) StartCSV(w io.Writer) (func(*Row) error, error) {
	table := csv.NewWriter(w)
	write := func(cells []string) error { return table.WriteAll([][]string{cells}) }
	return func(r *Row) error {
		cells := make([]string, len(r.Values))
		for i, v := range r.Values {
			cells[i] = v.cell()
		}
		return write(append(cells, r.figures()...))
	}, write(s.header())
}

// cell keeps a spreadsheet from taking a name for a formula.
func (v Value) cell() string {
	switch {
	case v.number != "":
		return v.number
	case strings.ContainsAny(v.Text[:1], "=+-@"):
		return "'" + v.Text
	}
	return v.Text
}

// Objects are rows for JSON, keyed as the CSV's columns are. An empty cell is null.
func (s *Sweep) Objects(rows []Row) []map[string]any {
	objects, header := make([]map[string]any, len(rows)), s.header()
	for i := range rows {
		object := map[string]any{}
		for j, v := range rows[i].Values {
			if object[header[j]] = v.Text; v.number != "" {
				object[header[j]] = json.Number(v.number)
			}
		}
		for j, cell := range rows[i].figures() {
			key := header[len(s.Axes)+j]
			if object[key] = nil; cell != "" {
				object[key] = json.Number(cell)
			}
		}
		objects[i] = object
	}
	return objects
}

// WriteText writes the main means as a table for people.
func (s *Sweep) WriteText(w io.Writer, rows []Row) error {
	shown := []Metric{Throughput, failureRate, jain, ConvergenceSeconds, meanDelay, p99Delay}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, axis := range s.Axes {
		fmt.Fprint(table, axis.Key, "\t")
	}
	for _, m := range shown {
		fmt.Fprint(table, m, "\t")
	}
	fmt.Fprintln(table, "converged")
	for i := range rows {
		r := &rows[i]
		for _, v := range r.Values {
			fmt.Fprint(table, v.Text, "\t")
		}
		for _, m := range shown {
			if sample := r.Sample(m); sample.Len() > 0 {
				fmt.Fprintf(table, "%.3f\t", sample.Mean())
			} else {
				fmt.Fprint(table, "-\t")
			}
		}
		fmt.Fprintf(table, "%d/%d\n", r.Converged, r.Runs)
	}
	return table.Flush()
}
