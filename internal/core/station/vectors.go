package station

import (
	"math/bits"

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
	s.lanes, s.main.priority = [phy.Priorities]*lane{}, setup.Priority
	s.lanes[setup.Priority] = s.main
	for _, l := range lanes {
		switch {
		case l == nil:
		case l == s.main || setup.QoS && s.lanes[l.priority] == nil:
			s.lanes[l.priority] = l
			l.retune()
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

// chooseVectors gives the queued frames theirs, from one on. A faster rate is
// sampled with the first frame alone, since it may well fail.
func (l *lane) chooseVectors(from int) {
	var to radio.Addr
	var r *rateControl
	for i := from; i < len(l.visible()); i++ {
		f, n := l.queue.at(i)
		if i == from || n.receiver != to {
			to, r = n.receiver, l.station.rateTo(n.receiver)
		}
		switch f.Priority = l.priority; {
		case r == nil:
			f.Vector = 0
		case i == 0 && n.failures == 0 || r.sample < r.at:
			f.Vector = radio.Vector(r.sampleVector())
		default:
			f.Vector = radio.Vector(r.vector())
		}
	}
}

// learn tells rate control of each transmission in a report: those of the frames
// sent, and the last one, of those tried.
func (l *lane) learn(r *radio.Report, sent, tried int) {
	for i := 0; i < sent; {
		n := 1
		for l.station.config.Setup.Aggregate > 0 && i+n < sent && l.alike(i, i+n) {
			n++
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

func (l *lane) alike(i, j int) bool {
	f, m := l.queue.at(i)
	g, n := l.queue.at(j)
	return f.Vector == g.Vector && m.receiver == n.receiver
}

func (l *lane) observe(first, frames, acked int) {
	f, n := l.queue.at(first)
	if r := l.station.rateTo(n.receiver); r != nil {
		r.observe(phy.Vector(f.Vector), frames, acked, l.station.now)
	}
}
