package softmac

import (
	"fmt"
	"time"

	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A turn is a plan being counted down.
type turn struct {
	plan       macimpl.Plan
	slot       int64
	idleRounds int
	// armed is set once there is something to send, if that was before the slot
	// began: a claim from the middle of a slot would run into the next one.
	armed   bool
	again   bool // the plan sends again in the slot that the station has just used
	waiting bool // for a frame, under the Wait rule

	announced   int // the latest schedule length heard, until it is reported
	announcedIn int64

	report radio.Report   // scratch
	head   [1]radio.Frame // scratch
}

func (t *turn) check() error {
	if !t.plan.Valid() {
		return fmt.Errorf("the MAC made a plan outside the limits: %+v", t.plan)
	}
	return nil
}

// postpone moves a turn that missed its slot to the next of the same phase.
func (t *turn) postpone(current int64) {
	period := int64(max(t.plan.Period, 1))
	t.slot += (max(current-t.slot, 0)/period + 1) * period
}

func (e *Engine) start(now time.Duration) {
	e.turn.slot = -1
	e.report(now, macimpl.Started, 0, false)
}

// report ends the turn, and starts the next.
func (e *Engine) report(now time.Duration, outcome macimpl.Outcome, sent int, failed bool) {
	t := &e.turn
	t.report = radio.Report{
		Result: macimpl.Result{Outcome: outcome, IdleRounds: t.idleRounds, Active: e.crowd.active(now, e.config.Slot), Seen: t.report.Seen},
		Now:    now, Slot: int64(e.clock.number(t.slot)), Sent: sent, Failed: failed,
	}
	e.history.Fill(&t.report.Seen, 0, t.slot, t.plan.Watch)
	if t.announced > 0 && t.announcedIn <= t.slot {
		t.report.Heard = macimpl.Announcement{Length: t.announced, Age: int(t.slot - t.announcedIn)}
		t.announced = 0
	}
	t.plan = e.host.Next(&t.report)
	t.slot += int64(t.plan.Backoff)
	t.idleRounds, t.waiting = 0, false
	t.armed = e.readyAt() <= now
	used := outcome == macimpl.Acked || outcome == macimpl.Unacked || outcome == macimpl.Broadcast
	t.again = t.plan.Backoff == 0 && used && t.armed && e.clock.at(now) == t.slot
	if t.plan.Backoff == 0 && !t.again {
		t.postpone(t.slot)
	}
}

// readyAt returns when the turn first has something to send.
func (e *Engine) readyAt() time.Duration {
	switch t := &e.turn; {
	case t.plan.Announce > 0:
		return 0
	case t.plan.Frames == 0 || e.host.Peek(t.head[:], 0) == 0:
		return Never
	default:
		return max(t.head[0].Ready, e.pace.backlogUntil())
	}
}

// count takes one step of the turn, and returns when the next is due.
func (e *Engine) count(now time.Duration) time.Duration {
	t := &e.turn
	current := e.clock.at(now)
	switch {
	case t.waiting:
		return e.await(now, current)
	case t.slot > current:
		return e.approach(now)
	case t.again:
		e.claim(now)
	case !t.armed && t.plan.Frames > 0 && t.plan.IfEmpty == macimpl.Wait:
		t.waiting = true
	case e.history.Busy(t.slot):
		e.report(now, macimpl.Busy, 0, false)
	case t.armed && t.slot == current:
		e.claim(now)
	case t.armed:
		e.counters[lateSlots]++
		e.standBy(current - 1)
	case t.slot == current:
		return e.clock.startOf(current + 1)
	case t.stands():
		e.standBy(current - 1)
	default:
		e.report(now, macimpl.Idle, 0, false)
	}
	return now
}

func (t *turn) stands() bool { return t.plan.Frames > 0 && t.plan.IfEmpty == macimpl.Stand }

// approach waits for a slot that is still to come. A standing turn with nothing
// to send sets no deadline: catchUp counts its rounds when something happens.
func (e *Engine) approach(now time.Duration) time.Duration {
	t := &e.turn
	start := e.clock.startOf(t.slot)
	if t.armed {
		return start
	}
	ready := e.readyAt()
	switch t.armed = ready <= now; {
	case t.armed:
		return start
	case t.stands() && !e.history.Busy(t.slot):
		return ready
	default:
		return min(start, ready)
	}
}

// await carries out the Wait rule.
func (e *Engine) await(now time.Duration, current int64) time.Duration {
	if ready := e.readyAt(); ready > now {
		return ready
	}
	t := &e.turn
	t.waiting, t.armed, t.slot = false, true, current+1
	if e.clock.held(now) {
		t.slot = current + int64(max(t.plan.Defer, 1))
	}
	return now
}

// standBy moves the turn past an idle slot of its own. Nothing was heard in the
// rounds that it skips, or catchUp would have moved the turn then, except in
// the slots close to the last one, which a mend may have passed over.
func (e *Engine) standBy(last int64) {
	t := &e.turn
	from := t.slot
	t.postpone(last - 2*mendLimit)
	if t.stands() {
		t.idleRounds += int(t.slot-from) / t.plan.Period
	}
}

// catchUp brings a standing turn up to date, before a slot is marked busy.
func (e *Engine) catchUp(now time.Duration) {
	t := &e.turn
	current := e.clock.at(now)
	for e.access.phase == counting && !t.armed && t.stands() && t.plan.Valid() &&
		t.slot < current && !e.history.Busy(t.slot) {
		e.standBy(current - 1)
	}
}
