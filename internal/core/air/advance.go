package air

import (
	"math"
	"slices"
	"time"
)

// Never is later than any event.
const Never = time.Duration(math.MaxInt64)

// Advance runs every event before until, and moves the clock there. If the air
// first reaches a slot that a station's missing plan could claim, it stops and
// returns that station.
func (a *Air) Advance(until time.Duration) (awaited *Station) {
	for {
		timerAt, waveAt, agendaAt := earliest(a.timers), earliest(a.waves), a.nextAppointment()
		next := min(timerAt, waveAt, agendaAt)
		slotAt, first := Never, (*Contender)(nil)
		if len(a.cells) == 1 || earliest(a.clocks) <= next {
			slotAt, first = a.nextCell(next).first()
		}
		if next = min(next, slotAt); next >= until {
			a.now = max(a.now, until)
			return nil
		}
		a.now = next
		switch {
		case agendaAt == next:
			do := a.agenda[0].do
			a.agenda = a.agenda[1:]
			do()
		case waveAt == next && (a.waves[0].key.rank() == waveEnds || min(timerAt, slotAt) > next): // one is noticed last
			a.waves[0].owner.step()
		case timerAt == next:
			c := a.timers[0].owner
			c.make(c.timeUp())
		case first.state == listening:
			first.make(first.timeUp())
		case first.state == planning:
			return first.station
		default:
			a.openSlot()
		}
		if len(a.reporting) > 0 {
			a.sendReports()
		}
	}
}

// NextEvent is when something next happens, or [Never].
func (a *Air) NextEvent() time.Duration {
	slotAt, _ := a.nextCell(Never).first()
	return min(slotAt, earliest(a.timers), earliest(a.waves), a.nextAppointment())
}

// NextOutput is about when the air next has something for a station. The start
// of a signal shows nothing, so a pacer may sleep through it until its end.
func (a *Air) NextOutput() time.Duration {
	slotAt, first := a.nextCell(Never).first()
	if first != nil && first.state == counting && first.plan.Announce == 0 && len(first.frames) > 0 && first.frames[0].Ready <= slotAt {
		slotAt += first.leastAirtime(&first.frames[0])
	}
	timerAt := earliest(a.timers)
	if timerAt != Never {
		switch c := a.timers[0].owner; {
		case c.state == answerDue:
			timerAt += c.exchange.answerTime
		case c.state == pausing && c.exchange.kind == Data:
			timerAt += c.exchange.length
		}
	}
	return min(slotAt, timerAt, a.nextAppointment())
}

func earliest[T any](h heap[T]) time.Duration {
	if len(h) == 0 {
		return Never
	}
	return time.Duration(h[0].key.when())
}

func (a *Air) nextAppointment() time.Duration {
	if len(a.agenda) == 0 {
		return Never
	}
	return a.agenda[0].at
}

// nextCell returns the cell whose event is next. If none has one by a time, it may return any.
func (a *Air) nextCell(by time.Duration) *cell {
	if len(a.cells) == 1 {
		return a.cells[0]
	}
	return a.soonestCell(by)
}

// first is the contender that is first in line, and when its slot comes.
func (c *cell) first() (time.Duration, *Contender) {
	if len(c.due) == 0 {
		return Never, nil
	}
	return c.boundary(c.due[0].key.when()), c.due[0].owner
}

// windClock follows whatever may bring a cell's next event forward. What puts it
// off, as every signal does, costs nothing until the cell seems to be next.
func (a *Air) windClock(c *cell) {
	if len(a.cells) > 1 {
		a.bringForward(c)
	}
}

func (a *Air) bringForward(c *cell) {
	if len(c.due) > 0 && (!c.alarm.filed() || c.nextKey() < a.clocks[c.alarm.index].key) {
		a.clocks.set(&c.alarm, c.nextKey())
	}
}

func (c *cell) nextKey() key {
	return keyOf(int64(c.boundary(c.due[0].key.when())), c.due[0].key.rank())
}

func (a *Air) soonestCell(by time.Duration) *cell {
	for stale := 0; len(a.clocks) > 0 && earliest(a.clocks) <= by; stale++ {
		switch top := a.clocks[0]; {
		case len(top.owner.due) == 0:
			top.remove()
		case top.key == top.owner.nextKey():
			return top.owner
		case len(a.clocks) <= 4 || stale < len(a.clocks)/16:
			a.clocks.set(top.node, top.owner.nextKey())
		default:
			a.resetClocks()
		}
	}
	return a.cells[0]
}

// resetClocks is quicker than one at a time when a signal has put off most cells.
func (a *Air) resetClocks() {
	for i := range a.clocks {
		if e := &a.clocks[i]; len(e.owner.due) > 0 {
			e.key = e.owner.nextKey()
		}
	}
	a.clocks.restore()
}

// openSlot starts everyone whose countdown ends now. They are gathered first,
// because none of them can hear the others in time.
func (a *Air) openSlot() {
	a.starting = a.starting[:0]
	for at, c := a.nextCell(a.now).first(); at == a.now; at, c = a.nextCell(a.now).first() {
		if c.hasSomethingToSend() {
			c.alarm.remove()
			a.starting = append(a.starting, c)
		} else {
			c.make(c.timeUp())
		}
	}
	for _, c := range a.starting {
		c.outranked = len(c.station.contenders) > 1 && c.isOutranked()
		c.make(c.reachSlot())
	}
}

func (c *Contender) isOutranked() bool {
	return slices.ContainsFunc(c.air.starting, func(o *Contender) bool { return o.station == c.station && o.access.Rank > c.access.Rank })
}
