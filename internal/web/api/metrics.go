package api

import (
	"net/http"
	"net/netip"

	"github.com/learning-mac/lmac/daemon"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/web/metrics"
	"github.com/learning-mac/lmac/radio"
)

// metricsHandler turns a status into metrics at each scrape.
func metricsHandler(collect func(emitter)) http.Handler {
	return metrics.Handler(func(s metrics.Scrape) { collect(emitter{s}) })
}

// An emitter adds lmac's own metrics to a scrape.
type emitter struct{ scrape metrics.Scrape }

func (e emitter) with(label, text string) emitter { return emitter{e.scrape.With(label, text)} }

func (e emitter) gauge(name, help string, v float64) { e.scrape.Gauge("lmac_"+name, help, v) }

func (e emitter) counter(name, help string, v float64) { e.scrape.Counter("lmac_"+name, help, v) }

func (e emitter) flag(name, help string, set bool) {
	e.gauge(name, help, map[bool]float64{true: 1}[set])
}

func counters[N uint64 | float64](e emitter, name, help, label string, counts map[string]N) {
	for text, n := range counts {
		e.with(label, text).counter(name, help, float64(n))
	}
}

func (e emitter) medium(s status.Medium) {
	e.gauge("medium_stations", "Stations on the medium.", float64(len(s.Stations)))
	e.flag("medium_converged", "Whether the stations keep a collision-free schedule.", s.Converged)
	e.gauge("medium_pace", "Air seconds per wall second.", s.Pace)
	e.flag("medium_changed_by_lateness", "Whether a slow station has missed turns or frames.", s.ChangedByLateness)
	e.gauge("medium_lag_seconds", "How far the air is behind the wall clock.", s.LagMs.Now/1e3)
	e.counter("medium_air_seconds", "Air time that has passed.", s.AirSeconds)
	e.counter("medium_slipped_seconds", "Lag that was given up and not caught up.", s.SlippedSeconds)
	counters(e, "medium_events", "What the medium refused, mended or gave up.", "event", s.Counters)
	counters(e, "medium_group_copies_lost", "Group frames that a station missed.", "cause", s.GroupCopiesLost)
	e.delay("medium_delay", s.Delay)
	for _, m := range s.Stations {
		e := e.with("station", m.Name)
		e.counter("air_accesses", "Channel accesses.", m.Accesses)
		e.counter("air_failed_accesses", "Channel accesses whose first frame was not acknowledged.", m.FailedAccesses)
		e.counter("air_attempts", "Data frames sent, retries included.", m.Attempts)
		e.counter("air_delivered_frames", "Distinct frames that reached a receiver.", m.Delivered)
		e.counter("air_delivered_bytes", "Payload that reached a receiver.", float64(m.Bytes))
		e.counter("air_lost_acks", "Acknowledgements that did not come back.", m.AcksLost)
		counters(e, "air_lost_frames", "Attempts that reached no receiver.", "cause", m.Lost)
		e.counter("air_broadcasts_sent", "Broadcast and multicast frames sent.", m.Broadcasts.Sent)
		e.counter("air_broadcasts_received", "Those of them that at least one station decoded.", m.Broadcasts.Received)
		e.delay("station_delay", m.Delay)
		if m.IP.IsValid() {
			e.address(m.IP)
		}
		e.schedule(m.Schedule)
		e.radio(m.Radio)
		if m.Frames != nil {
			e.tally(m.Frames)
		}
	}
}

func (e emitter) station(s daemon.Status) {
	e = e.with("station", s.Name)
	e.flag("station_up", "Whether the station is on the air.", s.Up)
	e.flag("station_converged", "Whether the station's slot has stopped failing.", s.Converged)
	e.gauge("station_lag_seconds", "How far the air was behind the wall clock at the last report.", s.LagMs/1e3)
	e.counter("station_accesses", "Channel accesses.", float64(s.Accesses))
	e.counter("station_failed_accesses", "Channel accesses whose first frame was not acknowledged.", float64(s.FailedAccesses))
	counters(e, "radio_events", "What the radio refused, mended or gave up.", "event", s.Radio.Counters)
	e.delay("station_delay", report.Delay(s.Delay))
	for _, ip := range s.IPs {
		e.address(ip)
	}
	e.schedule(s.Schedule)
	e.tally(&s.Frames)
}

// delay says nothing until a frame has been delivered.
func (e emitter) delay(name string, d report.Delay) {
	if d.Mean == 0 {
		return
	}
	for statistic, ms := range map[string]float64{"mean": d.Mean, "median": d.Median, "p99": d.P99} {
		e.with("statistic", statistic).gauge(name+"_seconds", "From a frame's arrival in the queue to its delivery, since the start.", ms/1e3)
	}
}

func (e emitter) radio(r report.Radio) {
	if r.RateMbps > 0 {
		e.gauge("station_rate_bytes_per_second", "The PHY rate of the station's latest unicast frames.", 1e6/8*r.RateMbps)
	}
	if r.SignalDBm != 0 {
		e.gauge("station_signal_dbm", "The strength of the station's latest unicast frames at their receiver.", r.SignalDBm)
	}
}

func (e emitter) address(ip netip.Prefix) {
	e.with("ip", ip.Addr().String()).gauge("station_address_info", "An IP address of the station.", 1)
}

func (e emitter) schedule(length int) {
	e.gauge("station_schedule_slots", "The schedule length, or 0 under DCF.", float64(length))
}

func (e emitter) tally(t *radio.Tally) {
	e.gauge("station_queued_frames", "Frames waiting for the air.", float64(t.Queued))
	e.counter("station_offered_frames", "Frames given to the station to send.", float64(t.Offered))
	e.counter("station_delivered_frames", "Frames acknowledged or broadcast.", float64(t.Delivered))
	e.counter("station_broadcast_frames", "Frames broadcast, which may have reached nobody.", float64(t.Broadcast))
	e.counter("station_received_frames", "Frames received and passed on.", float64(t.Received))
	counters(e, "station_dropped_frames", "Frames dropped on the way out.", "reason", t.Dropped)
	counters(e, "station_discarded_frames", "Frames dropped on the way in.", "reason", t.Discarded)
}
