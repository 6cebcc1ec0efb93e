package phy

import "github.com/learning-mac/lmac/radio"

// DefaultPower is 40 mW, in dBm.
const DefaultPower = 16.0206

// A Setup is how one station's radio works. The zero value stands for [PHY.Setup].
type Setup struct {
	// Best has the newest format, and the most width and streams, that it receives.
	Best Vector `json:"best"`
	// Vector is that of unicast frames, or with Auto the fastest that rate control may choose.
	Vector    Vector `json:"vector"`
	Auto      bool   `json:"auto,omitempty"`
	Broadcast Vector `json:"broadcast"`
	Aggregate int    `json:"aggregate,omitempty"` // the longest A-MPDU in bytes
	RTSFrom   int    `json:"rts_from,omitempty"`  // the shortest transmission, in bytes, that an RTS precedes; 0 for none
	QoS       bool   `json:"qos,omitempty"`
	// Priority is that of built-in traffic, and the one that the station's MAC contends for.
	Priority radio.Priority `json:"priority,omitempty"`
	Power    float64        `json:"power"` // dBm
	// Raw means that a payload is a whole 802.11 frame, less its FCS.
	Raw bool `json:"-"`
}

// Setup is that of a station that is told nothing.
func (p *PHY) Setup() Setup {
	best := p.Fastest(20, 1)
	s := Setup{Best: best, Vector: best, Broadcast: p.Slowest(), QoS: p.Aggregates(), Power: DefaultPower}
	if p.Simple() {
		s.Broadcast = s.Vector
	}
	s.Aggregate = min(65535, p.MaxAggregate())
	return s
}

// Allows reports whether a station may have this setup.
func (p *PHY) Allows(s Setup) bool {
	return p.Has(s.Best) && p.Has(s.Vector) && p.Has(s.Broadcast) && s.Aggregate >= 0 && s.Aggregate <= p.MaxAggregate() &&
		s.Priority < Priorities && (s.QoS || s.Priority == BestEffort)
}

// Overhead is what a data frame has besides its payload, in bytes.
func (s *Setup) Overhead() int {
	switch {
	case s.Raw:
		return 4
	case s.QoS:
		return QoSOverhead
	}
	return DataOverhead
}

// Aggregates reports whether frames sent with v may share an A-MPDU.
func (s *Setup) Aggregates(v Vector) bool { return s.Aggregate > 0 && v.Format() >= HT }

// Named returns the PHY of this name, or nil.
func Named(name string) *PHY {
	for _, p := range All {
		if p.Name == name {
			return p
		}
	}
	return nil
}
