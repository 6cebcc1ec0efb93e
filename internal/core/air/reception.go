package air

import "github.com/learning-mac/lmac/radio"

// A Fate is what became of a frame. The air knows it; the sender does not.
type Fate uint8

// The fates.
const (
	Delivered  Fate = iota
	Collision       // it overlapped another signal at the receiver
	FrameError      // the link's loss took it
	OutOfRange      // the link was down for some of it
	NoReceiver      // nobody had that address for all of it, or its host is not answering
	fates
)

func (f Fate) String() string {
	return [fates]string{"delivered", "collision", "frame_error", "out_of_range", "no_receiver"}[f]
}

// judge decides the fate of the sender's current frame at one receiver, or at
// the sink if that is nil. Asked again, it gives the same answer.
func (s *Station) judge(to *Station) Fate {
	sig, p, place, name := &s.exchange.signal, s.pathTo(to), s.cell, SinkName
	if to != nil {
		place, name = to.cell, to.Name
	}
	switch {
	case to != nil && to.Deaf:
		return NoReceiver
	case p.Down:
		return OutOfRange
	case len(sig.missed) > 0 && sig.missedBy(name) != Delivered:
		return sig.missedBy(name)
	case place.sole != sig.id:
		return Collision
	}
	return p.drawFrame(sig.id)
}

func (s *Station) judgeAck() Fate {
	sig, from := &s.exchange.signal, s.exchange.receiver
	switch {
	case from != nil && !from.Present():
		return NoReceiver
	case from != nil && from.pathTo(s).Down, len(sig.missed) > 0 && sig.missedBy(s.Name) != Delivered:
		return OutOfRange
	case s.cell.sole != sig.id:
		return Collision
	}
	return s.pathTo(from).drawAck()
}

// spread hands a group frame to each station that receives it. The frame counts
// as delivered if any does, and otherwise takes the likeliest cause.
func (s *Station) spread(deliver func(*Station)) Fate {
	best := NoReceiver
	for _, to := range s.air.stations {
		if to == s {
			continue
		}
		fate := s.judge(to)
		if best = min(best, fate); fate == Delivered {
			deliver(to)
		}
		s.Counts.GroupCopies[fate]++
	}
	return best
}

// letOverhear hands a program's unicast frame to the promiscuous stations that decode it.
func (s *Station) letOverhear(f *radio.Frame) {
	for _, to := range s.air.promiscuous {
		if !f.Synthetic && to != s && to != s.exchange.receiver && s.judge(to) == Delivered {
			s.handOver(f, to)
		}
	}
}

// handOver gives a receiver a frame, with its transmitter if that is not its source.
func (s *Station) handOver(f *radio.Frame, to *Station) {
	if f.Src != s.Addr {
		carried := &s.air.carried
		*carried, f = *f, carried
		f.Via = s.Addr
	}
	to.Port.Receive(f)
}
