package softmac

import (
	"math/bits"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/macimpl"
)

type phase uint8

const (
	counting phase = iota // the slot has not come yet
	claiming              // listening for rivals
	sending               // the burst is with the card, or awaits acknowledgement
)

// An access is the station's use of its slot.
type access struct {
	phase    phase
	until    time.Duration // when the phase ends
	burst    burst
	taken    uint64        // the frames of the burst that the card did not refuse
	window   time.Duration // for acknowledgements
	unicast  bool
	collided bool
	acked    bool
	// echoed says that the card reported on the last claim. Then it will on the
	// next, and its reports time the access better than estimates do.
	echoed bool
}

// claim opens the turn's slot.
func (e *Engine) claim(now time.Duration) {
	a, t := &e.access, &e.turn
	pause := e.config.Slot
	if a.echoed {
		pause *= patience
	}
	*a = access{phase: claiming, until: now + pause, burst: burst{receivers: a.burst.receivers[:0]}}
	t.again = false
	if t.plan.Frames > 0 {
		budget := min(time.Duration(t.plan.Frames)*e.config.Burst, MaxBurst)
		e.outbox.fill(&a.burst, e.host, now, budget, e.config.Timing)
	}
	a.unicast, a.window = len(a.burst.receivers) > 0, e.config.ackWindow(len(a.burst.receivers))
	m := message{kind: kindClaim, number: e.clock.number(t.slot), announce: t.plan.Announce}
	m.remaining = pause + e.remainingAfter(a.burst.cost)
	for range copies {
		e.send(dot11.Broadcast, &m)
	}
	e.clock.set(now, t.slot, &m)
}

// remainingAfter says how long the slot lasts with this much data to go. It errs
// on the long side, which costs nothing unless every end is lost.
func (e *Engine) remainingAfter(cost time.Duration) time.Duration {
	return cost*5/4 + e.config.Slot + e.access.window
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
	case now < a.until:
		return a.until
	case a.phase == claiming:
		e.sendBurst(now)
	default:
		e.finish(now)
	}
	return now
}

// sendBurst hands the card the whole burst. After a collision that is only the
// ends, which let everyone count on.
func (e *Engine) sendBurst(now time.Duration) {
	a, o := &e.access, &e.outbox
	if a.collided {
		a.burst, a.unicast, a.window = burst{receivers: a.burst.receivers[:0]}, false, e.config.ackWindow(0)
	}
	m := message{kind: kindData, number: e.clock.number(e.turn.slot), floor: o.floor}
	m.remaining = e.remainingAfter(a.burst.cost)
	e.history.Mark(e.turn.slot)
	e.clock.set(now, e.turn.slot, &m)
	a.phase, a.until = sending, now+a.burst.cost+copies*e.config.controlCost()
	if a.unicast || a.echoed {
		a.until = e.clock.ends + patience*e.config.Slot
	}

	cost := a.burst.cost
	for rest := a.burst.frames; rest != 0; rest &= rest - 1 {
		i := bits.TrailingZeros64(rest)
		m.frame, m.gap = o.frames[i], o.gap(i)
		cost -= e.config.dataCost(len(m.frame.Payload))
		m.remaining = e.remainingAfter(cost)
		if !e.send(m.frame.Dst, &m) {
			continue
		}
		e.counters[dataSent]++
		if a.taken |= 1 << i; m.frame.Dst.IsGroup() {
			o.done |= 1 << i
		}
	}
	for left := copies - 1; left >= 0; left-- {
		remaining := a.window + time.Duration(left)*e.config.controlCost()
		e.send(dot11.Broadcast, &message{kind: kindEnd, number: m.number, remaining: remaining})
	}
}

// echo learns from the card's report on one of this station's frames how far
// the access has got. It says nothing of whether anyone heard the frame.
func (e *Engine) echo(now time.Duration, m *message) {
	a := &e.access
	if m.kind == kindAck || m.number != e.clock.number(e.turn.slot) || a.phase == counting {
		return
	}
	switch {
	case m.kind == kindClaim:
		if a.echoed = true; a.phase == claiming && !a.collided {
			a.until = now + e.config.Slot/2
		}
		return
	case a.phase == claiming: // left over from the last use of this slot
		return
	case m.kind == kindEnd && !a.unicast:
		a.until = now + m.remaining - a.window
	default:
		a.until = now + m.remaining + patience*e.config.Slot
	}
	if e.clock.believes(now, e.turn.slot, m.kind) {
		e.clock.set(now, e.turn.slot, m)
	}
}

// acknowledged takes an acknowledgement. One that comes after the report still
// saves sending its frames again.
func (e *Engine) acknowledged(now time.Duration, m *message) {
	a := &e.access
	frames := e.outbox.acknowledge(m.frame.Src, m)
	if a.phase != sending || frames&a.burst.frames == 0 {
		return
	}
	a.acked = true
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
		e.counters[dataUnacknowledged] += uint64(bits.OnesCount64(a.taken &^ e.outbox.done))
		sent = e.outbox.finished()
		failed = a.burst.frames>>sent&1 != 0
	}
	e.report(now, outcome, sent, failed)
}
