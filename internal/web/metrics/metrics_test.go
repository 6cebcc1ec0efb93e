package metrics

import (
	"compress/gzip"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	dto "github.com/prometheus/client_model/go"
	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
)

func TestMain(m *testing.M) {
	debug.SetGCPercent(1000) // unlike the default, and so that no collection falls between two scrapes
	m.Run()
}

func get(t *testing.T, h http.Handler, encodings string) (families map[string]*dto.MetricFamily, compressed bool) {
	t.Helper()
	request, answer := httptest.NewRequest(http.MethodGet, "/metrics", nil), httptest.NewRecorder()
	request.Header.Set("Accept-Encoding", encodings)
	h.ServeHTTP(answer, request)
	if format := expfmt.ResponseFormat(answer.Header()); format.FormatType() != expfmt.TypeTextPlain {
		t.Fatalf("the format is %q", format)
	}
	var body io.Reader = answer.Body
	var err error
	if compressed = answer.Header().Get("Content-Encoding") == "gzip"; compressed {
		if body, err = gzip.NewReader(body); err != nil {
			t.Fatal(err)
		}
	}
	parser := expfmt.NewTextParser(model.LegacyValidation)
	if families, err = parser.TextToMetricFamilies(body); err != nil {
		t.Fatal(err)
	}
	return families, compressed
}

// valueOf is a gauge's or a counter's value, or a summary's count.
func valueOf(f *dto.MetricFamily) float64 {
	m := f.GetMetric()[0]
	return m.GetGauge().GetValue() + m.GetCounter().GetValue() + float64(m.GetSummary().GetSampleCount())
}

func TestTheRuntimeAndTheProcessAreAsPrometheusServesThem(t *testing.T) {
	theirs := promhttp.HandlerFor(prometheus.DefaultGatherer, promhttp.HandlerOpts{})
	for range 20 { // so that one scrape more changes little
		get(t, theirs, "")
	}
	runtime.GC()
	before, _ := get(t, theirs, "")
	ours, _ := get(t, Handler(func(Scrape) {}), "")
	after, _ := get(t, theirs, "")
	if len(ours) != len(before) {
		t.Errorf("%d metrics, want %d", len(ours), len(before))
	}
	for name, want := range before {
		got := ours[name]
		if got == nil || got.GetType() != want.GetType() || len(got.GetMetric()[0].GetLabel()) != len(want.GetMetric()[0].GetLabel()) {
			t.Errorf("got %v, want %v", got, want)
			continue
		}
		low, high := min(valueOf(want), valueOf(after[name])), max(valueOf(want), valueOf(after[name]))
		slack := 0.2*high + 2
		if strings.HasSuffix(name, "_time_seconds") {
			slack = 1
		} else if name == "process_cpu_seconds_total" {
			slack = 0.03 // theirs counts ticks
		}
		if v := valueOf(got); v < low-slack || v > high+slack {
			t.Errorf("%s is %v, want %v to %v", name, v, low, high)
		}
	}
}

func TestAnyLabelAndValueReadsBack(t *testing.T) {
	want := map[string]float64{`a "b" \n`: 1.5e300, "two\nlines": -1, "}, é": math.Inf(1), "": 0}
	families, _ := get(t, Handler(func(s Scrape) {
		for text, value := range want {
			s.With("second", text).With("first", "\xff").Gauge("odd", "Help.", value)
			s.Counter("between", "Help.", 1)
		}
	}), "")
	got := families["odd"].GetMetric()
	for _, m := range got {
		if value, ok := want[m.GetLabel()[1].GetValue()]; !ok || value != m.GetGauge().GetValue() {
			t.Errorf("got %v", m)
		}
	}
	if repeated := families["between_total"].GetMetric(); len(got) != len(want) || len(repeated) != 1 {
		t.Errorf("got %v and %v", got, repeated)
	}
}

func TestOnlyAClientThatAsksGetsGzip(t *testing.T) {
	for encodings, want := range map[string]bool{"": false, "gzip": true, "zstd, gzip": true, "gzip;q=0": false, "br": false} {
		if families, got := get(t, Handler(func(Scrape) {}), encodings); got != want || families["go_info"] == nil {
			t.Errorf("%q: compressed is %v, with %d metrics", encodings, got, len(families))
		}
	}
}
