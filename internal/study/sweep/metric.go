package sweep

import (
	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/observe/report"
)

// A Metric is one figure of a run. Its name heads a column, which is a promise to scripts.
type Metric int

// The metrics, in the order of their columns.
const (
	Throughput Metric = iota
	goodput
	failureRate
	jain
	ConvergenceSeconds
	convergenceSchedules
	meanDelay
	medianDelay
	p99Delay
)

var metrics = [...]struct {
	name, label string
	of          func(*report.Report) *float64 // nil if the run has none
}{
	Throughput:           {"throughput", "Throughput (share of air time)", func(r *report.Report) *float64 { return &r.Throughput }},
	goodput:              {"goodput_mbps", "Goodput (Mb/s)", func(r *report.Report) *float64 { return &r.GoodputMbps }},
	failureRate:          {"failure_rate", "Share of channel accesses that fail", func(r *report.Report) *float64 { return &r.FailureRate }},
	jain:                 {"jain", "Jain's index", func(r *report.Report) *float64 { return &r.Jain }},
	ConvergenceSeconds:   {"convergence_seconds", "Time to converge (s)", func(r *report.Report) *float64 { return r.ConvergenceSeconds }},
	convergenceSchedules: {"convergence_schedules", "Schedules to converge", func(r *report.Report) *float64 { return r.ConvergenceSchedules }},
	meanDelay:            {"delay_mean_ms", "Mean access delay (ms)", func(r *report.Report) *float64 { return ifDelivered(r, &r.AccessDelay.Mean) }},
	medianDelay:          {"delay_median_ms", "Median access delay (ms)", func(r *report.Report) *float64 { return ifDelivered(r, &r.AccessDelay.Median) }},
	p99Delay:             {"delay_p99_ms", "99th percentile of access delay (ms)", func(r *report.Report) *float64 { return ifDelivered(r, &r.AccessDelay.P99) }},
}

// ifDelivered keeps a run that delivered nothing from counting as one without delay.
func ifDelivered(r *report.Report, delay *float64) *float64 {
	if r.Delivered == 0 {
		return nil
	}
	return delay
}

// MetricNames lists the metrics in the order of their columns.
func MetricNames() []string {
	names := make([]string, len(metrics))
	for i, m := range metrics {
		names[i] = m.name
	}
	return names
}

// ParseMetric finds a metric by its name.
func ParseMetric(text string) (Metric, error) {
	i, err := parse.Choice(text, MetricNames()...)
	return Metric(i), err
}

func (m Metric) String() string { return metrics[m].name }
