package paper

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"

	"github.com/learning-mac/lmac/internal/study/chart"
)

// writeFigures writes NAME.csv and NAME.png for each figure.
func (e *experiment) writeFigures(dir string, d data) error {
	for _, f := range e.figures {
		path := filepath.Join(dir, f.name)
		if err := f.writeCSV(path+".csv", d[f.name]); err != nil {
			return err
		}
		plot := chart.Chart{Title: f.title, XLabel: f.x.label, YLabel: f.y.label, LogY: f.logY, Series: d[f.name]}
		if err := plot.Save(path + ".png"); err != nil {
			return err
		}
	}
	return nil
}

func (f *figure) writeCSV(path string, all []chart.Series) error {
	rows := [][]string{{"series", f.x.column, "runs", f.y.column, f.y.column + "_ci95"}}
	for _, s := range all {
		for _, p := range s.Points {
			rows = append(rows, append([]string{s.Name, strconv.FormatFloat(p.X, 'f', -1, 64), strconv.Itoa(p.Y.Len())}, p.Y.Cells()...))
		}
	}
	var file bytes.Buffer
	if err := csv.NewWriter(&file).WriteAll(rows); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}
