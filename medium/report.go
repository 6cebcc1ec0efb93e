package medium

import (
	"time"

	"github.com/learning-mac/lmac/internal/observe/report"
)

// A Report counts all that the air has carried.
type Report struct {
	// AirTime is how long the air has run. It keeps to the wall clock while the host keeps up.
	AirTime time.Duration
	Figures
	// Stations holds the figures of each sender that is on the medium, by its name.
	Stations map[string]Figures
}

// Figures are about the data frames of one sender, or of all.
type Figures struct {
	Attempts  uint64 // retries included
	Delivered uint64 // distinct frames that arrived
	Bytes     uint64 // their payload
	// Lost counts the attempts that did not arrive, by cause, such as "collision" or "frame_error".
	Lost map[string]uint64
	// A broadcast counts as received if any station decoded it.
	BroadcastsSent, BroadcastsReceived uint64
	// A delay runs from a frame's arrival in its queue to its delivery.
	MeanDelay, MedianDelay, P99Delay time.Duration
	// RateMbps is the PHY rate of a sender's latest unicast frames, and SignalDBm their
	// strength at the receiver, or 0 where signals have none. For all senders, both are 0.
	RateMbps, SignalDBm float64
}

// Report gives the figures so far. It works after the medium's end too.
func (m *Medium) Report() Report {
	s := m.server.Status()
	r := Report{AirTime: timeOf(s.AirSeconds, time.Second), Figures: figuresOf(&s.Counts, s.Bytes, s.Delay), Stations: map[string]Figures{}}
	for _, member := range s.Stations {
		f := figuresOf(&member.Counts, member.Bytes, member.Delay)
		f.RateMbps, f.SignalDBm = member.RateMbps, member.SignalDBm
		r.Stations[member.Name] = f
	}
	return r
}

func figuresOf(c *report.Counts, bytes uint64, d report.Delay) Figures {
	lost := map[string]uint64{}
	for cause, n := range c.Lost {
		lost[cause] = uint64(n)
	}
	return Figures{
		Attempts: uint64(c.Attempts), Delivered: uint64(c.Delivered), Bytes: bytes, Lost: lost,
		BroadcastsSent: uint64(c.Broadcasts.Sent), BroadcastsReceived: uint64(c.Broadcasts.Received),
		MeanDelay: timeOf(d.Mean, time.Millisecond), MedianDelay: timeOf(d.Median, time.Millisecond), P99Delay: timeOf(d.P99, time.Millisecond),
	}
}

func timeOf(n float64, unit time.Duration) time.Duration { return time.Duration(n * float64(unit)) }
