// Package metrics serves Prometheus's text format, with the metrics of the Go
// runtime and of the process that its own client serves. That client would cost
// every station's start a fifth more; the tests hold this package to it.
package metrics

import (
	"compress/gzip"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
)

// A family is the samples of one metric.
type family struct {
	kind, help string
	samples    map[string]float64 // by the line's start: the name, any suffix, and the labels
}

// A Scrape collects the samples for one request, and gives them some labels.
type Scrape struct {
	families map[string]family
	labels   []string // as they are written, and sorted
}

// With adds a label.
func (s Scrape) With(label, text string) Scrape {
	s.labels = append(slices.Clip(s.labels), label+`="`+escaper.Replace(strings.ToValidUTF8(text, "\uFFFD"))+`"`)
	slices.Sort(s.labels)
	return s
}

var escaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

// Gauge adds a sample of a value that may fall. Its help is one line of plain text.
func (s Scrape) Gauge(name, help string, value float64) { s.add("gauge", name, "", help, value) }

// Counter adds a sample of a value that only rises, and ends its name in _total.
func (s Scrape) Counter(name, help string, value float64) {
	s.add("counter", name+"_total", "", help, value)
}

func (s Scrape) add(kind, name, suffix, help string, value float64) {
	if _, ok := s.families[name]; !ok {
		s.families[name] = family{kind, help, map[string]float64{}}
	}
	series := name + suffix
	if len(s.labels) > 0 {
		series += "{" + strings.Join(s.labels, ",") + "}"
	}
	s.families[name].samples[series] = value
}

func (s Scrape) text() []byte {
	var text []byte
	for _, name := range slices.Sorted(maps.Keys(s.families)) {
		f := s.families[name]
		text = fmt.Appendf(text, "# HELP %s %s\n# TYPE %[1]s %[3]s\n", name, f.help, f.kind)
		for _, series := range slices.Sorted(maps.Keys(f.samples)) {
			text = fmt.Appendf(text, "%s %g\n", series, f.samples[series])
		}
	}
	return text
}

// Handler calls collect for each request.
func Handler(collect func(Scrape)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s := Scrape{families: map[string]family{}}
		s.addRuntime()
		s.addProcess()
		collect(s)
		w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
		w.Header().Add("Vary", "Accept-Encoding")
		var body io.Writer = w
		if acceptsGzip(r) {
			w.Header().Set("Content-Encoding", "gzip")
			compressor := gzip.NewWriter(w)
			defer func() { _ = compressor.Close() }()
			body = compressor
		}
		_, _ = body.Write(s.text()) // the client may have gone
	})
}

// acceptsGzip takes one with a weight, which may be zero, for a refusal: plain text is always right.
func acceptsGzip(r *http.Request) bool {
	return slices.Contains(strings.Split(strings.ReplaceAll(r.Header.Get("Accept-Encoding"), " ", ""), ","), "gzip")
}
