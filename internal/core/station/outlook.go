package station

import (
	"time"

	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/macimpl"
)

// This file makes a station an [attachment.Planner].

// roundTripsAhead leaves an air that has had to wait the time to catch up.
const roundTripsAhead = 2

// An outlook lets a settled station commit itself to turns before it has heard of
// the last. The MAC knows nothing of it. While it asks for the same slot, each of
// its plans joins the end of the line. One that departs from that waits until the
// line is empty, which is a whole number of periods, and the MAC waits with it.
type outlook struct {
	line          []macimpl.Plan // foreseen, and not yet begun
	transmissions int            // that those allow
	current       macimpl.Plan   // being carried out
	wanted        macimpl.Plan   // the MAC's latest
	settled       bool           // that repeats the one before
	postponed     bool           // it does not, and waits for the line
	period        time.Duration  // the air time that one lately took
	reportedAt    time.Duration
}

// next stands in for the MAC's.
func (o *outlook) next(mac macimpl.MAC, result macimpl.Result, asForeseen bool) macimpl.Plan {
	if slots := result.Turn.Slots; slots > 0 {
		o.period = (result.Now - o.reportedAt) / time.Duration(slots) * time.Duration(o.current.Period)
	}
	if o.reportedAt = result.Now; !o.postponed {
		if t := &result.Turn; o.current.Frames != o.wanted.Frames && t.Sent >= min(o.current.Frames, o.wanted.Frames) {
			t.Sent = o.wanted.Frames // as they will be, further down the line
		}
		plan := mac.Next(result)
		o.settled, o.wanted = asForeseen && keepsSlot(plan, o.wanted), plan
	}
	if !asForeseen {
		o.void()
	}
	if o.postponed = len(o.line) > 0 && !o.settled; len(o.line) == 0 {
		o.current = o.wanted
	} else {
		o.current, o.line = o.line[0], o.line[1:]
		o.transmissions -= o.current.Frames
	}
	return o.current
}

// keepsSlot reports whether a plan is the last one again, but for its burst and Defer, and
// promises at least half a period's rest, as only a settled MAC does.
func keepsSlot(plan, last macimpl.Plan) bool {
	last.Frames, last.Defer = plan.Frames, plan.Defer
	return plan == last && plan.Frames > 0 && plan.Backoff == plan.Period && plan.NextIfAcked >= max(plan.Period/2, 1)
}

func (o *outlook) void() { o.line, o.transmissions = nil, 0 }

// Foresee implements [attachment.Planner].
func (s *Station) Foresee(roundTrip time.Duration) (macimpl.Plan, bool) {
	l := s.main
	if l.outlook == nil {
		l.outlook = &outlook{}
	}
	o, most := l.outlook, attachment.MaxHeld
	if s.source.pattern.Timed() {
		most = min(most, s.limit)
	}
	turns := time.Duration(len(o.line) + 1)
	if !o.settled || o.period == 0 || turns*o.period > roundTripsAhead*roundTrip || l.planned()+o.wanted.Frames > most {
		return macimpl.Plan{}, false
	}
	o.transmissions += o.wanted.Frames
	// The turn could find fewer frames than there are, or at rates that are no longer the best.
	if l.supply(s.now); l.batches && l.queue.len() >= most || !l.keepsVectors() {
		o.transmissions -= o.wanted.Frames
		return macimpl.Plan{}, false
	}
	o.line = append(o.line, o.wanted)
	return o.wanted, true
}

// ForgetForeseen implements [attachment.Planner].
func (s *Station) ForgetForeseen() {
	if o := s.main.outlook; o != nil {
		o.void()
	}
}

// Saturation implements [attachment.Planner].
func (s *Station) Saturation(p *macimpl.Plan) int {
	if s.source.pattern != Saturated || s.main.outlook == nil {
		return 0
	}
	return s.main.depth(max(p.Frames, 1))
}

// planned is how many transmissions the lane's plan allows, with those foreseen.
func (l *lane) planned() int {
	if l.outlook == nil {
		return l.burst
	}
	return l.burst + l.outlook.transmissions
}
