package air

import "github.com/learning-mac/lmac/radio"

// A Fate is what became of a frame. The air knows it; the sender does not.
type Fate uint8

// The fates.
const (
	Delivered  Fate = iota
	Collision       // it overlapped another signal at the receiver
	FrameError      // the link's loss took it
	OutOfRange      // the link is down
	NoReceiver      // nobody has that address, or its host is not answering
	fates
)

func (f Fate) String() string {
	return [fates]string{"delivered", "collision", "frame_error", "out_of_range", "no_receiver"}[f]
}

// judge decides the fate of the sender's current frame at one receiver, or at
// the sink if that is nil.
func (s *Station) judge(to *Station) Fate {
	p, place := s.pathTo(to), s.cell
	if to != nil {
		if to.Deaf {
			return NoReceiver
		}
		place = to.cell
	}
	switch {
	case p.Down:
		return OutOfRange
	case place.sole != s.exchange.signal:
		return Collision
	case p.losesFrame():
		return FrameError
	}
	return Delivered
}

func (s *Station) judgeUnicast(dst radio.Addr) (*Station, Fate) {
	to := s.lookUp(dst)
	if to == s || to == nil && dst != sinkAddr {
		return nil, NoReceiver
	}
	return to, s.judge(to)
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

func (s *Station) judgeAck() Fate {
	from := s.exchange.receiver
	switch {
	case from != nil && !from.Present():
		return NoReceiver
	case from != nil && from.pathTo(s).Down:
		return OutOfRange
	case s.cell.sole != s.exchange.signal:
		s.noteCollision()
		return Collision
	case s.pathTo(from).losesAck():
		return FrameError
	}
	return Delivered
}
