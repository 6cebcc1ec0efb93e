// Package api is the daemons' HTTP API, and its client.
package api

import (
	"fmt"
	"net/http"

	"github.com/learning-mac/lmac/daemon"
	"github.com/learning-mac/lmac/internal/emu/control"
	"github.com/learning-mac/lmac/internal/observe/pcap"
	"github.com/learning-mac/lmac/internal/observe/raster"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/web/httpd"
	"github.com/learning-mac/lmac/internal/web/livepage"
)

// StationStatus is a station's status as it is served.
type StationStatus struct {
	Version int    `json:"version"`
	Kind    string `json:"kind"`
	daemon.Status
}

// StationRoutes are a station's routes.
func StationRoutes(d *daemon.Daemon) http.Handler {
	mux := http.NewServeMux()
	serveStatus := func(w http.ResponseWriter, _ *http.Request) {
		httpd.JSON(w, http.StatusOK, StationStatus{report.Version, status.KindStation, d.Status()})
	}
	mux.HandleFunc("GET /{$}", serveStatus)
	mux.HandleFunc("GET /status", serveStatus)
	mux.Handle("GET /metrics", metricsHandler(func(m emitter) { m.station(d.Status()) }))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { health(w, d.Status().Up) })
	for _, what := range []string{"links", "positions"} {
		mux.HandleFunc("/"+what, func(w http.ResponseWriter, _ *http.Request) {
			httpd.Error(w, http.StatusNotFound, fmt.Errorf("this is a station, and %s belong to the medium: give its HTTP address", what))
		})
	}
	return mux
}

// MediumRoutes are a medium's routes. The recorder must be attached to its air;
// the capture may be nil.
func MediumRoutes(s control.Medium, recorder *raster.Recorder, capture *pcap.Capture) http.Handler {
	current := func() status.Medium {
		st := s.Status()
		capture.Count(st.Counters)
		return st
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /status", func(w http.ResponseWriter, _ *http.Request) { httpd.JSON(w, http.StatusOK, current()) })
	mux.Handle("GET /metrics", metricsHandler(func(m emitter) { m.medium(current()) }))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { health(w, s.Running()) })
	mux.HandleFunc("GET /links", func(w http.ResponseWriter, _ *http.Request) {
		st := s.Status()
		httpd.JSON(w, http.StatusOK, Links{report.Version, &st.DefaultLink, st.Links})
	})
	mux.HandleFunc("POST /links", func(w http.ResponseWriter, r *http.Request) { changeLinks(s, w, r) })
	mux.HandleFunc("GET /positions", func(w http.ResponseWriter, _ *http.Request) {
		httpd.JSON(w, http.StatusOK, Positions{report.Version, control.Places(s)})
	})
	mux.HandleFunc("POST /positions", func(w http.ResponseWriter, r *http.Request) { move(s, w, r) })
	livepage.Register(mux, recorder, s.Do)
	return mux
}

func health(w http.ResponseWriter, up bool) {
	code := http.StatusOK
	if !up {
		code = http.StatusServiceUnavailable
	}
	httpd.JSON(w, code, map[string]bool{"up": up})
}
