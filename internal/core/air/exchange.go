package air

import (
	"time"

	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// AnnouncementLen is the payload of an announcement, in bytes.
const AnnouncementLen = 2

// An exchange is one channel access: an announcement if the plan has one, then
// a burst of frames and their acknowledgements, SIFS apart.
type exchange struct {
	phase      phase
	announcing bool
	outcome    macimpl.Outcome
	sent       int
	failed     bool
	signal     uint64        // what is on the air now
	start      time.Duration // when it began
	receiver   *Station      // who acknowledges; nil for the sink
}

// A phase is what a station's timer stands for.
type phase uint8

const (
	frameEnds phase = iota
	ackEnds
	frameStarts
	ackStarts
	frameArrives
)

// headFrame follows one frame through its attempts.
type headFrame struct {
	seq       uint32
	retry     bool // an attempt has failed
	delivered bool // though perhaps not acknowledged
	since     time.Duration
}

// setTimer orders the phases of one instant as ends, starts, arrivals.
func (s *Station) setTimer(p phase, at time.Duration) {
	s.exchange.phase = p
	s.air.timers.push(s, int64(at), uint8(p/2))
}

func (s *Station) onTimer() {
	switch s.exchange.phase {
	case frameStarts:
		s.startFrame()
	case frameEnds:
		s.endFrame()
	case ackStarts:
		s.startAck()
	case ackEnds:
		s.endAck()
	case frameArrives:
		s.resumeCounting()
	}
}

func (s *Station) beginExchange() {
	s.state = sending
	s.allowance = max(s.allowance, s.due) + slotsPerAccess
	s.exchange.announcing, s.exchange.outcome = s.plan.Announce > 0, macimpl.Broadcast
	s.startFrame()
}

func (s *Station) startFrame() {
	payload := AnnouncementLen
	if !s.exchange.announcing {
		f := &s.frames[s.exchange.sent]
		if !s.head.retry || s.head.seq != f.Seq {
			s.head = headFrame{seq: f.Seq, since: max(f.Ready, s.lastFrameEnd)}
		}
		payload = len(f.Payload)
	}
	s.radiate(s, s.air.PHY.Airtime(payload), frameEnds)
}

// radiate puts a signal of this exchange on the air, from the place of from.
func (s *Station) radiate(from *Station, length time.Duration, then phase) {
	a, x := s.air, &s.exchange
	a.signals++
	x.signal, x.start = a.signals, a.now
	s.setTimer(then, a.now+length)
	for _, c := range from.audience() {
		c.hear(x.signal, a.now, a.now+length)
	}
}

func (s *Station) endFrame() {
	a, x := s.air, &s.exchange
	if x.announcing {
		s.endAnnouncement()
		return
	}
	f := &s.frames[x.sent]
	var fate Fate
	if f.Dst.IsGroup() {
		fate = s.spread(func(to *Station) { to.Port.Receive(f) })
	} else if x.receiver, fate = s.judgeUnicast(f.Dst); fate == Delivered && x.receiver != nil {
		x.receiver.Port.Receive(f)
	}
	s.countAttempt(f, fate)
	s.publish(Data, fate, f)
	switch {
	case f.Dst.IsGroup():
		s.finishFrame()
	case fate == Delivered:
		s.holdAudience(a.now + a.PHY.SIFS + a.PHY.Ack) // the NAV, for those who cannot hear the receiver
		s.setTimer(ackStarts, a.now+a.PHY.SIFS)
	default:
		s.holdAudience(a.now + a.PHY.AckTimeout)
		s.fail()
	}
}

func (s *Station) endAnnouncement() {
	fate := s.spread(func(to *Station) { to.heard, to.heardSlot = s.plan.Announce, to.cell.slot })
	s.Counts.Announcements++
	if fate == Collision {
		s.noteCollision()
	}
	s.publish(Announcement, fate, nil)
	s.exchange.announcing = false
	s.continueBurst()
}

func (s *Station) holdAudience(end time.Duration) {
	for _, c := range s.audience() {
		c.holdUntil(end)
	}
}

func (s *Station) startAck() {
	from := s.exchange.receiver
	if from == nil || !from.Present() {
		from = s
	}
	s.radiate(from, s.air.PHY.Ack, ackEnds)
}

func (s *Station) endAck() {
	fate := s.judgeAck()
	s.publish(Ack, fate, nil)
	if fate != Delivered {
		s.Counts.AcksLost++
		s.fail()
		return
	}
	if s.exchange.sent == 0 {
		s.exchange.outcome = macimpl.Acked
	}
	s.finishFrame()
}

func (s *Station) finishFrame() {
	if s.head.delivered {
		s.air.Delays.Add(s.air.now - s.head.since)
	}
	s.head.retry, s.lastFrameEnd = false, s.air.now
	s.exchange.sent++
	s.continueBurst()
}

func (s *Station) continueBurst() {
	if s.hasReady(s.exchange.sent) {
		s.setTimer(frameStarts, s.air.now+s.air.PHY.SIFS)
	} else {
		s.endExchange()
	}
}

func (s *Station) fail() {
	s.head.retry, s.lastFrameEnd = true, s.air.now
	if s.exchange.failed = true; s.exchange.sent == 0 {
		s.exchange.outcome = macimpl.Unacked
		s.Counts.FailedAccesses++
	}
	s.endExchange()
}

func (s *Station) endExchange() {
	s.Counts.Accesses++
	s.conclude(s.exchange.outcome)
}

func (s *Station) countAttempt(f *radio.Frame, fate Fate) {
	s.Counts.Attempts[fate]++
	switch {
	case fate == Collision:
		s.noteCollision()
	case fate == Delivered && !s.head.delivered:
		s.head.delivered = true
		s.Counts.Delivered++
		s.Counts.Bytes += uint64(len(f.Payload))
		s.air.payload += uint64(len(f.Payload))
	}
}
