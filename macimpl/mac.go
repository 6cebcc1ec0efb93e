// Package macimpl holds the MACs of Fang, Malone, Duffy and Leith,
// "Decentralised Learning MACs for Collision-free Access in WLANs", and [Auto],
// which is lmac's own.
//
// A MAC is a state machine without I/O, clock or goroutine. It hands a radio a
// [Plan], is told the [Result], and answers with the next plan. Time is counted
// in MAC slots: one backoff decrement each, whether the slot was idle or busy.
//
// Fields may be added to the structs here, so build them with field names.
package macimpl

import "time"

// Limits on a [Plan]. A radio may refuse a plan that exceeds them.
const (
	MaxSchedule = 4096            // longest Period
	MaxBackoff  = 3 * MaxSchedule // longest Backoff, Defer and Watch
	MaxBurst    = 64              // most Frames
)

// A MAC decides when one station transmits. It is not safe for concurrent use.
type MAC interface {
	// Next takes the result of the last plan and returns the next one. The
	// first result is always [Started].
	Next(Result) Plan
}

// A Plan says "let Backoff slots pass, then send up to Frames frames".
type Plan struct {
	// Backoff counts from the slot of the last result: 1 is the very next slot.
	// 0 sends again in a slot that the station has just used, ahead of everyone
	// who is still counting down.
	Backoff int
	// Frames is the longest burst. It stops at the first frame that is not
	// acknowledged. With 0 the station only listens to the slot.
	Frames int
	// Period is the schedule length, or 0 for a MAC without a schedule. A radio
	// that gets the plan too late keeps the phase by adding whole periods.
	Period int
	// IfEmpty says what to do when the slot comes and no frame is queued.
	IfEmpty EmptyRule
	// Defer is the backoff that the [Wait] rule takes on a busy medium.
	Defer int
	// Watch is how many slots, ending with the plan's own, [Result.Seen] covers.
	Watch int
	// Announce, unless 0, opens the slot with a broadcast that says "a schedule
	// of this length starts in this slot", whether or not a frame is queued.
	Announce int
	// NextIfAcked promises that the plan after an [Acked] result has at least
	// this Backoff, so that a medium can run on without waiting for it.
	NextIfAcked int
}

// Valid reports whether p is within the limits that every radio supports.
func (p Plan) Valid() bool {
	within := func(n, limit int) bool { return n >= 0 && n <= limit }
	return within(p.Backoff, MaxBackoff) && within(p.Frames, MaxBurst) &&
		within(p.Period, MaxSchedule) && within(p.Defer, MaxBackoff) &&
		within(p.Watch, MaxBackoff) && within(p.Announce, MaxSchedule) &&
		within(p.NextIfAcked, MaxBackoff) &&
		p.IfEmpty <= Wait && (p.IfEmpty != Stand || p.Period > 0)
}

// An EmptyRule is what a radio does with a slot for which no frame is queued.
type EmptyRule uint8

const (
	// Listen reports the slot as [Idle] or [Busy].
	Listen EmptyRule = iota
	// Stand repeats the plan every Period slots, without a report, until there
	// is a frame to send or the slot is found [Busy].
	Stand
	// Wait holds until a frame arrives. It goes in the next slot if the medium
	// is idle then, and after Defer slots if not.
	Wait
)

// An Outcome is what happened in a plan's own slot.
type Outcome uint8

const (
	// Started opens a MAC's life: there was no plan yet.
	Started Outcome = iota
	// Acked means that the first frame was acknowledged.
	Acked
	// Unacked means that it was not. A station never learns why.
	Unacked
	// Broadcast means that what was sent first expects no acknowledgement.
	Broadcast
	// Idle means that the station sent nothing, and neither did anyone else.
	Idle
	// Busy means that the station sent nothing, and heard someone else.
	Busy
)

// A Result is all that a station learns from one plan.
type Result struct {
	Outcome Outcome
	// GaveUp is set when the unacknowledged frame has used its last attempt.
	GaveUp bool
	// IdleRounds is how often a standing plan found its slot idle before this.
	IdleRounds int
	// Active is how many stations have taken turns lately, this one included, on a
	// radio that knows and divides its time among them. It is 0 on any other.
	Active int
	// Seen covers the Watch slots that the plan asked for. It is only valid
	// during the call.
	Seen Slots
	// Heard is the latest announcement since the last result, if any.
	Heard Announcement
	// Now is the station's own clock. It starts anywhere, and never runs backwards.
	Now time.Duration
	// Turn is what the station itself knows of the plan. It fills that in.
	Turn Turn
}

// A Turn is a station's own account of one plan.
type Turn struct {
	Slots   int  // from the last result's slot to this one's, time without a frame included
	Sent    int  // frames that were acknowledged, or broadcast
	Failed  bool // the frame after those was sent and not acknowledged
	Backlog bool // another frame is waiting now
}

// failed reports whether someone else seems to use the plan's slot.
func (r *Result) failed() bool { return r.Outcome == Unacked || r.Outcome == Busy }

// An Announcement is an access point's word on the schedule.
type Announcement struct {
	Length int // 0 if none was heard
	Age    int // slots from the one it was sent in to the plan's own
}

// keepSlot is the plan of a station that sends once in every schedule.
func keepSlot(backoff, length, frames int) Plan {
	return Plan{Backoff: backoff, Frames: frames, Period: length, IfEmpty: Stand, NextIfAcked: length}
}
