// Package livepage is the medium's live page: plain files, embedded, and one route
// that feeds them the slots. Routes under /page/ are the page's own business.
package livepage

import (
	"embed"
	"html"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/observe/raster"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/web/httpd"
)

//go:embed assets
var assets embed.FS

//go:embed assets/index.html
var index string

// slots is the answer to /page/slots?since=SLOT.
type slots struct {
	Slot    int64    `json:"slot"`
	Vantage string   `json:"vantage"`
	Marks   [][4]any `json:"marks"` // slot, station, schedule length, fate
}

// Register adds the page to mux. withAir runs its argument while the air stands still.
func Register(mux *http.ServeMux, recorder *raster.Recorder, withAir func(func(*air.Air))) {
	mux.HandleFunc("GET /{$}", serveIndex)
	mux.Handle("GET /page/assets/", http.StripPrefix("/page/", http.FileServerFS(assets)))
	mux.HandleFunc("GET /page/slots", func(w http.ResponseWriter, r *http.Request) {
		since, _ := strconv.ParseInt(r.FormValue("since"), 10, 64)
		var answer slots
		var marks []raster.Mark
		withAir(func(a *air.Air) {
			answer.Slot, answer.Vantage = a.Slot(), a.Vantage()
			marks = append(marks, recorder.Since(since)...)
		})
		answer.Marks = make([][4]any, len(marks))
		for i, m := range marks {
			answer.Marks[i] = [4]any{m.Slot, m.Station, m.Schedule, m.Fate.String()}
		}
		httpd.JSON(w, http.StatusOK, answer)
	})
}

func serveIndex(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = io.WriteString(w, strings.Replace(index, "{{lateness}}", html.EscapeString(report.LatenessWarning), 1))
}
