package macimpl

import (
	"math/bits"
	"time"
)

// A survey is what auto has learned of its surroundings: from the fate of its
// own frames, and from comparing each slot with the one a lag before it.
type survey struct {
	// Moving chances of failure.
	failed float64 // of a turn's first frame
	missed float64 // of that, beyond the collisions that the busy slots explain
	fresh  float64 // of that, if the attempt before it succeeded
	lost   float64 // of a later frame, with which no audible station can collide

	failures int // attempts in a row

	// Fading counts over about a lag, without the station's own slots.
	slots, used   float64
	vacant, taken float64 // slots that nobody held, and those of them that were used
	turns         float64 // used slots, with its own
	seconds       float64

	// A surprise is a vacant slot that is taken.
	now, surprisedAt   time.Duration
	slotsSinceSurprise int

	trainGap    int  // of the last train of acknowledgements
	unreturned  int  // turns won among hidden senders since they were heard to burst
	takingTurns bool // with them

	shutOutUntil time.Duration // see [survey.shutOut]
}

const (
	// memory is the turns over which a chance is averaged, to within about 0.04.
	memory = 64
	// slip is how many slots a miscounting station may stray in a lag, and still hold its slot.
	slip = 2
	// In calmSlots, any DCF station with a backlog shows itself twice, and in calmTime, any call.
	calmSlots = 2 * maxWindow
	calmTime  = time.Second
	// DCF's backoffs seldom make trainGaps equal gaps in a row, let alone the same ones twice.
	trainGaps = 4
	// patience is how many turns a station wins before it concludes that hidden senders do not burst.
	patience = 16
	// grudge outlasts the spells in which one side of a hidden pair has the air to itself.
	grudge = 5 * time.Second
)

// watchFor covers two lags. A lag is a multiple of any likely neighbour's period.
func watchFor(period int) int { return 2 * min(max(256, 4*period), MaxSchedule) }

func lagOf(seen Slots) int { return seen.Len / 2 }

// add takes in a result. A resumed burst's first frame opens no turn.
func (s *survey) add(r *Result, resumed bool) {
	if r.Outcome == Started {
		s.surprisedAt, s.shutOutUntil = r.Now, r.Now
	}
	if r.Turn.Slots > 0 && r.Outcome != Started {
		s.addSlots(r)
	}
	if s.now = r.Now; !resumed && (r.Outcome == Acked || r.Outcome == Unacked) {
		s.addFirstFrame(r.Outcome == Acked)
	}
	if r.Outcome == Acked {
		s.addLaterFrames(r.Turn)
	}
	if r.Turn.Sent > 0 {
		s.failures = 0
	}
	if r.Turn.Failed {
		s.failures = min(s.failures+1, dcfAttempts)
	}
}

func (s *survey) addFirstFrame(acked bool) {
	success := 0.0
	if acked {
		success = 1
	}
	s.failed += (1 - success - s.failed) / memory
	expected := 1 - s.busy()
	unexplained := (expected - success) / max(expected, 0.2) // in a dense crowd, a frame tells little
	s.missed += (unexplained - s.missed) / memory
	if s.failures == 0 {
		s.fresh += (unexplained - s.fresh) / (memory / 2)
	}
	s.takingTurns = s.hidden() && s.othersBurst()
	if acked && s.takingTurns {
		s.unreturned++
	}
	if s.missed > 0.5 {
		s.shutOutUntil = s.now + grudge
	}
}

func (s *survey) addLaterFrames(t Turn) {
	for range t.Sent - 1 {
		s.lost -= s.lost / (2 * memory)
	}
	if t.Failed {
		s.lost += (1 - s.lost) / (2 * memory)
	}
}

// addSlots takes in the slots since the last result, or the latest lag of them.
func (s *survey) addSlots(r *Result) {
	const step = 64 - 2*slip
	lag, own := lagOf(r.Seen), r.Seen.Len-1
	n := min(r.Turn.Slots, lag-slip) - 1
	var used, vacant, taken int
	for from := own - n; from < own; from += step {
		mask := uint64(1)<<min(step, own-from) - 1
		busy, unheld := r.Seen.word(from)&mask, mask&^heldFrom(r.Seen, from)
		used += bits.OnesCount64(busy)
		vacant += bits.OnesCount64(unheld)
		taken += bits.OnesCount64(busy & unheld)
	}
	keep := 1 - float64(n+1)/float64(lag)
	s.slots, s.used = keep*s.slots+float64(n), keep*s.used+float64(used)
	s.vacant, s.taken = keep*s.vacant+float64(vacant), keep*s.taken+float64(taken)
	s.turns = keep*s.turns + float64(used+1)
	s.seconds = keep*s.seconds + (r.Now-s.now).Seconds()*float64(n+1)/float64(r.Turn.Slots)

	s.listenForTrains(r.Seen, max(own+1-r.Turn.Slots, 0), own)

	// Its own move surprises the others, and all must agree on whether the air is calm.
	moved := heldFrom(r.Seen, own)&1 == 0 && !s.alone()
	if s.slotsSinceSurprise = min(s.slotsSinceSurprise+n+1, calmSlots); taken > 0 || moved {
		s.slotsSinceSurprise, s.surprisedAt = 0, r.Now
	}
}

// listenForTrains looks for evenly spaced busy slots, which is how the
// acknowledgements of a hidden sender's burst sound. So does a neighbour that
// keeps a slot, but that was there a lag ago too.
func (s *survey) listenForTrains(seen Slots, from, to int) {
	last, gap, even := from, 0, 0
	for ; from < to; from += 64 {
		for w := seen.word(from) & (1<<min(64, to-from) - 1); w != 0; w &= w - 1 {
			at := from + bits.TrailingZeros64(w)
			if even++; at-last != gap {
				even = 1
			}
			last, gap = at, at-last
			if before := at - lagOf(seen); even < trainGaps || before < 0 || seen.Busy(before) {
				continue
			}
			if gap == s.trainGap {
				s.unreturned = 0
			}
			s.trainGap = gap
		}
	}
}

// heldFrom marks which of the slots from this one on were busy a lag before, or are
// within a slip of one that was and is no longer.
func heldFrom(seen Slots, from int) uint64 {
	before := seen.word(from - lagOf(seen) - slip)
	held, vacated := before>>slip, before&^seen.word(from-slip)
	for shift := range 2*slip + 1 {
		held |= vacated >> shift
	}
	return held
}

// busy is the share of slots that others use, which is DCF's chance of a collision.
func (s *survey) busy() float64 { return s.used / (s.slots + 1) }

// random is the share of slots that random access uses. It takes a vacant slot as readily as any other.
func (s *survey) random() float64 { return min(s.taken/max(s.vacant, 1), s.busy()) }

// overrun reports a crowd that even DCF's largest window is too small for.
func (s *survey) overrun() bool { return s.busy() > 0.85 }

// noisy reports whether frames are lost that no audible station can have spoiled.
func (s *survey) noisy() bool { return s.lost > 0.01 }

// alone reports whether nobody has been heard for some lags.
func (s *survey) alone() bool { return s.used < 0.01 }

// turnSeconds is the mean time from one busy slot to the next.
func (s *survey) turnSeconds() float64 { return s.seconds / max(s.turns, 1) }

// hidden reports failures that neither the busy slots nor noise explain. Noise
// strikes first and later frames alike, and seldom takes half of them.
func (s *survey) hidden() bool {
	margin := 0.85
	if s.takingTurns { // which spares it most failures, so it must not stop for that
		margin = 0.95
	}
	return 1-s.unexplained() < max(margin*(1-s.lost), 0.55)
}

// unexplained is the chance of missing, up to a few times that of a run of
// failures beginning. A link that fades has rare, long runs, which cost DCF little.
func (s *survey) unexplained() float64 {
	if s.swamped() {
		return s.missed
	}
	return min(s.missed, 3*max(s.fresh, s.lost))
}

// swamped reports whether nearly every attempt has failed for long.
func (s *survey) swamped() bool { return s.missed > 0.975 }

// shutOut reports whether hidden senders have lately spoiled most of its attempts.
func (s *survey) shutOut() bool { return s.now < s.shutOutUntil }

// othersBurst reports whether the hidden senders have lately sent in bursts, as auto does.
func (s *survey) othersBurst() bool { return s.unreturned < patience }

// amongSchedules reports whether much of the others' traffic keeps its slots.
func (s *survey) amongSchedules() bool {
	return s.busy() > 0.01 && s.vacant > 0 && s.random() < 0.6*s.busy()
}

// calm reports whether all of it does.
func (s *survey) calm() bool {
	return s.slotsSinceSurprise == calmSlots && s.now-s.surprisedAt >= calmTime && !s.hidden()
}
