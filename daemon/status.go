package daemon

import (
	"net/netip"
	"time"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// Status describes a station. Rates are of payload, over about the last second.
type Status struct {
	Name string         `json:"name"`
	MAC  string         `json:"mac"`
	Addr radio.Addr     `json:"address"`
	IPs  []netip.Prefix `json:"ips"`
	// Up means that the station is ready and that its radio can send.
	Up bool `json:"up"`
	// Converged means that it keeps a schedule and that its slot has stopped failing.
	Converged bool `json:"converged"`
	// Slot is its place in the schedule as its radio counts; both are 0 under DCF.
	Slot           int          `json:"slot"`
	Schedule       int          `json:"schedule"`
	Accesses       uint64       `json:"accesses"`
	FailedAccesses uint64       `json:"failed_accesses"`
	SentMbps       float64      `json:"sent_mbps"`
	ReceivedMbps   float64      `json:"received_mbps"`
	Delay          Delay        `json:"delay_ms"`
	LagMs          float64      `json:"lag_ms"`
	Frames         radio.Tally  `json:"frames"`
	Radio          radio.Status `json:"radio"`
}

// Delay is in milliseconds, from a frame's arrival in the queue until the station
// learned that it was delivered, over all of the station's life.
type Delay struct {
	Mean   float64 `json:"mean"`
	Median float64 `json:"median"`
	P99    float64 `json:"p99"`
}

// Status describes the station as it is now.
func (d *Daemon) Status() Status {
	s := Status{Name: d.config.Name, MAC: d.config.MAC.Name, Radio: d.config.Radio.Status()}
	d.mu.Lock()
	defer d.mu.Unlock()
	if s.Addr, s.IPs = d.addr, append([]netip.Prefix{}, d.ips...); len(d.state.IPs) > 0 {
		s.IPs = append(s.IPs[:0], d.state.IPs...)
	}
	if d.core == nil {
		s.Frames = radio.Tally{Dropped: map[string]uint64{}, Discarded: map[string]uint64{}} // not null in JSON
		return s
	}
	w, now := &d.watch, time.Now()
	s.Up, s.LagMs = s.Radio.Up, report.Ms(s.Radio.Lag)
	s.Accesses, s.FailedAccesses, s.Frames = w.accesses, w.failures, d.tally(w.now)
	s.Delay = Delay(report.DelayOf(&d.core.Delays))
	s.SentMbps, s.ReceivedMbps = w.sent.mbps(now), w.received.mbps(now)
	if s.Schedule = w.length; w.length > 0 {
		s.Slot = int(w.due % int64(w.length))
		s.Converged = s.Up && (w.streak >= settledStreak || s.Frames.Queued == 0 && now.Sub(w.unsettledAt) > time.Second)
	}
	return s
}

// settledStreak is how many schedules in a row must go well.
const settledStreak = 8

// watch follows the station for its status.
type watch struct {
	now                time.Duration // the radio's, at the last report
	due                int64
	length             int
	accesses, failures uint64
	streak             int
	unsettledAt        time.Time
	sent, received     meter
	tapRefused         uint64
	unreadDropped      uint64
}

func (w *watch) report(r *radio.Report, queued []radio.Frame) {
	now := time.Now()
	w.now = r.Now
	for i := range min(r.Sent+r.Tried, len(queued)) {
		if i < r.Sent || r.Acked>>(i-r.Sent)&1 != 0 {
			w.sent.add(now, len(queued[i].Payload))
		}
	}
	switch r.Outcome {
	case macimpl.Acked, macimpl.Broadcast:
		w.accesses++
		w.streak++
	case macimpl.Unacked:
		w.accesses++
		w.failures++
		fallthrough
	case macimpl.Started:
		w.streak, w.unsettledAt = 0, now
	}
}

// A meter measures a rate over successive windows of a second or more.
type meter struct {
	since time.Time
	bytes int
	last  float64
}

func (m *meter) add(now time.Time, bytes int) {
	m.mbps(now)
	m.bytes += bytes
}

func (m *meter) mbps(now time.Time) float64 {
	if window := now.Sub(m.since); window >= time.Second {
		m.last, m.since, m.bytes = 8e-6*float64(m.bytes)/window.Seconds(), now, 0
	}
	return m.last
}
