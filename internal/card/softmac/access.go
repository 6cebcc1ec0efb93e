package softmac

import (
	"math/bits"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

type phase uint8

const (
	counting phase = iota // the slot has not come yet
	claiming              // listening for rivals
	feeding               // handing the burst to the card, a few frames at a time
	closing               // the ends are with the card, or await acknowledgement
)

// An access is the station's use of its slot.
type access struct {
	phase    phase
	until    time.Duration // when claiming or closing ends
	burst    burst
	unsent   uint64 // the frames of the burst that the card is still to get
	endsLeft int
	taken    uint64        // the frames of the burst that the card did not refuse
	window   time.Duration // for acknowledgements
	unicast  bool
	collided bool
	acked    bool
}

// claim opens the turn's slot.
func (e *Engine) claim(now time.Duration) {
	a, t := &e.access, &e.turn
	pause := max(e.config.Slot, copies*e.controlCost()+e.config.Slot/2)
	if e.pace.echoing() { // the echo will cut it short
		pause += (patience - 1) * e.config.Slot
	}
	*a = access{phase: claiming, until: now + pause, burst: burst{receivers: a.burst.receivers[:0]}}
	t.again = false
	if t.plan.Frames > 0 {
		e.fillBurst(now)
	}
	a.unicast, a.window = len(a.burst.receivers) > 0, e.ackWindow(len(a.burst.receivers))
	m := message{kind: kindClaim, number: e.clock.number(t.slot), announce: t.plan.Announce}
	m.remaining = pause + e.remainingAfter(a.burst.cost)
	for range copies {
		e.send(now, dot11.Broadcast, &m)
	}
	e.clock.set(now, t.slot, &m)
}

// fillBurst chooses the frames. The burst is short until the card's pace is known.
func (e *Engine) fillBurst(now time.Duration) {
	b := &e.access.burst
	budget := time.Duration(e.turn.plan.Frames) * e.config.Burst
	if budget == 0 {
		budget = e.crowd.share(now, e.config.Slot, e.turn.plan.Period)
	}
	e.outbox.fill(b, e.host, now, min(budget, MaxBurst), e.dataCost)
	unmeasured := func(to radio.Addr) bool { return !e.pace.measured(e.envelopeFor(to).addresses(to)) }
	if trial := trialSlots * e.config.Slot; b.cost > trial && slices.ContainsFunc(b.receivers, unmeasured) {
		*b = burst{receivers: b.receivers[:0]}
		e.outbox.fill(b, e.host, now, trial, e.dataCost)
	}
}

// dataCost is how long the card takes over a data frame.
func (e *Engine) dataCost(f *radio.Frame) time.Duration {
	in := e.envelopeFor(f.Dst)
	return e.pace.cost(kindData, in.size(kindData, len(f.Payload)), in.addresses(f.Dst))
}

// controlCost is how long the card takes over a claim or an end.
func (e *Engine) controlCost() time.Duration {
	return e.pace.cost(kindClaim, e.envelopeFor(dot11.Broadcast).size(kindClaim, 0), false)
}

// ackWindow is how long a slot lasts after its last end. The rest of the
// acknowledgements fits among the next slot's claims.
func (e *Engine) ackWindow(receivers int) time.Duration {
	return max(0, time.Duration(receivers)*copies*e.controlCost()-e.config.Slot/3)
}

// remainingAfter says how long the slot lasts with this much data to go. It errs
// on the long side, which costs nothing unless every end is lost.
func (e *Engine) remainingAfter(cost time.Duration) time.Duration {
	return cost*5/4 + max(e.config.Slot, 2*copies*e.controlCost()) + e.access.window
}

// meet deals with a sign of another station's slot during this station's own.
func (e *Engine) meet(now time.Duration, slot int64, k kind) {
	a := &e.access
	switch {
	case a.phase == counting:
	case slot == e.turn.slot:
		if a.collided = true; a.phase == claiming {
			a.until = now
		}
	case a.phase == claiming && !a.collided && (k == kindData || k == kindClaim && slot < e.turn.slot):
		// The turn goes on counting, and the MAC need not know.
		e.counters[yields]++
		a.phase = counting
	}
}

// proceed takes one step of the access, and returns when the next is due.
func (e *Engine) proceed(now time.Duration) time.Duration {
	switch a := &e.access; {
	case a.phase == feeding:
		if room := e.pace.roomAt(); room > now {
			return room
		}
		e.feed(now)
	case now < a.until:
		return a.until
	case a.phase == claiming && !a.collided && now < e.claimsHeardAt():
		return e.claimsHeardAt()
	case a.phase == claiming:
		e.openBurst()
	default:
		e.finish(now)
	}
	return now
}

// claimsHeardAt is when a rival's answer to the claims would have come, if no echo tells.
func (e *Engine) claimsHeardAt() time.Duration {
	if e.pace.echoing() {
		return 0
	}
	return e.pace.freeAt() + e.config.Slot*3/4
}

// openBurst ends the claim. After a collision the burst is only the ends, which
// let everyone count on.
func (e *Engine) openBurst() {
	a := &e.access
	if a.collided {
		a.burst, a.unicast, a.window = burst{receivers: a.burst.receivers[:0]}, false, e.ackWindow(0)
	}
	a.phase, a.unsent, a.endsLeft = feeding, a.burst.frames, copies
	e.history.Mark(e.turn.slot)
}

// feed hands the card the next frame of the burst.
func (e *Engine) feed(now time.Duration) {
	a := &e.access
	m := message{number: e.clock.number(e.turn.slot)}
	if a.unsent != 0 {
		e.sendData(now, &m)
	} else {
		a.endsLeft--
		m.kind, m.remaining = kindEnd, a.window+time.Duration(a.endsLeft)*e.controlCost()
		e.send(now, dot11.Broadcast, &m)
	}
	sent := max(now, e.pace.freeAt())
	if a.endsLeft == 0 {
		a.phase, a.until = closing, sent
		if a.unicast || e.pace.echoing() {
			a.until += a.window + patience*max(e.config.Slot, e.controlCost())
		}
	}
	// The slot's end is only a guess until an echo or an acknowledgement tells.
	e.clock.set(sent+e.config.Slot/4, e.turn.slot, &message{kind: kindData, remaining: m.remaining})
}

func (e *Engine) sendData(now time.Duration, m *message) {
	a, o := &e.access, &e.outbox
	i := bits.TrailingZeros64(a.unsent)
	a.unsent &^= 1 << i
	m.kind, m.floor, m.frame, m.gap = kindData, o.floor, o.frames[i], o.gap(i)
	a.burst.cost = max(0, a.burst.cost-e.dataCost(&m.frame))
	m.remaining = e.remainingAfter(a.burst.cost)
	if !e.send(now, m.frame.Dst, m) {
		return
	}
	e.counters[dataSent]++
	if a.taken |= 1 << i; m.frame.Dst.IsGroup() {
		o.done |= 1 << i
	}
}

// echo learns from the card's report on one of this station's frames how far
// the access has got. It says nothing of whether anyone heard the frame.
func (e *Engine) echo(now time.Duration, m *message, rate radiotap.Rate) {
	a := &e.access
	if e.pace.echoed(now, m, rate) {
		e.counters[earlyEchoes]++
	}
	if !e.pace.echoing() || m.kind >= kindAck || m.number != e.clock.number(e.turn.slot) || a.phase == counting {
		return
	}
	switch {
	case m.kind == kindClaim:
		if a.phase == claiming && !a.collided {
			a.until = max(now, e.pace.freeAt()-e.controlCost()) + e.config.Slot/2
		}
		return
	case a.phase == claiming: // left over from the last use of this slot
		return
	case m.kind == kindEnd && !a.unicast:
		a.until = now + m.remaining - a.window
	default:
		a.until = now + m.remaining + patience*max(e.config.Slot, e.controlCost())
	}
	if e.clock.believes(now, e.turn.slot, m.kind) {
		e.clock.set(now, e.turn.slot, m)
	}
}

// acknowledged takes an acknowledgement. One that comes after the report still
// saves sending its frames again, and shows how slow the card is.
func (e *Engine) acknowledged(now time.Duration, m *message) {
	a := &e.access
	e.pace.answered(now, m)
	frames := e.outbox.acknowledge(m.frame.Src, m)
	if a.phase < feeding || frames&a.burst.frames == 0 {
		return
	}
	if a.acked = true; m.number != e.clock.number(e.turn.slot) { // the rest of the burst is still to be answered
		return
	}
	if i := slices.Index(a.burst.receivers, m.frame.Src); i >= 0 {
		a.burst.receivers = slices.Delete(a.burst.receivers, i, i+1)
	}
	if len(a.burst.receivers) == 0 {
		a.until = now
	}
}

// finish reports the access to the host.
func (e *Engine) finish(now time.Duration) {
	a := &e.access
	a.phase = counting
	outcome := macimpl.Unacked
	switch {
	case a.collided:
		e.counters[collisions]++
	case !a.unicast || e.turn.plan.Announce > 0:
		outcome = macimpl.Broadcast
	case a.acked:
		outcome = macimpl.Acked
	}
	sent, failed := 0, false
	if a.burst.frames != 0 {
		e.counters[bursts]++
		for _, silent := range a.burst.receivers {
			e.crowd.noteSilence(now, silent)
		}
		e.counters[dataUnacknowledged] += uint64(bits.OnesCount64(a.taken &^ e.outbox.done))
		sent = e.outbox.finished()
		failed = a.burst.frames>>sent&1 != 0
	}
	e.report(now, outcome, sent, failed)
}
