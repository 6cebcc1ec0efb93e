package macimpl

import "math/rand/v2"

// auto is lmac's own MAC, which docs/auto.md explains. From what it has seen
// (auto_survey.go) it works out its share of the air (auto_share.go), which it
// takes in bursts, in one of four ways:
//
//	roam       hidden senders are about: it contends as DCF does, and then gives way
//	visit      its queue keeps running empty: it sends frames as they come
//	broadcast  nothing tells it of a collision, so it draws a new slot each time
//	hold       otherwise: it keeps a slot of its own (auto_slot.go)
//
// On a radio that divides the time itself, all that gives way to auto_packed.go.
type auto struct {
	packed packed
	rng    *rand.Rand
	dcf    dcf // is told of every attempt, so that its plan is always what DCF would do
	survey survey
	share  share
	slot   slot
	credit float64 // frames earned and not yet sent
	plan   Plan    // the last one

	aggregates bool // see auto_aggregate.go
	resuming   bool // that plan goes on with a broken burst
	sent       int  // frames in the last turn, which a resumed burst is part of
	backlogged int  // turns that have left a backlog since the queue was last empty
	unanswered int  // turns in a row that were broadcasts
}

const (
	// habit is how many turns in a row show what kind of traffic a station has.
	habit = 3
	// roamingBurst is long enough to pay for the two or three frames that are
	// lost whenever the air passes from one hidden sender to another.
	roamingBurst = 24
	// Among senders that do not burst, one turn in invitationOdds shows them that this one would.
	invitationOdds = 16
)

func newAuto(c Config, rng *rand.Rand) MAC {
	a := &auto{rng: rng, dcf: dcf{rng: rng, minWindow: c.MinWindow, window: c.MinWindow}, slot: makeSlot(c.MinWindow, rng)}
	a.aggregates, a.packed.rng = c.Aggregates, rng
	a.share = shareFor(&a.survey, c.MinWindow)
	return a
}

func (a *auto) Next(r Result) Plan {
	if r.Active > 0 {
		return a.packed.Next(r)
	}
	asDCF := a.learn(&r)
	var p Plan
	if a.resuming = a.mayResume(&r); a.resuming {
		p = Plan{Frames: a.plan.Frames - r.Turn.Sent}
	} else {
		p = a.nextTurn(&r, asDCF)
	}
	if a.aggregates {
		p.Frames = 1
	}
	if r.Outcome == Acked {
		p.Backoff = max(p.Backoff, a.plan.NextIfAcked)
	}
	p.Backoff, p.IfEmpty, p.Watch = min(p.Backoff, MaxBackoff), Wait, max(p.Watch, watchFor(a.slot.period))
	if a.slot.held || !r.Turn.Backlog { // an idle station counts as converged
		p.Period = a.slot.period
	}
	a.plan = p
	return p
}

// learn takes in a result, and returns what DCF would do next.
func (a *auto) learn(r *Result) Plan {
	a.survey.add(r, a.resuming)
	if !a.resuming {
		a.sent = 0
	}
	a.sent += r.Turn.Sent
	a.credit = min(a.credit+float64(r.Turn.Slots)/a.share.price, mostCredit) - float64(r.Turn.Sent)
	switch {
	case !r.Turn.Backlog:
		a.backlogged = 0
	case (r.Turn.Sent > 0 || r.GaveUp || a.survey.overrun()) && !a.resuming:
		a.backlogged = min(a.backlogged+1, habit)
	}
	if a.unanswered = min(a.unanswered+1, habit); r.Outcome != Broadcast {
		a.unanswered = 0
	}
	if r.brokeOff() {
		a.dcf.Next(Result{Outcome: Acked})
		return a.dcf.Next(Result{Outcome: Unacked})
	}
	return a.dcf.Next(*r)
}

// brokeOff reports whether a burst began well and then lost a frame.
func (r *Result) brokeOff() bool { return r.Turn.Failed && r.Turn.Sent > 0 }

// mayResume reports whether a burst that broke off goes on at once. Nobody who
// hears the station can have spoiled it, and noise seldom strikes twice in a row.
// A hidden sender's frame is mostly still on the air, and ends the burst for good.
func (a *auto) mayResume(r *Result) bool {
	return r.brokeOff() && r.Turn.Sent < a.plan.Frames && a.plan.NextIfAcked == 0 && (!a.survey.hidden() || a.survey.othersBurst())
}

func (a *auto) nextTurn(r *Result, asDCF Plan) Plan {
	a.share = shareFor(&a.survey, a.dcf.minWindow)
	switch {
	case a.backlogged < habit:
		return a.visit(r, asDCF)
	case a.survey.hidden(), a.aggregates && a.survey.shutOut():
		return a.roam(r, asDCF)
	case a.unanswered == habit:
		return a.broadcast(asDCF)
	}
	a.slot.judge(r.Turn.Sent > 0, a.survey.failures, a.survey.noisy())
	if a.aggregates {
		return a.holdSingly(r, asDCF)
	}
	return a.hold(r, asDCF)
}

// debt is how many slots it takes to earn what has been sent on credit. A long
// one is paid in parts, since the price may be that of a passing crowd.
func (a *auto) debt() int { return int(min(max(0, -a.credit)*a.share.price, maxWindow)) }

// roam bursts until a hidden sender breaks in, and then stays away for the price
// of all frames but the first, which DCF's backoff has paid for. The other
// sender's next attempt thus finds the air clear. DCF would not return the favour,
// so against it the station sends single frames, which is DCF.
func (a *auto) roam(r *Result, p Plan) Plan {
	a.slot.held, a.credit = false, 0
	if a.survey.othersBurst() || a.invites() {
		p.Frames = roamingBurst
	}
	p.Watch = maxWindow // enough for several hidden frames
	p.Backoff += int(float64(max(a.sent-1, 0)) * a.share.price)
	if r.GaveUp && a.survey.swamped() { // DCF's windows are too small for this crowd
		p.Backoff += a.rng.IntN(maxWindow)
	}
	return p
}

// invites decides on a burst that shows hidden senders that this one would give way.
// That takes somebody to hear it, and every turn of a station that seldom wins one.
func (a *auto) invites() bool {
	return !a.survey.alone() && (a.survey.missed > 0.93 || a.rng.IntN(invitationOdds) == 0)
}

// visit is DCF, but among stations that keep slots, whose bursts would hold it
// up. There it goes ahead of them, at half price, in a window that is only as
// wide as its collisions with other visitors call for.
func (a *auto) visit(r *Result, p Plan) Plan {
	a.slot.held = false
	p.Frames = int(max(1, min(a.credit, a.share.burst+1)))
	if !a.survey.amongSchedules() || r.Outcome == Broadcast {
		p.Backoff = max(p.Backoff, a.debt())
		return p
	}
	a.credit += float64(r.Turn.Sent) / 2
	window := 1 + int(a.survey.failed*float64(a.dcf.minWindow)/2)
	p.Defer = a.rng.IntN(window)
	p.Backoff = a.slot.draw(r.Seen, a.debt(), min(max(window, a.dcf.minWindow/8)<<a.survey.failures, a.dcf.window))
	return p
}

// broadcast pays a lone station's price, since DCF never widens its window for broadcasts.
func (a *auto) broadcast(p Plan) Plan {
	a.slot.held, a.share.price = false, dcfPrice(a.dcf.minWindow, 1)
	p.Frames = int(a.share.burst + a.rng.Float64())
	p.Backoff = max(p.Backoff, a.debt()/2+a.rng.IntN(a.debt()+1))
	return p
}

// hold comes back one period after a success, with as many frames as that has earned.
func (a *auto) hold(r *Result, p Plan) Plan {
	s := &a.slot
	s.fit(r.Seen, a.share)
	p.Backoff, p.Period = s.period*(1+a.debt()/s.period), s.period
	switch {
	case !s.held:
		p.Backoff = s.draw(r.Seen, a.debt(), max(a.dcf.window, s.period))
	case a.survey.noisy(): // a promise would rule out resuming
	case a.share.calm || s.period >= maxWindow: // among few, it would hold up a flow whose queue runs empty
		p.NextIfAcked = s.period
	}
	earned := a.credit + float64(p.Backoff)/a.share.price
	catchingUp := 1.5*float64(s.period)/a.share.price + 1
	p.Frames = int(max(1, min(earned, catchingUp, MaxBurst)))
	return p
}
