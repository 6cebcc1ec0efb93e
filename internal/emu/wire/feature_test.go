package wire

import (
	"encoding/hex"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

func TestOnlyFeaturesThatBothKnowAreUsed(t *testing.T) {
	var later, first Join
	if err := ParseJSON([]byte(`{"features": ["teleport", "notes"]}`), &later); err != nil || !slices.Equal(later.Features.Shared(), Features{Notes}) {
		t.Error(later.Features.Shared(), err)
	}
	if err := ParseJSON([]byte(`{"name": "a"}`), &first); err != nil || len(first.Features.Shared()) > 0 {
		t.Error(first.Features.Shared(), err)
	}
}

// These bytes are released. They must never change.
func TestTheEncodingOfANoteAndOfAirtime(t *testing.T) {
	var c Conn
	note := Note{Waited: 300, Via: radio.Addr{2, 0, 0, 0, 0, 1}}
	c.WriteNote(note)
	c.WriteReport(&radio.Report{Airtime: 1000}, Timing{})
	if got, want := hex.EncodeToString(c.out), "0a0008"+"ac02"+"818080808040"+"06000c"+"00000000000000000000"+"e807"; got != want {
		t.Fatalf("wrote %s\nwant  %s", got, want)
	}
	c.in = c.out
	next := func() []byte { _, body, _ := c.Read(); return body }
	got, report := must(ParseNote(next())), radio.Report{}
	if must(ParseReport(next(), &report)); got != note || report.Airtime != time.Microsecond {
		t.Errorf("read %+v and %+v", got, report)
	}
}

// So are these.
func TestTheEncodingOfForesightAndOfABlank(t *testing.T) {
	var c Conn
	c.Agree(0, Known)
	plan, frame := macimpl.Plan{Backoff: 16, Frames: 1, Period: 16}, radio.Frame{Seq: 5, Synthetic: true, Payload: make([]byte, 1000)}
	c.WriteForeseen(&plan, 0, 2)
	c.WriteReport(&radio.Report{}, Timing{RoundTrip: 9})
	c.WriteFrame(&frame, 0)
	if got, want := hex.EncodeToString(c.out), "0f000c"+"001001100000000000000002"+"060011"+"0000000000000000000000000000000009"+
		"100024"+"0500"+"08000000000000000000000000000000026c6d6163005000aaaa03024c4d0001"+"03e8"; got != want {
		t.Fatalf("wrote %s\nwant  %s", got, want)
	}
	c.in = c.out
	next := func() []byte { _, body, _ := c.Read(); return body }
	gotPlan, revision, err := ParsePlan(next())
	timing, gotFrame := must(ParseReport(next(), &radio.Report{})), must(ParseBlank(next()))
	if err != nil || gotPlan != plan || revision.Saturation != 2 || timing.RoundTrip != 9 || !reflect.DeepEqual(gotFrame, frame) {
		t.Errorf("read %+v, %+v, %+v and a frame of %d bytes: %v", gotPlan, revision, timing, len(gotFrame.Payload), err)
	}
	frame.Payload[999] = 1
	c.WriteFrame(&frame, 0)
	c.in = c.out
	if kind, _, _ := c.Read(); kind != TypeFrame {
		t.Error("a payload that is not all zeros was left out")
	}
}
