// Package softmac runs a MAC's slots over a Wi-Fi card in monitor mode. It is a
// state machine without I/O, clock or goroutine.
//
// The card's own CSMA stays underneath, and a frame is heard only after it has
// ended. So an idle slot is long enough to send and hear a short frame, and a
// busy one is longer still:
//
//	claim claim, a pause for rivals, data ... data, end end, acknowledgements
//
// Every frame says which slot it is in and how long that has to go, which is
// all that keeps stations in step. Two claims for one slot are a collision, and
// neither sends data. Of two claims for different slots, the later yields.
//
// One frame of a plan stands for a whole [Timing.Burst]. The MAC learns Acked if
// the slot was the station's alone and any of the burst was acknowledged.
package softmac

import (
	"errors"
	"math"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/slotlog"
	"github.com/learning-mac/lmac/radio"
)

// Never is the deadline of an engine that only waits for frames.
const Never = time.Duration(math.MaxInt64)

// A Card sends packets in order. It keeps no pointer to one.
type Card interface {
	Inject(packet []byte) error
}

// An Engine carries out one station's plans. It is not safe for concurrent use,
// and the times passed to it must never run backwards.
type Engine struct {
	config   Config
	host     radio.Host
	card     Card
	counters Counters
	clock    clock
	history  slotlog.History
	turn     turn
	access   access
	outbox   outbox
	inbox    inbox

	heard          message // scratch
	packet         []byte  // scratch
	sequence       uint16  // 802.11's
	otherSlot      time.Duration
	otherSlotUntil time.Duration
}

// New makes an engine, and takes the host's first plan.
func New(c Config, host radio.Host, card Card, now time.Duration) *Engine {
	e := &Engine{config: c, host: host, card: card}
	e.clock = clock{slotTime: c.Slot, slot: -1, ends: now, closing: true, offset: c.FirstSlot, lastBusy: now}
	e.inbox = inbox{host: host, counters: &e.counters, expires: Never}
	e.start(now)
	return e
}

// Counters returns the counts so far.
func (e *Engine) Counters() Counters { return e.counters }

// OtherSlotTime returns the slot time of a station lately heard to use another
// than this one, or 0.
func (e *Engine) OtherSlotTime(now time.Duration) time.Duration {
	if now >= e.otherSlotUntil {
		return 0
	}
	return e.otherSlot
}

// Advance does what is due, and returns when to call it next. Call it also
// after Hear, and when the host has queued a frame. Its only error is a plan
// that no radio supports.
func (e *Engine) Advance(now time.Duration) (time.Duration, error) {
	e.inbox.expire(now)
	for {
		if err := e.turn.check(); err != nil {
			return Never, err
		}
		var next time.Duration
		if e.access.phase == counting {
			next = e.count(now)
		} else {
			next = e.proceed(now)
		}
		if next > now {
			return min(next, e.inbox.expires), nil
		}
	}
}

// Hear takes a captured packet, whatever is in it, and keeps no pointer to it.
func (e *Engine) Hear(now time.Duration, packet []byte) {
	info, frame, err := radiotap.Parse(packet)
	if err != nil {
		e.counters[droppedTruncated]++
		return
	}
	m := &e.heard
	if reason, ok := e.decode(&info, frame, m); !ok {
		e.counters[reason]++
		e.access.until += e.clock.pause(now, info.Rate.Airtime(len(frame)))
		return
	}
	switch {
	case m.frame.Src != e.config.Addr:
		e.counters[framesHeard]++
		e.follow(now, m)
		e.receive(now, m)
	case info.Echo:
		e.counters[echoes]++
		e.echo(now, m)
	default:
		e.counters[droppedOwnAddress]++
	}
}

// decode fills m from a frame of this network, or says why it is not one.
func (e *Engine) decode(info *radiotap.Header, frame []byte, m *message) (reason counter, ok bool) {
	if info.BadFCS {
		return droppedBadFCS, false
	}
	h, body, err := dot11.Parse(frame)
	if err == nil {
		switch {
		case h.OUI != dot11.Private || h.Type != dot11.TypeMonitor || h.Src.IsGroup():
			return droppedForeign, false
		case h.BSSID != e.config.BSSID:
			return droppedOtherNetwork, false
		case info.Echo && h.Src != e.config.Addr: // another program on this card
			return droppedForeign, false
		}
		err = m.parse(body)
	}
	switch {
	case err == nil:
		m.frame.Dst, m.frame.Src = h.Dst, h.Src
		return 0, true
	case errors.Is(err, dot11.ErrForeign):
		return droppedForeign, false
	case errors.Is(err, dot11.ErrTruncated):
		return droppedTruncated, false
	case errors.Is(err, errVersion):
		return droppedOtherVersion, false
	default:
		return droppedMalformed, false
	}
}

// follow learns from another station's message what slot it is.
func (e *Engine) follow(now time.Duration, m *message) {
	if m.slotTime != e.config.Slot {
		e.counters[slotTimeMismatches]++
		e.otherSlot, e.otherSlotUntil = m.slotTime, now+time.Minute
	}
	slot, renumbered := e.clock.place(now, m.number)
	if renumbered {
		e.counters[renumberings]++
	}
	if m.kind != kindAck || m.frame.Dst != e.config.Addr { // the slot is someone else's
		e.catchUp(now)
		e.history.Mark(slot)
		e.meet(now, slot, m.kind)
	}
	if m.announce > 0 {
		e.turn.announced, e.turn.announcedIn = m.announce, slot
	}
	if e.clock.believes(now, slot, m.kind) {
		if slot != e.clock.at(now) && m.kind == kindClaim {
			e.counters[mendedSlots]++
		}
		e.clock.set(now, slot, m)
	}
}

// receive does what a message asks of this station.
func (e *Engine) receive(now time.Duration, m *message) {
	mine := m.frame.Dst == e.config.Addr
	switch {
	case m.kind == kindData && mine:
		e.inbox.take(now, m)
	case m.kind == kindData && m.frame.Dst.IsGroup():
		if p := e.inbox.find(m.frame.Src); p != nil {
			e.inbox.slide(p, m.floor)
		}
		e.host.Receive(&m.frame)
	case m.kind == kindData:
		e.counters[droppedOtherStation]++
	case m.kind == kindAck && mine:
		e.acknowledged(now, m)
	case m.kind == kindEnd:
		e.acknowledge(now, m)
	}
}

// acknowledge answers an end, if its sender has had data for this station.
func (e *Engine) acknowledge(now time.Duration, end *message) {
	p := e.inbox.find(end.frame.Src)
	if p == nil || p.acksOwed == 0 {
		return
	}
	if p.acksOwed--; now-p.heard > maxRemaining {
		return
	}
	e.send(p.addr, &message{
		kind: kindAck, number: end.number, remaining: max(0, end.remaining-e.config.Slot/2),
		floor: p.floor, received: p.received,
	})
}

// send reports whether the card took the message.
func (e *Engine) send(to radio.Addr, m *message) bool {
	h := dot11.Header{
		Dst: to, Src: e.config.Addr, BSSID: e.config.BSSID, Seq: e.sequence & 0xfff,
		OUI: dot11.Private, Type: dot11.TypeMonitor,
	}
	e.sequence++
	m.slotTime = e.config.Slot
	e.packet = m.append(h.Append(radiotap.AppendInjection(e.packet[:0], e.config.Rate)))
	if e.card.Inject(e.packet) != nil {
		e.counters[droppedSendError]++
		return false
	}
	e.counters[framesSent]++
	return true
}
