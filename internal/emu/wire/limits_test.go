package wire

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/radio"
)

func TestASenderPausesAtItsWindowOfSegments(t *testing.T) {
	for window, want := range map[int]int{0: 64, 192 << 10: 128, 1 << 30: 341} {
		station, _ := connect(t)
		station.Agree(window, nil)
		sent := 0
		for range 2 * want {
			station.WriteJSON(TypeBye, nil)
			sent += len(flush(station, 1))
		}
		if sent != want {
			t.Errorf("%d segments are in flight in a window of %d", sent, window)
		}
	}
}

func TestTheRoundTripFollowsThePathAndNotItsMishaps(t *testing.T) {
	var c Conn
	for i, step := range []struct {
		samples     int
		took        time.Duration
		rtt, recent time.Duration
	}{
		{1, 5 * time.Millisecond, 5 * time.Millisecond, 5 * time.Millisecond},
		{15, time.Hour, 5 * time.Millisecond, 5 * time.Millisecond},
		{16, 80 * time.Millisecond, 55 * time.Millisecond, 80 * time.Millisecond},
		{1, time.Millisecond, time.Millisecond, time.Millisecond},
		{16, time.Hour, longestTrip - ackDelay, longestTrip},
	} {
		for range step.samples {
			c.trips.add(step.took)
		}
		if c.RTT() != step.rtt || c.RecentRTT() != step.recent {
			t.Errorf("after step %d: %v, and lately %v", i, c.RTT(), c.RecentRTT())
		}
	}
}

func TestAPollDrawsWhatWasLostAtOnce(t *testing.T) {
	station, medium := connect(t)
	station.WriteJSON(TypeBye, nil)
	flush(station, 1)
	medium.Poll()
	_ = station.Receive(2, flush(medium, 2)[0])
	for _, datagram := range flush(station, 3) {
		_ = medium.Receive(3, datagram)
	}
	if kind, _, _ := medium.Read(); kind != TypeBye {
		t.Error("the message did not come")
	}
}

func TestWhatIsTooLongIsMalformed(t *testing.T) {
	var c Conn
	c.WriteFrame(&radio.Frame{Payload: make([]byte, radio.MaxPayload+1)}, 0)
	c.WriteJSON(TypeTally, strings.Repeat("x", maxMessage))
	c.in = c.out
	_, body, _ := c.Read()
	_, ofFrame := ParseFrame(body)
	if _, _, ofMessage := c.Read(); !errors.Is(ofFrame, ErrMalformed) || !errors.Is(ofMessage, ErrMalformed) {
		t.Error(ofFrame, ofMessage)
	}
}
