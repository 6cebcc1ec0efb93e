package air

import (
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/radio"
)

// A Kind is a type of frame.
type Kind uint8

// The kinds.
const (
	Data Kind = iota
	Ack
	Announcement
)

// A Transmission is one frame that has just ended.
type Transmission struct {
	Kind       Kind
	Fate       Fate
	Start, End time.Duration
	Audible    bool     // at the vantage point
	Slot       int64    // as counted there
	Station    *Station // whose access it is part of; an Ack is addressed to it
	Frame      *radio.Frame
	Receiver   *Station // of unicast Data, and its Ack; nil for the sink or nobody
	First      bool     // of its access
	Retry      bool     // of Data
	Announced  int      // of an Announcement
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

func (s *Station) publish(kind Kind, fate Fate, f *radio.Frame) {
	a := s.air
	if len(a.observers) == 0 {
		return
	}
	a.observed = Transmission{
		Kind: kind, Fate: fate, Start: s.exchange.signal.start, End: a.now,
		Audible: slices.Contains(s.audience(), a.vantageCell()), Slot: a.Slot(),
		Station: s, Frame: f, First: s.exchange.announcing || s.exchange.sent == 0 && s.plan.Announce == 0,
		Retry: kind == Data && s.head.retry, Announced: s.plan.Announce,
	}
	if kind == Ack || kind == Data && !f.Dst.IsGroup() {
		a.observed.Receiver = s.exchange.receiver
	}
	for _, see := range a.observers {
		see(&a.observed)
	}
}

// vantage is where pictures of the slots are drawn from: the station that hears
// the most others. Stations out of each other's range count slots differently.
type vantage struct {
	cell   *cell
	asOf   uint64
	offset int64 // keeps the count running on when the cell changes
}

// Slot is the current MAC slot at the vantage point.
func (a *Air) Slot() int64 { return a.vantageCell().slotAt(a.now) + a.vantage.offset }

// Vantage names the station that [Air.Slot] follows, or is empty if it hears everyone.
func (a *Air) Vantage() string {
	if owner := a.vantageCell().owner; owner != nil {
		return owner.Name
	}
	return ""
}

func (a *Air) vantageCell() *cell {
	v := &a.vantage
	if v.cell != nil && v.asOf == a.topology.version {
		return v.cell
	}
	best := a.cells[0]
	if len(a.cells) > len(a.stations) { // nobody is in the shared cell
		heard := map[*cell]int{}
		for _, s := range a.stations {
			for _, c := range s.audience()[1:] {
				if heard[c]++; heard[c] > heard[best] {
					best = c
				}
			}
		}
	}
	if v.cell != nil {
		v.offset += v.cell.slotAt(a.now) - best.slotAt(a.now)
	}
	v.cell, v.asOf = best, a.topology.version
	return best
}
