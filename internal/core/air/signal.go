package air

import (
	"iter"
	"slices"
	"time"
)

// This file is the simple air: a link is heard or not, and any overlap destroys a frame.

// A signal is one frame's time on the air.
type signal struct {
	id         uint64
	from       *Station
	start, end time.Duration
	missed     []miss
}

// A miss is a receiver that was not there for all of a signal, and why.
type miss struct {
	receiver string
	fate     Fate
}

// radiate puts a new signal on the air.
func (a *Air) radiate(sig *signal, from *Station, length time.Duration) {
	a.signals++
	sig.id, sig.from, sig.start, sig.end, sig.missed = a.signals, from, a.now, a.now+length, sig.missed[:0]
	if k := from.currentCrowd(); k != nil {
		if k.isJammedFor(sig) {
			return
		}
		k.noteSignal(sig)
	}
	for _, c := range from.audience() {
		if c.sole = sig.id; a.now < c.signalEnd {
			c.sole = 0
		}
		c.occupy(a, sig.end)
	}
}

// onAir visits the signals that have begun and not been judged.
func (a *Air) onAir() iter.Seq[*signal] {
	return func(yield func(*signal) bool) {
		for _, timer := range a.timers {
			if c := timer.owner; !a.Signals && (c.state == sending || c.state == answerOnAir) && !yield(&c.exchange.signal) {
				return
			}
		}
	}
}

// isClearAt reports whether a cell has surely heard all of the signal, and nothing else.
func (sig *signal) isClearAt(c *cell) bool { return c.sole == sig.id && len(sig.missed) == 0 }

// missedBy returns why a receiver missed part of the signal, or Delivered.
func (sig *signal) missedBy(receiver string) Fate {
	if i := slices.IndexFunc(sig.missed, func(m miss) bool { return m.receiver == receiver }); i >= 0 {
		return sig.missed[i].fate
	}
	return Delivered
}

func (sig *signal) noteMiss(receiver string, why Fate) {
	if sig.missedBy(receiver) == Delivered {
		sig.missed = append(sig.missed, miss{receiver, why})
	}
}

// senseAfresh brings a station's own cell up to date with the signals that are
// under way, after a change in whom it hears.
func (s *Station) senseAfresh() {
	a, c := s.air, s.cell
	if c.owner == nil || a.Signals {
		return
	}
	audible, end := 0, a.now
	for sig := range a.onAir() {
		if sig.end > a.now && s.hears(sig.from) {
			audible, end = audible+1, max(end, sig.end)
		}
	}
	if audible > 1 {
		c.sole = 0
	}
	if c.signalEnd = min(c.signalEnd, end); audible > 0 {
		c.occupy(a, end)
	}
}

// holdForAck freezes the countdowns of those who heard a unicast frame. Whoever
// can hear its receiver senses whether the acknowledgement comes. The others
// cannot know, and hold for it if they decoded the frame's Duration: the NAV.
func (s *Station) holdForAck(fate Fate) {
	a, x := s.air, &s.exchange
	answerer := x.receiver
	if x.toSink {
		answerer = s
	}
	if answerer != nil && len(a.cells) > 1 {
		hearers := answerer.audience()
		if fate != Delivered && answerer.crowd != nil && s.currentCrowd() == answerer.crowd {
			if s.crowd.failedAt == a.now {
				s.cell.hearsAnswerTo = x.signal.id
				return
			}
			s.crowd.failedAt = a.now
		}
		for _, c := range hearers {
			c.hearsAnswerTo = x.signal.id
		}
	}
	for _, c := range s.audience() {
		expectsAck := fate == Delivered
		if !c.sensesAck(&x.signal) {
			expectsAck = c.owner == s || c.sole == x.signal.id && s.judgeOverlap(c.owner) == Delivered
		}
		if expectsAck {
			c.holdUntil(a.now + a.PHY.SIFS + a.PHY.Ack)
		} else {
			c.holdUntil(a.now + a.PHY.AckTimeout)
		}
	}
}

// sensesAck reports whether the cell would hear the acknowledgement of a frame
// that has just ended.
func (c *cell) sensesAck(frame *signal) bool { return c.owner == nil || c.hearsAnswerTo == frame.id }

// judgeOverlap decides the fate of the sender's current frame at one receiver, or at
// the sink if that is nil. Asked again, it gives the same answer.
func (s *Station) judgeOverlap(to *Station) Fate {
	sig, place, name := &s.exchange.signal, s.cell, SinkName
	if to != nil {
		place = to.cell
	}
	if s.air.topology.lossless && sig.isClearAt(place) && (to == nil || !to.Deaf) {
		return Delivered
	}
	link := s.linkTo(to)
	if to != nil {
		name = to.Name
	}
	switch {
	case to != nil && to.Deaf:
		return NoReceiver
	case link.Down:
		return OutOfRange
	case len(sig.missed) > 0 && sig.missedBy(name) != Delivered:
		return sig.missedBy(name)
	case place.sole != sig.id:
		return Collision
	}
	return s.drawFrame(to, link, sig.id)
}

func (s *Station) judgeAckOverlap() Fate {
	sig, from := &s.exchange.signal, s.exchange.receiver
	switch {
	case from != nil && !from.Present():
		return NoReceiver
	case s.air.topology.lossless && sig.isClearAt(s.cell):
		return Delivered
	case from != nil && from.linkTo(s).Down, len(sig.missed) > 0 && sig.missedBy(s.Name) != Delivered:
		return OutOfRange
	case s.cell.sole != sig.id:
		return Collision
	}
	return s.drawAck(from)
}
