package wire

import (
	"encoding/hex"
	"slices"
	"testing"
	"time"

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
