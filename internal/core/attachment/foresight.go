package attachment

import (
	"time"

	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A Planner is a [radio.Host] that can plan turns ahead, for a radio whose air is
// further away than a turn is long. This is for the setup's own priority alone.
type Planner interface {
	// Foresee plans one more turn, if the station has settled and those planned
	// so far do not cover a round trip of this much air time with room to spare.
	// Next returns such plans in order for as long as reports are [AsForeseen].
	// Any other report voids them all.
	Foresee(roundTrip time.Duration) (macimpl.Plan, bool)
	// ForgetForeseen voids them too.
	ForgetForeseen()
	// Saturation is how many frames saturated traffic has queued when this plan
	// starts, or 0 for any other traffic. See [Arrive].
	Saturation(*macimpl.Plan) int
}

// AsForeseen reports whether a turn went so well that a settled station would take the same again.
func AsForeseen(r *radio.Report) bool {
	return (r.Outcome == macimpl.Acked || r.Outcome == macimpl.Broadcast) && !r.Failed && r.Tried == 0 && r.Heard.Length == 0
}

// Unborn is the Ready time of a saturated frame that is queued for a foreseen turn.
// It arrives when it would have been queued without foresight, which nobody knows yet.
const Unborn = time.Duration(1) << 59

// Arrive makes the built-in frames among the first n ready by now.
func Arrive(frames []radio.Frame, n int, now time.Duration) {
	for i := range min(n, len(frames)) {
		if f := &frames[i]; f.Synthetic {
			f.Ready = min(f.Ready, now)
		}
	}
}
