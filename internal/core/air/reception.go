package air

import (
	"math"

	"github.com/learning-mac/lmac/radio"
)

// A Fate is what became of a frame. The air knows it; the sender does not.
type Fate uint8

// The fates.
const (
	Delivered  Fate = iota
	Collision       // it overlapped another signal at the receiver
	FrameError      // noise took it, or the link's loss
	OutOfRange      // the link was down for some of it, or too weak to notice
	NoReceiver      // nobody had that address for all of it, or its host is not answering
	fates
)

func (f Fate) String() string {
	return [fates]string{"delivered", "collision", "frame_error", "out_of_range", "no_receiver"}[f]
}

// judge decides the fate of the ith frame that is on the air at one receiver, or
// at the sink if that is nil. Asked again, it gives the same answer.
func (c *Contender) judge(to *Station, i int) Fate {
	if !c.air.Signals {
		return c.station.judgeOverlap(to)
	}
	w := c.wave
	if fate := w.fateAt(to, i); fate != Delivered || w.kind != Data && w.kind != Announcement {
		return fate
	}
	return c.station.drawFrame(to, c.station.linkTo(to), w.id+uint64(i))
}

// judgeAnswer decides whether the contender receives the answer that has just ended.
func (c *Contender) judgeAnswer() Fate {
	s, from := c.station, c.exchange.receiver
	switch {
	case !c.air.Signals:
		return s.judgeAckOverlap()
	case from != nil && !from.Present():
		return NoReceiver
	}
	if fate := c.wave.fateAt(c.wave.to, 0); fate != Delivered || c.wave.kind == CTS {
		return fate
	}
	return s.drawAck(from)
}

// spread hands a group frame to each station that receives it. The frame counts
// as delivered if any does, and otherwise takes the likeliest cause.
func (c *Contender) spread(deliver func(*Station)) Fate {
	a, s := c.air, c.station
	var copies ByFate
	reach := func(to *Station) {
		if to != s && to.Present() {
			fate := c.judge(to, 0)
			if copies[fate]++; fate == Delivered {
				deliver(to)
			}
		}
	}
	switch sig := &c.exchange.signal; {
	case a.Signals:
		visitAll(c.wave.receivers, reach)
		s.neighbourhood()
		copies[Collision] += uint64(max(0, s.neighbours.listeners-int(copies.Sum()))) // those who could not lock on to it
	case len(sig.missed) > 0:
		visitAll(a.stations, reach)
	case s.currentCrowd().isJammedFor(sig):
		copies[Collision] = uint64(len(s.cells) - 1 + len(a.sharing) - 1)
	default:
		for _, cell := range s.audience() {
			switch {
			case cell.owner != nil:
				reach(cell.owner)
			case cell.sole == sig.id:
				if a.Default.losesFrames() && len(s.paths.all) == 0 {
					s.paths.all = make([]path, 0, len(a.sharing))
				}
				visitAll(a.sharing, reach)
			case cell == s.cell:
				copies[Collision] += uint64(len(a.sharing) - 1)
			default:
				copies[Collision] += uint64(len(a.sharing))
			}
		}
	}
	copies[OutOfRange] += uint64(max(0, len(a.stations)-1-int(copies.Sum())))
	best := NoReceiver
	for fate, n := range copies {
		if s.Counts.GroupCopies[fate] += n; n > 0 {
			best = min(best, Fate(fate))
		}
	}
	return best
}

func visitAll(stations []*Station, visit func(*Station)) {
	for _, s := range stations {
		visit(s)
	}
}

// letOverhear hands a program's unicast frame, the ith on the air, to the
// promiscuous stations that decode it.
func (c *Contender) letOverhear(i int) {
	frame := c.frames[c.exchange.sent+i:][:1]
	for _, to := range c.air.promiscuous {
		if !frame[0].Synthetic && to != c.station && to != c.exchange.receiver && c.judge(to, i) == Delivered {
			c.handOver(frame, to)
		}
	}
}

// handOver gives a receiver some frames.
func (c *Contender) handOver(frames []radio.Frame, to *Station) {
	if to.counter != nil {
		to.counter.Count(frames)
	} else {
		c.handOverCopies(frames, to)
	}
}

// handOverCopies adds to each its transmitter, if that is not its source, and
// its vector and strength, if the air has those.
func (c *Contender) handOverCopies(frames []radio.Frame, to *Station) {
	a, from := c.air, c.station.Addr
	var signal int8
	if a.Signals {
		signal = int8(max(-128, min(127, math.Round(c.station.signalAt(to)))))
	}
	for i := range frames {
		f := &a.carried
		if *f = frames[i]; f.Src != from {
			f.Via = from
		}
		if a.Signals {
			f.Vector, f.Signal = radio.Vector(c.exchange.vector), signal
		}
		to.Port.Receive(f)
	}
}
