package air

import (
	"cmp"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// AnnouncementLen is the payload of an announcement, in bytes.
const AnnouncementLen = 2

// An exchange is one channel access: an announcement if the plan has one, then
// a burst of transmissions and their answers, SIFS apart.
type exchange struct {
	progress
	outcome macimpl.Outcome
	kind    Kind // of what the contender is sending, or sends next
	start   time.Duration
	signal  signal // the latest, on the simple air
	batch
}

// progress is what the exchange's report will say.
type progress struct {
	sent, transmissions int
	signals             int // that the contender has begun
	failed              bool
	tried               int
	acked               uint64
	sentWith            phy.Vector
	airtime             time.Duration // once it is over
}

// headFrame follows one frame through its attempts.
type headFrame struct {
	seq       uint32
	retry     bool // an attempt has failed
	delivered bool // though perhaps not acknowledged
	since     time.Duration
}

func (c *Contender) beginExchange() move {
	x := &c.exchange
	c.marks.chargeAccess()
	x.outcome, x.start = macimpl.Broadcast, c.air.now
	if c.plan.Announce > 0 {
		c.composeAnnouncement()
	} else {
		c.compose(x.start)
	}
	return c.startFrame()
}

func (c *Contender) startFrame() move {
	a, x := c.air, &c.exchange
	if x.signals++; x.count > 0 {
		if f := &c.frames[x.sent]; !c.head.retry || c.head.seq != f.Seq {
			c.head = headFrame{seq: f.Seq, since: max(f.Ready, c.lastFrameEnd)}
		}
	}
	if a.Signals {
		return untilTime(sending, c.sendWave())
	}
	a.radiate(&x.signal, c.station, x.length)
	return untilTime(sending, x.signal.end)
}

func (c *Contender) endFrame() move {
	switch x := &c.exchange; x.kind {
	case Data:
		if frame := c.frames[x.sent : x.sent+1]; frame[0].Dst.IsGroup() {
			return c.endGroupFrame(frame)
		} else if !c.air.Signals {
			return c.endSimpleUnicast(frame)
		}
		return c.endUnicast()
	case Announcement:
		return c.endAnnouncement()
	case CFEnd:
		c.publish(CFEnd, Delivered, 0)
		return c.endExchange()
	}
	return c.endRequest()
}

func (c *Contender) endAnnouncement() move {
	fate := c.spread(func(to *Station) { to.news.announced, to.marks.heard = c.plan.Announce, to.cell.slot })
	c.station.Counts.Announcements++
	if fate == Collision {
		c.noteCollision()
	}
	c.publish(Announcement, fate, 0)
	return c.continueBurst()
}

func (c *Contender) endGroupFrame(frame []radio.Frame) move {
	fate := c.spread(func(to *Station) { c.handOver(frame, to) })
	c.station.Counts.GroupFrames[fate]++
	c.countAttempts(frame, fate)
	c.publish(Data, fate, 0)
	c.finishFrames(1)
	c.exchange.transmissions++
	return c.continueBurst()
}

// endSimpleUnicast is [Contender.endUnicast] on the simple air.
func (c *Contender) endSimpleUnicast(frame []radio.Frame) move {
	a, s, x, f, fate := c.air, c.station, &c.exchange, &frame[0], NoReceiver
	if x.receiver, x.toSink = s.receiverOf(f), f.Dst == sinkAddr; x.receiver != nil || x.toSink {
		fate = s.judgeOverlap(x.receiver)
	}
	if fate == Delivered && x.receiver != nil {
		c.handOver(frame, x.receiver)
	}
	if len(a.promiscuous) > 0 {
		c.letOverhear(0)
	}
	c.countAttempts(frame, fate)
	c.publish(Data, fate, 0)
	switch s.holdForAck(fate); {
	case fate == Delivered:
		return untilTime(answerDue, a.now+a.PHY.SIFS)
	case !c.cell.sensesAck(&x.signal):
		return untilTime(answerOverdue, a.now+a.PHY.SIFS+a.PHY.Ack)
	}
	return c.fail()
}

// fateAtReceiver is that of the ith frame on the air, at the station that it is for.
func (c *Contender) fateAtReceiver(i int) Fate {
	if x := &c.exchange; x.toSink || x.receiver != nil && x.receiver.Present() {
		return c.judge(x.receiver, i)
	}
	return NoReceiver
}

// endOfRun finds how far the frames on the air are known to share the fate of the ith.
func (c *Contender) endOfRun(i int, fate Fate) int {
	x := &c.exchange
	if fate == NoReceiver || fate == OutOfRange {
		return x.count
	}
	if c.station.linkTo(x.receiver).losesFrames() {
		return i + 1
	}
	if l := &cmp.Or(x.receiver, c.station).ear.lock; l.id == c.wave.id {
		return min(x.count, l.nextChange(i))
	}
	return x.count
}

// endUnicast ends a frame or an A-MPDU, which is answered if any of it arrived.
func (c *Contender) endUnicast() move {
	x, best := &c.exchange, NoReceiver
	for from, to := 0, 0; from < x.count; from = to {
		fate := c.fateAtReceiver(from)
		to, best = c.endOfRun(from, fate), min(best, fate)
		if fate == Delivered && x.receiver != nil {
			c.deliver(from, to)
		}
		c.countAttempts(c.frames[x.sent+from:x.sent+to], fate)
		for i := from; i < to && (i == 0 || len(c.air.promiscuous)+len(c.air.observers) > 0); i++ {
			c.letOverhear(i)
			c.publish(Data, fate, i)
		}
	}
	c.noteAttempt()
	return c.awaitAnswer(best)
}

// endRequest ends an RTS or a request for a block acknowledgement.
func (c *Contender) endRequest() move {
	x, fate := &c.exchange, c.fateAtReceiver(0)
	if c.station.Counts.Requests[fate]++; fate == Collision {
		c.noteCollision()
	}
	c.publish(x.kind, fate, 0)
	if x.sentWith = 0; fate == Delivered && x.kind == RTS && x.receiver != nil && x.receiver.ear.reservedAgainst(c.station, c.air.now) {
		return c.awaitTimeout()
	}
	return c.awaitAnswer(fate)
}

func (c *Contender) awaitAnswer(fate Fate) move {
	if fate == Delivered {
		return untilTime(answerDue, c.air.now+c.air.PHY.SIFS)
	}
	return c.awaitTimeout()
}

func (c *Contender) awaitTimeout() move {
	timeout := c.air.now + c.air.PHY.AnswerTimeout(c.wave.vector.Answer())
	c.station.holdUntil(timeout)
	return untilTime(answerOverdue, timeout)
}

func (c *Contender) startAnswer() move {
	a, x := c.air, &c.exchange
	from := x.receiver
	if from == nil || !from.Present() {
		from = c.station
	}
	if a.Signals {
		return untilTime(answerOnAir, c.answerWave(from))
	}
	a.radiate(&x.signal, from, a.PHY.Ack)
	return untilTime(answerOnAir, x.signal.end)
}

func (c *Contender) endAnswer() move {
	x, fate := &c.exchange, c.judgeAnswer()
	if fate == Collision {
		c.noteCollision()
	}
	c.publish(x.answerKind(), fate, 0)
	switch {
	case fate != Delivered:
		c.station.Counts.AcksLost++
		return c.fail()
	case x.kind == RTS:
		x.kind = Data
		return untilTime(pausing, c.air.now+c.air.PHY.SIFS)
	case x.transmissions == 0:
		x.outcome = macimpl.Acked
	}
	if c.takeAcknowledgement(); x.tried > 0 { // the station must sort them out
		return c.giveBackAir()
	}
	return c.continueBurst()
}

// takeAcknowledgement finishes the frames that have arrived.
func (c *Contender) takeAcknowledgement() {
	if x := &c.exchange; x.answerKind() == BlockAck {
		c.takeBlockAck()
	} else {
		c.finishFrames(1)
		x.transmissions++
	}
}

// finishFrames is done with the next n.
func (c *Contender) finishFrames(n int) {
	c.countAccessDelays(n)
	c.head.retry, c.lastFrameEnd = false, c.air.now
	c.exchange.sent += n
}

func (c *Contender) countAccessDelays(frames int) {
	if c.head.delivered {
		c.air.AccessDelays.AddMany(c.air.now-c.head.since, frames)
	}
}

// continueBurst sends more if the plan or the TXOP allows it.
func (c *Contender) continueBurst() move {
	x, next := &c.exchange, c.air.now+c.air.PHY.SIFS
	allowed := x.transmissions < c.plan.Frames || c.access.TXOP > 0 && c.plan.Frames > 0
	if !allowed || !c.hasReady(x.sent) {
		return c.giveBackAir()
	}
	if c.compose(next); x.count == 0 {
		return c.giveBackAir()
	}
	return untilTime(pausing, next)
}

// giveBackAir ends a turn that went well, by way of a CF-End if that would end before the TXOP does.
func (c *Contender) giveBackAir() move {
	if c.access.TXOP == 0 {
		return c.endExchange()
	}
	x, next := &c.exchange, c.air.now+c.air.PHY.SIFS
	if c.composeCFEnd(); next+x.length >= x.start+c.access.TXOP {
		return c.endExchange()
	}
	return untilTime(pausing, next)
}

func (c *Contender) fail() move {
	x := &c.exchange
	if x.answerKind() == BlockAck {
		c.missBlockAck()
	}
	c.head.retry, c.lastFrameEnd = true, c.air.now
	if x.failed = true; x.transmissions == 0 {
		x.outcome = macimpl.Unacked
		c.station.Counts.FailedAccesses++
	}
	return c.endExchange()
}

func (c *Contender) endExchange() move {
	c.station.Counts.Accesses++
	c.exchange.airtime = c.air.now - c.exchange.start
	return c.conclude(c.exchange.outcome)
}
