package dot11

import (
	"bytes"
	"errors"
	"testing"

	"github.com/learning-mac/lmac/radio"
)

func sample() []byte {
	h := HeaderOf(&radio.Frame{Dst: Broadcast, Src: radio.AddrOf("a"), EtherType: 0x0806, Seq: 0x1234})
	return append(h.Append(nil), "payload"...)
}

func TestParseRefusesWhatIsNotOurs(t *testing.T) {
	for name, change := range map[string]func([]byte){
		"a beacon":        func(b []byte) { b[0] = 0x80 },
		"to an AP":        func(b []byte) { b[1] = 0x01 },
		"encrypted":       func(b []byte) { b[1] = 0x40 },
		"LLC but no SNAP": func(b []byte) { b[24] = 0x42 },
	} {
		frame := sample()
		change(frame)
		if _, _, err := Parse(frame); !errors.Is(err, ErrForeign) {
			t.Errorf("%s: %v", name, err)
		}
	}
	for n := range HeaderLen {
		if _, _, err := Parse(sample()[:n]); !errors.Is(err, ErrTruncated) {
			t.Errorf("%d bytes: %v", n, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample())
	f.Add((&Control{Subtype: Ack, Receiver: Broadcast}).Append(nil))
	f.Fuzz(func(t *testing.T, frame []byte) {
		h, payload, err := Parse(frame)
		if err != nil {
			return
		}
		again, same, err := Parse(append(h.Append(nil), payload...))
		if err != nil || again != h || !bytes.Equal(same, payload) {
			t.Errorf("%+v came back as %+v: %v", h, again, err)
		}
	})
}
