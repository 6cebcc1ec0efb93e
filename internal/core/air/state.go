package air

import (
	"fmt"
	"time"
)

// This file is a station's state machine. Each state says what ends it and where
// it may lead. What ends it returns a move, and only [Station.make] changes the
// state. Ports are called between events, and never call back.

// A state is what a station is doing.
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

	// In its slot.
	sending    // a frame or an announcement
	ackDue     // its frame arrived, and SIFS is passing
	ackOnAir   // the acknowledgement is being sent
	ackOverdue // its frame was lost, which it cannot tell yet
	pausing    // for SIFS, before the next frame of its burst
)

// The host may suspend a station, or take it away, in any state.
var machine = [...]struct {
	name string
	ends alarm
	next stateSet
}{
	absent:     {"absent", alarm{}, setOf(reporting)},
	reporting:  {"reporting", alarm{}, setOf(counting, listening, planning)},
	planning:   {"planning", alarm{bySlot, 1}, setOf(counting, listening)},
	excused:    {"excused", alarm{}, setOf(counting, listening)},
	counting:   {"counting", alarm{bySlot, 2}, setOf(sending, listening, standing, waiting)},
	listening:  {"listening", alarm{bySlot, 0}, setOf(reporting)},
	standing:   {"standing", alarm{byTime, 2}, setOf(counting, reporting)},
	waiting:    {"waiting", alarm{byTime, 2}, setOf(counting)},
	sending:    {"sending", alarm{byTime, 0}, setOf(ackDue, ackOverdue, pausing, reporting)},
	ackDue:     {"ackDue", alarm{byTime, 1}, setOf(ackOnAir)},
	ackOnAir:   {"ackOnAir", alarm{byTime, 0}, setOf(pausing, reporting)},
	ackOverdue: {"ackOverdue", alarm{byTime, 0}, setOf(reporting)},
	pausing:    {"pausing", alarm{byTime, 1}, setOf(sending)},
}

// timeUp does what the end of the station's state calls for. Besides their
// alarms, a plan ends planning and excused, and a busy slot ends standing.
func (s *Station) timeUp() move {
	switch s.state {
	case counting:
		if s.hasSomethingToSend() {
			return s.beginExchange()
		}
		return s.passEmptySlot()
	case listening:
		return s.endListening()
	case standing, waiting:
		return s.takeArrival()
	case sending:
		return s.endFrame()
	case ackDue:
		return s.startAck()
	case ackOnAir:
		return s.endAck()
	case ackOverdue:
		return s.fail()
	case pausing:
		return s.startFrame()
	}
	panic("air: " + machine[s.state].name + " has no end of its own")
}

// An alarm is what ends a state. Of those at one instant, times go before
// slots, and then a lower rank before a higher: signals end before others start.
type alarm struct {
	clock clock
	rank  uint8
}

type clock uint8

const (
	bySlot clock = iota + 1 // a slot boundary of the station's cell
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
func (s *Station) make(m move) {
	if m.state != s.state && machine[s.state].next&(1<<m.state) == 0 {
		panic(fmt.Sprintf("air: %s cannot lead to %s", machine[s.state].name, machine[m.state].name))
	}
	s.unfile()
	s.file(m)
}

// unfile takes the station out of whatever would wake it.
func (s *Station) unfile() {
	if s.heapIndex >= 0 {
		s.alarms().remove(s)
	}
	if s.state == standing {
		s.cell.standing.remove(s)
	}
}

func (s *Station) file(m move) {
	s.state, s.until = m.state, m.until
	if m.until != indefinitely {
		s.alarms().push(s, m.until, machine[m.state].ends.rank)
	}
	switch m.state {
	case standing:
		s.cell.standing.add(s)
	case reporting:
		s.air.reporting = append(s.air.reporting, s)
	}
}

func (s *Station) alarms() *stationHeap {
	if machine[s.state].ends.clock == bySlot {
		return &s.cell.due
	}
	return &s.air.timers
}
