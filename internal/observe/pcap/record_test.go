package pcap

import (
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/radio"
)

// Wireshark works each frame's start and end out from its TSFT, rate and length.
func TestTsharkFindsTheTrueTimesAndDurations(t *testing.T) {
	for name, want := range map[string]struct{ sifs, duration string }{"11a": {"16", "44"}, "11b": {"10", "213"}} {
		path := filepath.Join(t.TempDir(), "air.pcap")
		c, err := Open(path, zap.NewNop())
		rig.Check(t, err)
		simulate(t, c, "{phy: "+name+", duration: 40ms, stations: [{mac: dcf, to: sink}, {mac: dcf, to: broadcast, payload: 100}]}")
		rig.Check(t, c.Close())
		kinds := map[string]bool{}
		for _, f := range rig.Tshark(t, path, "-o wlan_radio.tsf_at_end:FALSE",
			"wlan.fc.type_subtype wlan.ra wlan.duration wlan_radio.ifs wlan_radio.end_tsf frame.time_epoch") {
			kind, duration := "unicast", want.duration
			if f[0] == "0x001d" {
				kind, duration = "ack", "0"
			} else if f[1] == "ff:ff:ff:ff:ff:ff" {
				kind, duration = "broadcast", "0"
			}
			kinds[kind] = true
			if end := strings.TrimLeft(f[5], "0."); f[2] != duration || f[4]+"000" != end || kind == "ack" && f[3] != want.sifs {
				t.Fatalf("%s: tshark reads this %s as %q", name, kind, f)
			}
		}
		if len(kinds) != 3 {
			t.Errorf("%s: only %v", name, kinds)
		}
	}
}

func BenchmarkEncode(b *testing.B) {
	e, t := newEncoder(phy.A), &air.Transmission{Station: &air.Station{}, Frame: &radio.Frame{Payload: make([]byte, 1500)}}
	b.ReportAllocs()
	for b.Loop() {
		e.encode(t)
	}
}
