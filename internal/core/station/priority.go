package station

import (
	"github.com/learning-mac/lmac/internal/core/fairqueue"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/radio"
)

// priorityOf classifies a program's frame as Linux does: by the top three bits of
// its DSCP, but for the code points that RFC 8325 places otherwise.
func priorityOf(f *radio.Frame) radio.Priority {
	switch dscp := fairqueue.DSCP(f); dscp {
	case 10, 12, 14, 16, 18, 20, 22: // AF1x, CS2 and AF2x
		return phy.BestEffort
	case 24, 26, 28, 30: // CS3 and AF3x
		return phy.Video
	case 44, 46: // VA and EF
		return phy.Voice
	default:
		return [8]radio.Priority{1: phy.Background, 2: phy.Background, 4: phy.Video, 5: phy.Video, 6: phy.Voice, 7: phy.Voice}[dscp>>3]
	}
}

// laneFor is where a program's frame waits.
func (s *Station) laneFor(f *radio.Frame) *lane {
	if !s.config.Setup.QoS {
		return s.main
	}
	return s.lane(priorityOf(f))
}
