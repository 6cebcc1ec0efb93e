package air

import (
	"math"
	"time"
)

// Never is later than any event.
const Never = time.Duration(math.MaxInt64)

// Advance runs every event before until, and moves the clock there. If the air
// first reaches a slot that a station's missing plan could claim, it stops and
// returns that station.
func (a *Air) Advance(until time.Duration) (awaited *Station) {
	for {
		slotAt, first := a.nextSlotEvent()
		timerAt, agendaAt := a.nextTimer(), a.nextAppointment()
		next := min(slotAt, timerAt, agendaAt)
		if next >= until {
			a.now = max(a.now, until)
			return nil
		}
		a.now = next
		switch {
		case agendaAt == next:
			do := a.agenda[0].do
			a.agenda = a.agenda[1:]
			do()
		case timerAt == next:
			s := a.timers[0].station
			s.make(s.timeUp())
		case first.state == listening:
			first.make(first.timeUp())
		case first.state == planning:
			return first
		default:
			a.openSlot()
		}
		a.sendReports()
	}
}

// NextEvent is when something next happens, or [Never].
func (a *Air) NextEvent() time.Duration {
	slotAt, _ := a.nextSlotEvent()
	return min(slotAt, a.nextTimer(), a.nextAppointment())
}

// NextOutput is about when the air next has something for a station. The start
// of a signal shows nothing, so a pacer may sleep through it until its end.
func (a *Air) NextOutput() time.Duration {
	slotAt, first := a.nextSlotEvent()
	if first != nil && first.state == counting && first.plan.Announce == 0 && len(first.frames) > 0 && first.frames[0].Ready <= slotAt {
		slotAt += a.PHY.Airtime(len(first.frames[0].Payload))
	}
	timerAt := a.nextTimer()
	if timerAt != Never {
		switch s := a.timers[0].station; s.state {
		case ackDue:
			timerAt += a.PHY.Ack
		case pausing:
			timerAt += a.PHY.Airtime(len(s.frames[s.exchange.sent].Payload))
		}
	}
	return min(slotAt, timerAt, a.nextAppointment())
}

// nextSlotEvent finds the station that is first in line on any slot clock.
func (a *Air) nextSlotEvent() (time.Duration, *Station) {
	at, first := Never, heapEntry{}
	for _, c := range a.cells {
		if len(c.due) == 0 {
			continue
		}
		top := c.due[0]
		if t := c.boundary(top.when()); t < at || t == at && top.rank() < first.rank() {
			at, first = t, top
		}
	}
	return at, first.station
}

func (a *Air) nextTimer() time.Duration {
	if len(a.timers) == 0 {
		return Never
	}
	return time.Duration(a.timers[0].when())
}

func (a *Air) nextAppointment() time.Duration {
	if len(a.agenda) == 0 {
		return Never
	}
	return a.agenda[0].at
}

// openSlot starts everyone whose countdown ends now. They are gathered first,
// because none of them can hear the others in time.
func (a *Air) openSlot() {
	a.starting = a.starting[:0]
	for _, c := range a.cells {
		for len(c.due) > 0 && c.boundary(c.due[0].when()) == a.now {
			if s := c.due[0].station; s.hasSomethingToSend() {
				c.due.remove(s)
				a.starting = append(a.starting, s)
			} else {
				s.make(s.timeUp())
			}
		}
	}
	for _, s := range a.starting {
		s.make(s.timeUp())
	}
}
