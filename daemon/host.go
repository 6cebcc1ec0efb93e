package daemon

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

const ethernetHeader = 14

// offer needs the lock.
func (d *Daemon) offer(frame []byte, fromAnySource bool) bool {
	switch {
	case d.core == nil || d.ended:
		return false
	case len(frame) < ethernetHeader || len(frame) > ethernetHeader+d.link.MTU:
		d.core.Refuse(station.BadLength)
		return false
	case !fromAnySource && radio.Addr(frame[6:]) != d.addr:
		d.core.Refuse(station.ForeignSource)
		return false
	}
	return d.core.Offer(&radio.Frame{
		Dst: radio.Addr(frame), Src: radio.Addr(frame[6:]),
		EtherType: binary.BigEndian.Uint16(frame[12:]), Payload: slices.Clone(frame[ethernetHeader:]),
	})
}

// host is the daemon as its radio sees it: a [radio.Host], an [attachment.Host] and an [attachment.Planner].
type host Daemon

func (h *host) Next(r *radio.Report) macimpl.Plan {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.watch.report(r, h.core.Queued(r.Priority))
	plan := h.core.Next(r)
	if r.Priority == h.abilities.Setup.Priority {
		h.watch.due, h.watch.length = r.Slot+int64(plan.Backoff), plan.Period
	}
	(*Daemon)(h).wakeSenders()
	return plan
}

func (h *host) Peek(frames []radio.Frame, skip int) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	(*Daemon)(h).wakeSenders() // which run once this has taken frames from a fair queue
	return h.core.Peek(frames, skip)
}

func (h *host) PeekQueue(p radio.Priority, frames []radio.Frame, skip int) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	(*Daemon)(h).wakeSenders()
	return h.core.PeekQueue(p, frames, skip)
}

func (h *host) Foresee(roundTrip time.Duration) (macimpl.Plan, bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.core.Foresee(roundTrip)
}

func (h *host) ForgetForeseen() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.core.ForgetForeseen()
}

func (h *host) Saturation(p *macimpl.Plan) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.core.Saturation(p)
}

func (h *host) Receive(f *radio.Frame) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if isNew := h.core.Accept(f); !isNew {
		return
	}
	if h.watch.received.add(time.Now(), len(f.Payload)); f.Synthetic {
		return
	}
	h.frame = append(append(h.frame[:0], f.Dst[:]...), f.Src[:]...)
	h.frame = append(binary.BigEndian.AppendUint16(h.frame, f.EtherType), f.Payload...)
	if h.tap != nil {
		if h.tap.Write(h.frame); !h.abilities.Batches {
			h.watch.tapRefused += h.tap.Flush()
		}
	}
	(*Daemon)(h).passToProgram(h.frame)
}

func (h *host) EndBatch() {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.tap != nil {
		h.watch.tapRefused += h.tap.Flush()
	}
}

func (h *host) Tally(now time.Duration) radio.Tally {
	h.mu.Lock()
	defer h.mu.Unlock()
	return (*Daemon)(h).tally(now)
}

// tally needs the lock.
func (d *Daemon) tally(now time.Duration) radio.Tally {
	t := d.core.Tally(now)
	t.Received -= d.watch.tapRefused
	t.Discarded["tap_refused"] = d.watch.tapRefused
	if d.unread != nil {
		t.Received -= d.watch.unreadDropped
		t.Discarded["receive_overrun"] = d.watch.unreadDropped
	}
	d.countKernelDrops()
	t.Offered += d.kernel.overruns + d.kernel.withoutCarrier
	t.Dropped["tap_overrun"], t.Dropped["tap_no_carrier"] = d.kernel.overruns, d.kernel.withoutCarrier
	return t
}
