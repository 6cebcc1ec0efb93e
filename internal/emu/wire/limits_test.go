package wire

import (
	"errors"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/radio"
)

func TestASenderPausesAtItsWindowOfSegments(t *testing.T) {
	station, _ := connect(t)
	sent := 0
	for range 2 * windowSegments {
		station.WriteJSON(TypeBye, nil)
		sent += len(flush(station, 1))
	}
	if sent != windowSegments {
		t.Errorf("%d segments are in flight", sent)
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
