package station

import (
	"math"
	"math/bits"
	"time"

	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/core/fairqueue"
	"github.com/learning-mac/lmac/internal/core/seed"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A lane is one priority's frames, and the MAC that contends for them.
type lane struct {
	station  *Station
	mac      macimpl.MAC
	priority radio.Priority
	newMAC   bool     // it has had no result yet
	offered  bool     // a program has given it a frame
	slot     int64    // of the last report
	burst    int      // the transmissions that its plan allows, and at least one
	outlook  *outlook // nil until its radio asks for turns ahead

	fair  *fairqueue.Queue // the backlog, if it is that
	queue queue
	batching
	backlog  backlog
	released int // a program's frames in the queue
}

// lane returns a priority's. Any but the main one contends at random, as EDCA does:
// a call would wait longer for a slot of its own.
func (s *Station) lane(p radio.Priority) *lane {
	if s.lanes[p] == nil {
		c := s.config.macFor(p)
		mac, _ := macimpl.New(macimpl.Config{Name: "dcf", MinWindow: c.MinWindow, MaxWindow: c.MaxWindow},
			seed.Stream(s.config.Seed, "mac", s.config.Name, string('0'+rune(p)))) // its windows are the PHY's, and so valid
		s.newLane(p, mac).retune()
	}
	return s.lanes[p]
}

func (s *Station) newLane(p radio.Priority, mac macimpl.MAC) *lane {
	l := &lane{station: s, priority: p, mac: mac, backlog: &fifo{}, burst: 1}
	if s.config.Fair {
		l.fair = &fairqueue.Queue{}
		l.backlog = l.fair
	}
	s.lanes[p] = l
	return l
}

// onlyBuiltIn reports whether the lane's frames are all made alike, for one receiver.
func (l *lane) onlyBuiltIn() bool { return !l.offered }

// Next implements [radio.Host].
func (s *Station) Next(r *radio.Report) (plan macimpl.Plan) {
	s.NextInto(&plan, r)
	return plan
}

// NextInto is Next for a simulation, of which each copy of the plan would take a twentieth.
func (s *Station) NextInto(plan *macimpl.Plan, r *radio.Report) {
	l := s.lanes[r.Priority]
	if s.now = r.Now; l == nil {
		l = s.lane(r.Priority)
	}
	if l == s.main {
		if r.Outcome == macimpl.Started {
			s.source.start(r.Now)
		}
		s.admitArrivals(r.Now)
	}
	result := r.Result
	if result.GaveUp = l.settle(r); l.newMAC {
		result, l.newMAC = macimpl.Result{Outcome: macimpl.Started}, false
	}
	result.Now, result.Turn = r.Now, l.turn(r)
	if l.outlook == nil {
		*plan = l.mac.Next(result)
	} else {
		*plan = l.outlook.next(l.mac, result, attachment.AsForeseen(r))
	}
	l.burst = max(min(plan.Frames, macimpl.MaxBurst), s.config.Lookahead, 1)
	l.supply(r.Now)
}

// supply queues the frames for what is planned.
func (l *lane) supply(now time.Duration) {
	s := l.station
	if l.offered {
		l.fill()
	}
	if l == s.main {
		s.queueAhead(now)
	}
	if s.ladder != nil {
		l.chooseVectors(0)
	}
}

// turn sums up a report that has been settled, in the plan's unit: an A-MPDU is one.
func (l *lane) turn(r *radio.Report) macimpl.Turn {
	t := macimpl.Turn{Slots: int(min(max(r.Slot-l.slot, 0), math.MaxInt32)), Sent: r.Sent, Failed: r.Failed} // a medium that restarts counts from 0 again
	l.slot = max(r.Slot, 0)                                                                                  // as the wire has it, at the very start
	if l.batches {
		t.Sent, t.Failed = min(r.Transmissions, l.burst), r.Failed && r.Acked == 0
	}
	queued := l.queue.all()
	t.Backlog = l == l.station.main && l.station.source.pattern == Saturated || l.backlog.Len() > 0 || len(queued) > 0 && queued[0].Ready <= r.Now
	return t
}

// settle takes finished frames off the queue, and reports whether one was given up.
func (l *lane) settle(r *radio.Report) (gaveUp bool) {
	sent, tried := min(r.Sent, l.queue.len()), r.Tried
	if r.Failed {
		tried = max(tried, 1)
	}
	tried = min(tried, l.queue.len()-sent)
	if l.fair != nil {
		l.chargeAirtime(sent+tried, r.Airtime)
	}
	if l.station.ladder != nil {
		l.learn(r, sent, tried)
	}
	if sent > 0 {
		l.countDeliveries(0, sent, r.Now)
		l.queue.pop(sent)
	}
	return tried > 0 && l.settleTried(r, tried)
}

// settleTried deals with the frames of a last transmission that did not wholly succeed.
func (l *lane) settleTried(r *radio.Report, tried int) (gaveUp bool) {
	gone, patient := r.Acked&(1<<tried-1), r.Failed && (r.Tried > 0 || r.Vector == 0 && l.station.config.Setup.RTSFrom > 0) && l.canBePatient()
	for rest := gone; rest != 0; rest &= rest - 1 {
		l.countDeliveries(bits.TrailingZeros64(rest), bits.TrailingZeros64(rest)+1, r.Now)
	}
	var spent uint64
	if r.Failed {
		spent = l.queue.fail(tried, r.Now, patient) &^ gone
	}
	for rest := spent; rest != 0; rest &= rest - 1 {
		l.countDeparture(bits.TrailingZeros64(rest))
		l.station.dropped[retryLimit]++
	}
	gone, gaveUp = gone|spent, spent != 0
	if gone != 0 {
		l.queue.remove(gone)
	} else if l.fair != nil && l.station.Overtaking && !l.batches {
		l.overtake()
	}
	return gaveUp && r.Acked == 0
}

// canBePatient reports whether the frames that have failed may go on for their
// lifetime. Those under a block acknowledgement have no other limit, and an RTS that
// is not answered has cost little. But they must hold up no other receiver's.
func (l *lane) canBePatient() bool {
	_, head := l.queue.at(0)
	return l.onlyBuiltIn() || !l.backlog.HasOthers(head.receiver) && !l.queue.hasOthers(head.receiver)
}

// countDeliveries counts a run of the queue's frames, which are about to leave it.
func (l *lane) countDeliveries(from, to int, radioNow time.Duration) {
	s, frames := l.station, l.queue.all()[from:to]
	s.delivered += uint64(len(frames))
	if l.onlyBuiltIn() && s.config.Clock == nil && !s.source.frame.Dst.IsGroup() {
		return
	}
	for i := range frames {
		f := &frames[i]
		if f.Dst.IsGroup() {
			s.broadcast++
		}
		if !f.Synthetic {
			l.released--
		}
		if s.config.Clock != nil {
			s.Delays.Add(l.delay(from+i, radioNow))
		}
	}
}

// delay is how long the ith frame has been in the station.
func (l *lane) delay(i int, radioNow time.Duration) time.Duration {
	f, n := l.queue.at(i)
	if f.Synthetic {
		return radioNow - f.Ready
	}
	return l.station.clock() - n.arrived
}

func (l *lane) countDeparture(i int) {
	if f, _ := l.queue.at(i); !f.Synthetic {
		l.released--
	}
}

func (l *lane) enqueue(f *radio.Frame, n note) *radio.Frame {
	n.batch = l.batch
	queued := l.queue.push(f, n)
	queued.Seq, queued.Priority = l.station.seq, l.priority
	l.station.seq++
	return queued
}

// copyOut copies some of the queue's frames for a radio.
func (l *lane) copyOut(frames, queued []radio.Frame, skip int) int {
	n := copy(frames, queued[min(skip, len(queued)):])
	for i := range n {
		if f, note := l.queue.at(skip + i); !f.Synthetic {
			frames[i].Waited = l.station.clock() - note.arrived
		}
	}
	return n
}
