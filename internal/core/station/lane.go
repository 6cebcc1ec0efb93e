package station

import (
	"math"
	"time"

	"github.com/learning-mac/lmac/internal/core/fairqueue"
	"github.com/learning-mac/lmac/internal/core/seed"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A lane is one priority's frames, and the MAC that contends for them.
type lane struct {
	station  *Station
	priority radio.Priority
	mac      macimpl.MAC
	newMAC   bool     // it has had no result yet
	slot     int64    // of the last report
	burst    int      // the transmissions that its plan allows, and at least one
	outlook  *outlook // nil until its radio asks for turns ahead

	offered  bool // a program has given it a frame
	backlog  backlog
	fair     *fairqueue.Queue // the backlog, if it is that
	queue    queue
	released int // a program's frames in the queue
	batching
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

// Next implements [radio.Host].
func (s *Station) Next(r *radio.Report) (plan macimpl.Plan) {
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
	gaveUp := l.settle(r)
	result := r.Result
	if result.GaveUp = gaveUp; l.newMAC {
		result, l.newMAC = macimpl.Result{Outcome: macimpl.Started}, false
	}
	result.Now, result.Turn = r.Now, l.turn(r)
	plan = l.decide(result, r)
	l.burst = max(min(plan.Frames, macimpl.MaxBurst), s.config.Lookahead, 1)
	l.supply(r.Now)
	return plan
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
	for i := range sent {
		l.countDelivery(i, r.Now)
	}
	if sent > 0 {
		l.queue.pop(sent)
	}
	return tried > 0 && l.settleTried(r, tried)
}

// settleTried deals with the frames of a last transmission that did not wholly succeed.
func (l *lane) settleTried(r *radio.Report, tried int) (gaveUp bool) {
	gone, patient := r.Acked&(1<<tried-1), r.Failed && (r.Tried > 0 || r.Vector == 0 && l.station.config.Setup.RTSFrom > 0) && l.canBePatient()
	for i := range tried {
		switch _, n := l.queue.at(i); {
		case gone>>i&1 != 0:
			l.countDelivery(i, r.Now)
		case r.Failed:
			if n.fail(r.Now); n.failures >= MaxAttempts && (!patient || r.Now-n.failedAt >= lifetime) {
				l.countDeparture(i)
				l.station.dropped[retryLimit]++
				gone, gaveUp = gone|1<<i, true
			}
		}
	}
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
	return !l.backlog.HasOthers(head.receiver) && !l.queue.hasOthers(head.receiver)
}

// countDelivery counts the ith frame of the queue, which is about to leave it.
func (l *lane) countDelivery(i int, radioNow time.Duration) {
	s := l.station
	f, n := l.queue.at(i)
	if s.delivered++; f.Dst.IsGroup() {
		s.broadcast++
	}
	switch l.countDeparture(i); {
	case s.config.Clock == nil:
	case f.Synthetic:
		s.Delays.Add(radioNow - f.Ready)
	default:
		s.Delays.Add(s.clock() - n.arrived)
	}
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
