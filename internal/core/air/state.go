package air

import (
	"fmt"
	"time"
)

// This file is a contender's state machine. Each state says what ends it and where
// it may lead. What ends it returns a move, and only [Contender.make] changes the
// state. Ports are called between events, and never call back.

// A state is what a contender is doing.
type state uint8

const (
	absent state = iota

	// Between two plans.
	reporting // its plan is over, and its port is about to be told
	planning  // its next plan is missing, and the air stops at the first slot that it could claim
	excused   // its next plan is missing, and the air goes on without it

	// Before its slot.
	counting  // down to its slot
	listening // through its slot, in which it sends nothing
	standing  // it had no frame, and keeps its slot in every schedule
	waiting   // it had no frame, and has no slot

	// In its slot. An answer is an acknowledgement, a block acknowledgement or a CTS.
	sending       // anything: exchange.kind says what
	answerDue     // that arrived, and SIFS is passing
	answerOnAir   // the answer is being sent
	answerOverdue // it was lost, which the sender cannot tell yet
	pausing       // for SIFS, before the next thing that it sends
)

// The host may suspend a station, or take it away, in any state.
var machine = [...]struct {
	name string
	ends alarm
	next stateSet
}{
	absent:        {"absent", alarm{}, setOf(reporting)},
	reporting:     {"reporting", alarm{}, setOf(counting, listening, planning)},
	planning:      {"planning", alarm{bySlot, 1}, setOf(counting, listening)},
	excused:       {"excused", alarm{}, setOf(counting, listening, reporting)},
	counting:      {"counting", alarm{bySlot, 2}, setOf(sending, listening, standing, waiting, reporting)},
	listening:     {"listening", alarm{bySlot, 0}, setOf(reporting)},
	standing:      {"standing", alarm{byTime, 2}, setOf(counting, reporting)},
	waiting:       {"waiting", alarm{byTime, 2}, setOf(counting)},
	sending:       {"sending", alarm{byTime, 0}, setOf(answerDue, answerOverdue, pausing, reporting)},
	answerDue:     {"answerDue", alarm{byTime, 1}, setOf(answerOnAir)},
	answerOnAir:   {"answerOnAir", alarm{byTime, 0}, setOf(pausing, reporting)},
	answerOverdue: {"answerOverdue", alarm{byTime, 0}, setOf(reporting)},
	pausing:       {"pausing", alarm{byTime, 1}, setOf(sending)},
}

// timeUp does what the end of the contender's state calls for. Besides their
// alarms, a plan ends planning and excused, and a busy slot ends standing.
func (c *Contender) timeUp() move {
	switch c.state {
	case counting:
		return c.reachSlot()
	case listening:
		return c.endListening()
	case standing, waiting:
		return c.takeArrival()
	case sending:
		return c.endFrame()
	case answerDue:
		return c.startAnswer()
	case answerOnAir:
		return c.endAnswer()
	case answerOverdue:
		return c.fail()
	case pausing:
		return c.startFrame()
	}
	panic("air: " + machine[c.state].name + " has no end of its own")
}

// An alarm is what ends a state. Of those at one instant, times go before
// slots, and then a lower rank before a higher: signals end before others start.
type alarm struct {
	clock clock
	rank  uint8
}

type clock uint8

const (
	bySlot clock = iota + 1 // a slot boundary of the contender's cell
	byTime                  // an air time
)

type stateSet uint16

func setOf(states ...state) stateSet {
	set := stateSet(1<<excused | 1<<absent)
	for _, s := range states {
		set |= 1 << s
	}
	return set
}

// A move is a state, and the slot or time at which it ends.
type move struct {
	state state
	until int64
}

const indefinitely = int64(Never)

func untilSlot(next state, slot int64) move { return move{next, slot} }

func untilTime(next state, at time.Duration) move { return move{next, int64(at)} }

func untilTold(next state) move { return move{next, indefinitely} }

// make makes a move. One to the same state only changes its end.
func (c *Contender) make(m move) {
	from, to := &machine[c.state], &machine[m.state]
	if m.state != c.state && from.next&(1<<m.state) == 0 {
		c.refuse(m)
	}
	if c.state == standing {
		c.cell.standing.remove(c)
	}
	c.state, c.until = m.state, m.until
	switch ends := to.ends; {
	case m.until == indefinitely:
		c.alarm.clear()
	case ends.clock == byTime:
		c.air.timers.set(&c.alarm, keyOf(m.until, ends.rank))
	default:
		c.cell.due.set(&c.alarm, keyOf(m.until, ends.rank))
		c.air.windClock(c.cell)
	}
	switch m.state {
	case standing:
		c.cell.standing.add(c)
	case reporting:
		c.air.reporting = append(c.air.reporting, c)
	}
}

func (c *Contender) refuse(m move) {
	panic(fmt.Sprintf("air: %s cannot lead to %s", machine[c.state].name, machine[m.state].name))
}
