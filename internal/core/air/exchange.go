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
	announcing bool
	outcome    macimpl.Outcome
	sent       int
	failed     bool
	start      time.Duration
	airtime    time.Duration // once it is over
	signal     signal        // the latest
	receiver   *Station      // of the latest unicast frame; nil for the sink or nobody
}

// headFrame follows one frame through its attempts.
type headFrame struct {
	seq       uint32
	retry     bool // an attempt has failed
	delivered bool // though perhaps not acknowledged
	since     time.Duration
}

func (s *Station) beginExchange() move {
	x := &s.exchange
	s.marks.chargeAccess()
	x.announcing, x.outcome, x.start = s.plan.Announce > 0, macimpl.Broadcast, s.air.now
	return s.startFrame()
}

func (s *Station) startFrame() move {
	payload := AnnouncementLen
	if !s.exchange.announcing {
		f := &s.frames[s.exchange.sent]
		if !s.head.retry || s.head.seq != f.Seq {
			s.head = headFrame{seq: f.Seq, since: max(f.Ready, s.lastFrameEnd)}
		}
		payload = len(f.Payload)
	}
	s.air.radiate(&s.exchange.signal, s, s.air.PHY.Airtime(payload))
	return untilTime(sending, s.exchange.signal.end)
}

func (s *Station) endFrame() move {
	if s.exchange.announcing {
		return s.endAnnouncement()
	}
	f := &s.frames[s.exchange.sent]
	if f.Src != s.Addr {
		s.air.directory.learn(f.Src, s)
	}
	if f.Dst.IsGroup() {
		return s.endGroupFrame(f)
	}
	return s.endUnicastFrame(f)
}

func (s *Station) endAnnouncement() move {
	fate := s.spread(func(to *Station) { to.news.announced, to.marks.heard = s.plan.Announce, to.cell.slot })
	s.Counts.Announcements++
	if fate == Collision {
		s.noteCollision()
	}
	s.publish(Announcement, fate, nil)
	s.exchange.announcing = false
	return s.continueBurst()
}

func (s *Station) endGroupFrame(f *radio.Frame) move {
	fate := s.spread(func(to *Station) { s.handOver(f, to) })
	s.Counts.GroupFrames[fate]++
	s.countAttempt(f, fate)
	s.publish(Data, fate, f)
	return s.finishFrame()
}

func (s *Station) endUnicastFrame(f *radio.Frame) move {
	a, x := s.air, &s.exchange
	fate := NoReceiver
	if x.receiver = s.receiverOf(f); x.receiver != nil || f.Dst == sinkAddr {
		fate = s.judge(x.receiver)
	}
	if fate == Delivered && x.receiver != nil {
		s.handOver(f, x.receiver)
	}
	s.letOverhear(f)
	s.countAttempt(f, fate)
	s.publish(Data, fate, f)
	s.holdForAck(f, fate)
	switch {
	case fate == Delivered:
		return untilTime(ackDue, a.now+a.PHY.SIFS)
	case !s.cell.sensesAck(&x.signal):
		return untilTime(ackOverdue, a.now+a.PHY.SIFS+a.PHY.Ack)
	}
	return s.fail()
}

func (s *Station) startAck() move {
	from := s.exchange.receiver
	if from == nil || !from.Present() {
		from = s
	}
	s.air.radiate(&s.exchange.signal, from, s.air.PHY.Ack)
	return untilTime(ackOnAir, s.exchange.signal.end)
}

func (s *Station) endAck() move {
	fate := s.judgeAck()
	if fate == Collision {
		s.noteCollision()
	}
	s.publish(Ack, fate, nil)
	if fate != Delivered {
		s.Counts.AcksLost++
		return s.fail()
	}
	if s.exchange.sent == 0 {
		s.exchange.outcome = macimpl.Acked
	}
	return s.finishFrame()
}

func (s *Station) finishFrame() move {
	if s.head.delivered {
		s.air.AccessDelays.Add(s.air.now - s.head.since)
	}
	s.head.retry, s.lastFrameEnd = false, s.air.now
	s.exchange.sent++
	return s.continueBurst()
}

func (s *Station) continueBurst() move {
	if s.hasReady(s.exchange.sent) {
		return untilTime(pausing, s.air.now+s.air.PHY.SIFS)
	}
	return s.endExchange()
}

func (s *Station) fail() move {
	s.head.retry, s.lastFrameEnd = true, s.air.now
	if s.exchange.failed = true; s.exchange.sent == 0 {
		s.exchange.outcome = macimpl.Unacked
		s.Counts.FailedAccesses++
	}
	return s.endExchange()
}

func (s *Station) endExchange() move {
	s.Counts.Accesses++
	s.exchange.airtime = s.air.now - s.exchange.start
	return s.conclude(s.exchange.outcome)
}

// countAttempt counts a frame as delivered once, however often it arrives: after
// a lost acknowledgement, or in a burst that a rejoin repeats.
func (s *Station) countAttempt(f *radio.Frame, fate Fate) {
	s.Counts.Attempts[fate]++
	switch a := s.air; {
	case fate == Collision:
		s.noteCollision()
	case fate == Delivered && !s.delivered.Has(f.Seq):
		s.delivered.Add(f.Seq)
		s.head.delivered = true
		s.Counts.Delivered++
		s.Counts.Bytes += uint64(len(f.Payload))
		a.payload += uint64(len(f.Payload))
		delay := f.Waited + a.now - f.Ready
		s.Delays.Add(delay)
		a.Delays.Add(delay)
	}
}
