// Package status is what a medium says of itself, as JSON.
package status

import (
	"net/netip"
	"slices"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/radio"
)

// The kinds of daemon.
const (
	KindMedium  = "medium"
	KindStation = "station"
)

// Head starts either daemon's status.
type Head struct {
	Version   int    `json:"version"`
	Kind      string `json:"kind"`
	Converged bool   `json:"converged"`
}

// Medium is a medium's status. Rates cover about the last second, and counts
// all of its life.
type Medium struct {
	Head
	PHY         string  `json:"phy"`
	RateMbps    float64 `json:"rate_mbps"`
	AirSeconds  float64 `json:"air_seconds"`
	Throughput  float64 `json:"throughput"`
	GoodputMbps float64 `json:"goodput_mbps"`
	FailureRate float64 `json:"failure_rate"`
	Bytes       uint64  `json:"delivered_bytes"`
	report.Counts
	GroupCopiesLost map[string]uint64 `json:"group_copies_lost"`
	AccessDelay     report.Delay      `json:"access_delay_ms"`
	Delay           report.Delay      `json:"delay_ms"`
	report.Medium
	Stations    []Member `json:"stations"`
	DefaultLink Link     `json:"default_link"`
	Links       []Link   `json:"links"` // those set by name
}

// A Member is a station as its medium sees it.
type Member struct {
	report.Station
	Addr        radio.Addr   `json:"address"`
	IP          netip.Prefix `json:"ip,omitzero"`
	Promiscuous bool         `json:"promiscuous,omitempty"`
	Frequency   int          `json:"frequency_mhz,omitempty"` // where a radio of mac80211_hwsim was last tuned
	State       string       `json:"state"`                   // up, late, silent, or off before and after its part in a scenario
	Bytes       uint64       `json:"delivered_bytes"`
	// Reaches lists its links, where signals have strengths: those that it has sent
	// on, and then the strongest, up to 32.
	Reaches []Reach `json:"reaches,omitempty"`
}

// A Reach is how one station's frames get to another.
type Reach struct {
	To        string  `json:"to"`
	SignalDBm float64 `json:"signal_dbm"`
	RateMbps  float64 `json:"rate_mbps,omitempty"` // of its latest frames, if it has sent any
}

// ReachesOf lists a station's links.
func ReachesOf(s *air.Station) (reaches []Reach) {
	const most = 32
	receivers := s.Receivers()
	for _, to := range slices.Concat(receivers, s.InRange(most)) {
		if len(reaches) < most && (len(reaches) < len(receivers) || s.VectorTo(to) == 0) {
			reaches = append(reaches, Reach{to.Name, s.SignalAt(to), s.VectorTo(to).Rate() / 1e6})
		}
	}
	return reaches
}

// A Link is one direction between two stations.
type Link struct {
	From      string  `json:"from,omitempty"`
	To        string  `json:"to,omitempty"`
	Up        bool    `json:"up"`
	Loss      float64 `json:"loss"`
	AckLoss   float64 `json:"ack_loss"`
	Burst     Burst   `json:"burst,omitzero"`
	SignalDBm float64 `json:"signal_dbm,omitempty"` // if it was set by hand
}

// Burst is Gilbert-Elliott loss.
type Burst struct {
	Enter float64 `json:"enter"`
	Leave float64 `json:"leave"`
	Loss  float64 `json:"loss"`
}

// LinkOf converts one of the air's links.
func LinkOf(l air.NamedLink) Link {
	return Link{From: l.From, To: l.To, Up: !l.Down, Loss: l.Loss, AckLoss: l.AckLoss, Burst: Burst(l.Burst), SignalDBm: l.Signal}
}

// A Place is where a station is.
type Place struct {
	Station  string       `json:"station"`
	Position air.Position `json:"position"`
}
