package station

import (
	"math/bits"
	"slices"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/radio"
)

// This file joins each receiver's rate control to the frames in a lane.

// Retune follows a radio whose PHY or setup has changed. Frames of a priority that
// it no longer has are dropped, and counted.
func (s *Station) Retune(p *phy.PHY, setup phy.Setup) {
	s.config.PHY, s.config.Setup, s.ladder = p, setup, nil
	if setup.Auto {
		s.ladder = p.Ladder(setup.Vector, setup.Aggregate > 0)
	}
	for _, peer := range s.senders.known {
		peer.rate = nil
	}
	lanes := s.lanes
	s.source.frame.Vector = 0
	s.lanes, s.main.priority = [phy.Priorities]*lane{}, setup.Priority
	s.lanes[setup.Priority] = s.main
	for _, l := range lanes {
		switch {
		case l == nil:
		case l == s.main || setup.QoS && s.lanes[l.priority] == nil:
			s.lanes[l.priority] = l
			l.retune()
			l.queue.relabel(l.priority)
			l.chooseVectors(0)
		default:
			l.countDrops(&s.dropped)
			s.dropped[noQueue] += uint64(l.queue.len() + l.backlog.Len())
		}
	}
}

// rateTo returns a receiver's rate control, or nil if it has no use for one.
func (s *Station) rateTo(to radio.Addr) *rateControl {
	if s.ladder == nil || to.IsGroup() {
		return nil
	}
	peer := s.senders.of(to)
	if peer.rate == nil {
		peer.rate = newRateControl(s.ladder)
	}
	return peer.rate
}

// vectorFor is how frames go to a receiver for now, samples apart.
func (s *Station) vectorFor(to radio.Addr) phy.Vector {
	if r := s.rateTo(to); r != nil {
		return r.vector()
	} else if to.IsGroup() {
		return s.config.Setup.Broadcast
	}
	return s.config.Setup.Vector
}

// vectorsTo returns those of the frame at the head, if it has not failed, and of the
// rest. A faster rate is sampled with the former alone, since it may well fail.
func (s *Station) vectorsTo(to radio.Addr) (head, rest radio.Vector) {
	r := s.rateTo(to)
	if r == nil {
		return 0, 0
	}
	return radio.Vector(r.sampleVector()), radio.Vector(r.ladder[min(r.at, r.sample)].Vector)
}

// chooseVectors gives the queued frames theirs, from one on.
func (l *lane) chooseVectors(from int) {
	frames, notes := l.queue.all(), l.queue.allNotes()
	for i := from; i < len(frames); {
		to, source := notes[i].receiver, &l.station.source.frame
		head, rest := l.station.vectorsTo(to)
		if l.onlyBuiltIn() && source.Vector == rest { // as they were all made
			frames[0].Vector, i = rest, len(frames)
		} else if l.onlyBuiltIn() {
			source.Vector = rest
		}
		for ; i < len(frames) && notes[i].receiver == to; i++ {
			frames[i].Vector = rest
		}
		if from == 0 && to == notes[0].receiver && notes[0].failures == 0 {
			frames[0].Vector = head
		}
	}
}

// keepsVectors reports whether the queued frames keep theirs for as long as all goes well.
func (l *lane) keepsVectors() bool {
	return l.station.ladder == nil || !slices.ContainsFunc(l.queue.allNotes(), func(n note) bool {
		r := l.station.rateTo(n.receiver)
		return r != nil && !r.isSteady()
	})
}

// learn tells rate control of each transmission in a report: those of the frames
// sent, and the last one, of those tried.
func (l *lane) learn(r *radio.Report, sent, tried int) {
	for i := 0; i < sent; {
		n := 1
		if l.station.config.Setup.Aggregate > 0 {
			n = l.alike(i, sent)
		}
		l.observe(i, n, n)
		i += n
	}
	if r.Vector == 0 || sent+tried == 0 {
		return
	}
	if tried > 0 && r.Failed {
		l.observe(sent, tried, bits.OnesCount64(r.Acked))
	}
	// A radio sends nothing that its receiver lacks the means for, and says what it sent instead.
	f, n := l.queue.at(sent + tried - 1)
	if asked, used := phy.Vector(f.Vector), phy.Vector(r.Vector); asked.Within(used) != asked && r.Transmissions <= 1 && used.Exists() {
		c := &l.station.config
		l.station.senders.of(n.receiver).rate = newRateControl(c.PHY.Ladder(c.Setup.Vector.Within(used), c.Setup.Aggregate > 0))
	}
}

// alike counts the frames from the ith, and before end, that have its receiver and vector.
func (l *lane) alike(i, end int) (n int) {
	frames, notes := l.queue.all()[i:end], l.queue.allNotes()[i:]
	for n < len(frames) && frames[n].Vector == frames[0].Vector && notes[n].receiver == notes[0].receiver {
		if n++; n > 1 && l.onlyBuiltIn() {
			return len(frames)
		}
	}
	return n
}

func (l *lane) observe(first, frames, acked int) {
	f, n := l.queue.at(first)
	if r := l.station.rateTo(n.receiver); r != nil {
		r.observe(phy.Vector(f.Vector), frames, acked, l.station.now)
	}
}
