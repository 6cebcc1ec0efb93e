package softmac

import (
	"fmt"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
)

// warningLife is how long a stray frame is remembered.
const warningLife = time.Minute

// strays are the signs of stations that were meant to be in this network.
type strays struct {
	slotTime      time.Duration
	slotTimeUntil time.Duration
	key           counter
	keyUntil      time.Duration
}

var keyWarnings = [counterCount]string{
	droppedSealed:      "another station of this network has a key, and this one has none: give all the same --key-file",
	droppedUnsealed:    "another station of this network has no key, and is ignored: give all the same --key-file",
	droppedUnauthentic: "frames of this network fail their check, and are ignored: they are forged, or their sender has another key",
}

func (s *strays) note(now time.Duration, reason counter) {
	if keyWarnings[reason] != "" {
		s.key, s.keyUntil = reason, now+warningLife
	}
}

// A Warning is what the station's user should mend. It is comparable, and zero if all is well.
type Warning struct {
	timing        Timing
	otherSlotTime time.Duration
	rate          radiotap.Rate
	key           counter
}

// Warning returns the most pressing one.
func (e *Engine) Warning(now time.Duration) Warning {
	switch s := &e.strays; {
	case now < s.slotTimeUntil:
		return Warning{timing: e.config.Timing, otherSlotTime: s.slotTime}
	case e.pace.rate != e.config.Rate:
		return Warning{timing: e.config.Timing, rate: e.pace.rate}
	case now < s.keyUntil:
		return Warning{key: s.key}
	}
	return Warning{}
}

// usualLatency is from program to card and from card to program, together.
const usualLatency = 500 * time.Microsecond

// refusal says why the station cannot go on: its card has turned out to send at a
// rate whose claims do not fit in a slot.
func (e *Engine) refusal() error {
	rate := e.pace.rate
	if rate == e.config.Rate || !e.pace.rateTimed || e.config.Slot >= shortestSlot(rate) {
		return nil
	}
	return fmt.Errorf("the card ignores --bitrate and sends at %v, which is too slow for slots of %v: give it --bitrate %v and every station --slot-time %v, or use another card",
		rate, e.config.Slot, rate.Mbps(), SlotFor(usualLatency+costAt(rate, sealed.size(kindClaim, 0)), rate))
}

func (w Warning) String() string {
	switch {
	case w.otherSlotTime != 0:
		return fmt.Sprintf("another station has a slot time of %v, and this one %v: give all the same", w.otherSlotTime, w.timing.Slot)
	case w.rate == 0:
		return keyWarnings[w.key]
	}
	return fmt.Sprintf("the card ignores --bitrate: it sends at %v, not %v, and is paced by that", w.rate, w.timing.Rate)
}
