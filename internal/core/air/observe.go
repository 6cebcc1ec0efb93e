package air

import (
	"cmp"
	"time"

	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/radio"
)

// A Kind is a type of frame.
type Kind uint8

// The kinds.
const (
	Data Kind = iota
	Ack
	Announcement
	RTS
	CTS
	BlockAck
	BlockAckRequest
	CFEnd // gives back the rest of a TXOP
)

func (k Kind) String() string {
	return [...]string{"data", "ack", "announcement", "rts", "cts", "block_ack", "block_ack_request", "cf_end"}[k]
}

// IsAnswer reports whether frames of this kind go to the station whose access it is.
func (k Kind) IsAnswer() bool { return k == Ack || k == CTS || k == BlockAck }

// A Transmission is one frame that has just ended. The frames of an A-MPDU come
// one after another, each with its own fate and with the times of the whole.
type Transmission struct {
	Kind       Kind
	Fate       Fate
	Start, End time.Duration
	Audible    bool     // at the vantage point
	Slot       int64    // as counted there
	Station    *Station // whose access it is part of; an answer is addressed to it
	// Transmitter is the station's address, or the one in a raw frame's own header.
	Transmitter radio.Addr
	// Peer is the other address in an RTS, a block acknowledgement or a request for one.
	Peer      radio.Addr
	Frame     *radio.Frame
	Receiver  *Station // of what is unicast, which also sends the answers; nil for the sink or nobody
	First     bool     // of its access
	Retry     bool     // of Data
	Announced int      // of an Announcement

	Vector   phy.Vector
	Duration time.Duration // the header's field: how long the air stays reserved after End
	// Signal is the strength in dBm at the station that it is addressed to, or for
	// a group at the nearest. It is 0 on the simple air, and where there is none.
	Signal   float64
	QoS      bool
	Priority radio.Priority
	// Subframes is how many frames its A-MPDU has, or 0 if it is in none, and Index its place.
	Subframes, Index int
	// FirstSeq starts the window of a BlockAck or BlockAckRequest. In the former,
	// bit i of Bitmap is set if the frame numbered FirstSeq+i has arrived.
	FirstSeq uint32
	Bitmap   uint64
}

// Header is the 802.11 header of a Data frame as it was sent, less its Duration.
func (t *Transmission) Header() dot11.Header {
	h := dot11.HeaderOf(t.Frame)
	h.Retry = t.Retry
	receiver := h.Dst
	if t.Receiver != nil {
		receiver = t.Receiver.Addr
	}
	if t.Frame.Synthetic {
		h.Dst = receiver
	}
	if receiver != h.Dst || t.Station.Addr != h.Src {
		h.Receiver, h.Transmitter = receiver, t.Station.Addr
	}
	return h
}

// publish tells the observers of what has just ended. For Data, i counts its frames.
func (c *Contender) publish(kind Kind, fate Fate, i int) {
	if len(c.air.observers)+len(c.air.watchers) > 0 {
		c.tellObservers(kind, fate, i)
	}
}

func (c *Contender) tellObservers(kind Kind, fate Fate, i int) {
	a, t := c.air, &c.air.observed
	if len(a.observers) == 0 && (!c.isFirst(kind, i) || !c.station.reaches(a.vantageCell())) {
		return
	}
	c.describe(t, kind, fate, i)
	for _, see := range a.observers {
		see(t)
	}
	for _, see := range a.watchers {
		if t.First && t.Audible {
			see(t)
		}
	}
}

func (c *Contender) isFirst(kind Kind, i int) bool {
	return c.exchange.signals == 1 && i == 0 && !kind.IsAnswer()
}

func (c *Contender) describe(t *Transmission, kind Kind, fate Fate, i int) {
	a, s, x := c.air, c.station, &c.exchange
	*t = Transmission{
		Kind: kind, Fate: fate, Start: x.signal.start, End: a.now, Audible: s.reaches(a.vantageCell()), Slot: a.Slot(),
		Station: s, Transmitter: s.Addr, Receiver: x.receiver, First: c.isFirst(kind, i), Announced: c.plan.Announce,
		Vector: s.Setup.Vector, QoS: c.edca, Priority: c.priority,
	}
	if s.Setup.Raw && x.count > 0 {
		t.Transmitter = cmp.Or(dot11.TransmitterOf(c.frames[x.sent].Payload), s.Addr)
	}
	switch kind {
	case Data:
		t.Frame, t.Index = &c.frames[x.sent+i], i
		t.Retry = i == 0 && c.head.retry || a.Signals && c.attempted.Has(t.Frame.Seq)
	case RTS:
		t.Peer = c.peer()
	case BlockAck, BlockAckRequest:
		t.Peer = c.peer()
		t.FirstSeq, t.Bitmap = c.scoreboard()
	}
	switch w := c.wave; {
	case a.Signals:
		t.Start, t.Vector, t.Duration, t.Signal = w.start, w.vector, w.reserves, w.signal()
		if kind == Data && x.delimited {
			t.Subframes = x.count
		}
	case kind == Ack:
		t.Vector = t.Vector.Answer()
	case kind == Data && !t.Frame.Dst.IsGroup():
		t.Duration = a.PHY.SIFS + a.PHY.Ack
	}
}

// peer is the address that the batch is sent to, which nobody need have.
func (c *Contender) peer() radio.Addr {
	if x := &c.exchange; x.receiver != nil && !c.station.Setup.Raw {
		return x.receiver.Addr
	}
	return c.frames[c.exchange.sent].Dst
}
