package macimpl

import "time"

// A share is what auto may take of the air.
type share struct {
	price  float64 // the slots that earn one frame
	burst  float64 // frames in a turn, at the full price
	period float64 // slots from turn to turn
	calm   bool    // everyone keeps a slot, so the price is lower
	dense  bool    // if everyone halved their period, there would be too few slots
}

const (
	// longestBurst leaves about 1% of the air to the gaps between turns.
	longestBurst = 8
	// longestTurn shortens bursts of slow frames, which have little to gain.
	longestTurn = 10 * time.Millisecond
	// mostCredit lets a station make up for a few lost turns.
	mostCredit = 4 * longestBurst
	// dcfAttempts is 802.11's retry limit.
	dcfAttempts = 7
)

// shareFor charges for each frame the slots that a DCF neighbour counts down for
// one, so that it loses nothing. Bursts grow faster than the price, which keeps
// most slots idle, and so collisions rare, in a crowd of any size.
func shareFor(s *survey, minWindow int) share {
	alone, crowded := dcfPrice(minWindow, 1), dcfPrice(minWindow, 1-s.busy())
	longest := max(1, longestBurst*min(1, longestTurn.Seconds()/s.turnSeconds()))
	through := max(1-max(s.lost, s.unexplained()), leastSuccess)
	// A loss costs DCF twice: the frame goes again, and from a wider window.
	losses := 1 / (through * through)
	sh := share{burst: min(crowded*crowded/(alone*alone), longest), calm: s.calm(), dense: s.busy() > 0.4}
	sh.period = crowded * losses * sh.burst
	switch {
	case s.hidden():
		sh.price = priceAmongHidden(s, minWindow)
	case sh.calm:
		// Idle slots serve nobody now: bursts are full, up to three times a lone DCF station's rate.
		sh.price = max(sh.period/longest, losses*alone/3)
	default:
		sh.price = neighboursPrice(s, minWindow, through, sh.period)
	}
	return sh
}

// priceAmongHidden is how long a station stays away for each frame of a burst.
func priceAmongHidden(s *survey, minWindow int) float64 {
	price := dcfPrice(minWindow, (1-s.busy())*(1-s.unexplained()))
	if s.othersBurst() {
		return 0.75 * price // so that the next sender is back before a burst is over
	}
	return min(price, float64(3*minWindow)) // a longer absence would only hand DCF the air
}

// neighboursPrice is what a DCF neighbour pays on a link that lets this share of
// frames through. It meets this station's turns, but not those of the busy slots
// that are its own. They are more the better it fares, hence the second round.
func neighboursPrice(s *survey, minWindow int, through, period float64) float64 {
	here := max((1-s.busy())*through, leastSuccess)
	success := here
	for range 2 {
		own := min(s.random(), 1/(dcfPrice(minWindow, success)*success))
		success = min(max(here, here*(1-1/period)/(1-own)), 1)
	}
	return dcfPrice(minWindow, success)
}

// leastSuccess keeps the price finite.
const leastSuccess = 0.02

// dcfPrice is how many slots DCF counts down for each frame that it gets
// through, if each attempt has this chance of success.
func dcfPrice(minWindow int, success float64) float64 {
	success = max(success, leastSuccess)
	slots, attempts, reached := 0.0, 0.0, 1.0
	for stage := range dcfAttempts {
		slots += reached * float64(min(minWindow<<stage, maxWindow)-1) / 2
		attempts += reached
		reached *= 1 - success
	}
	return max(slots/attempts/success, minSchedule)
}
