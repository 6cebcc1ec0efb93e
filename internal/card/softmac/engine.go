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
// A plan's turn is a whole burst, which the radio sizes. The MAC learns Acked if
// the slot was the station's alone and any of the burst was acknowledged.
package softmac

import (
	"math"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/card/seal"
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
	pace     pace
	crowd    crowd
	codec    codec
	greeter  greeter
	strays   strays

	heard message // scratch
}

// New makes an engine, and takes the host's first plan.
func New(c Config, host radio.Host, card Card, now time.Duration) *Engine {
	e := &Engine{config: c, host: host, card: card}
	e.clock = clock{slotTime: c.Slot, slot: -1, ends: now, closing: true, offset: c.FirstSlot, lastBusy: now}
	e.inbox = inbox{host: host, counters: &e.counters, expires: Never}
	e.pace = pace{slot: c.Slot, asked: c.Rate, rate: c.Rate}
	e.codec = codec{addr: c.Addr, bssid: c.BSSID, rate: c.Rate}
	e.greeter.due = Never
	if c.Key != nil {
		e.codec.sealer = seal.New(c.Key, c.Addr, c.Session)
		e.introduce(now)
	}
	e.start(now)
	return e
}

// Counters returns the counts so far.
func (e *Engine) Counters() Counters { return e.counters }

// Advance does what is due, and returns when to call it next. Call it also
// after Hear, and when the host has queued a frame. Its errors are a plan that
// no radio supports, and a card that will not do.
func (e *Engine) Advance(now time.Duration) (time.Duration, error) {
	if err := e.refusal(); err != nil {
		return Never, err
	}
	e.inbox.expire(now)
	e.greet(now)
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
			return min(next, e.inbox.expires, e.greeter.due), nil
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
	verdict := e.codec.decode(&info, frame, m)
	e.counters[verdict]++
	if verdict == echoes {
		e.echo(now, m, info.Rate)
		return
	}
	airtime := info.Airtime(frame)
	e.pace.giveWay(now, airtime)
	if verdict != framesHeard || m.kind == kindGreeting {
		e.strays.note(now, verdict)
		e.access.until += e.clock.pause(now, airtime)
		return
	}
	e.crowd.note(now, m, e.config.Addr)
	if !m.overtaken {
		e.follow(now, m)
	}
	e.receive(now, m, info.Rate)
}

// follow learns from another station's message what slot it is.
func (e *Engine) follow(now time.Duration, m *message) {
	if m.slotTime != e.config.Slot {
		e.counters[slotTimeMismatches]++
		e.strays.slotTime, e.strays.slotTimeUntil = m.slotTime, now+warningLife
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
func (e *Engine) receive(now time.Duration, m *message, rate radiotap.Rate) {
	mine := m.frame.Dst == e.config.Addr
	switch {
	case m.kind == kindData && mine:
		e.inbox.take(now, m, rate)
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
	e.send(now, p.addr, &message{
		kind: kindAck, number: end.number, remaining: max(0, end.remaining-e.config.Slot/2),
		floor: p.floor, received: p.received, rate: p.rate,
	})
}

// send reports whether the card took the message.
func (e *Engine) send(now time.Duration, to radio.Addr, m *message) bool {
	m.envelope, m.frame.Dst, m.slotTime, m.speaksTwo = e.envelopeFor(to), to, e.config.Slot, true
	packet, err := e.codec.encode(m)
	if err == nil {
		err = e.card.Inject(packet)
	}
	if err != nil {
		e.counters[droppedSendError]++
		return false
	}
	e.counters[framesSent]++
	e.pace.wrote(now, m, len(packet)-radiotap.InjectionLen)
	return true
}

// envelopeFor chooses the best that the receivers read. Without a key, what is
// for everyone stays at version 1: a released station may be listening in silence.
func (e *Engine) envelopeFor(to radio.Addr) envelope {
	switch {
	case e.config.Key != nil:
		return sealed
	case e.crowd.speaksTwo(to):
		return open
	default:
		return released
	}
}
