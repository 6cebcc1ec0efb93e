package pcap

import (
	"fmt"
	"math"
	"math/bits"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/radio"
)

// busyAir has every kind of frame, and a sender whose RTS goes to the sink.
const busyAir = `{%s, mac: dcf, qos: true, duration: 150ms, payload: 700, topology: {links: [{between: [ap, far], ack_loss: 30%%, loss: 10%%}]}, stations: [
 {name: ap, to: broadcast, traffic: constant, rate: 200kb/s, position: [0, 0]},
 {name: near, to: ap, priority: voice, traffic: constant, rate: 500kb/s, position: [2, 0]},
 {name: far, to: ap, rts: true, position: [0, 4]},
 {name: lone, to: sink, rts: true, position: [1, 1]}]}`

// expected lists what tshark must say of a transmission, by field.
func expected(p *phy.PHY, t *air.Transmission) map[string]string {
	want := map[string]string{
		"wlan.fc.type_subtype": map[air.Kind]string{
			air.Data: "0x0028", air.BlockAckRequest: "0x0018", air.BlockAck: "0x0019", air.RTS: "0x001b", air.CTS: "0x001c", air.Ack: "0x001d", air.CFEnd: "0x001e",
		}[t.Kind],
		"wlan.duration":             fmt.Sprint(math.Ceil(float64(t.Duration) / 1e3)),
		"radiotap.mactime":          fmt.Sprint((t.Start + t.Vector.Preamble()).Microseconds()),
		"radiotap.dbm_antsignal":    fmt.Sprint(math.Round(t.Signal)),
		"radiotap.ampdu.flags.last": "",
		"_ws.malformed":             "",
	}
	if t.Subframes > 0 {
		want["radiotap.ampdu.flags.last"] = fmt.Sprint((t.Index + 1) / t.Subframes)
	}
	own, peer := "wlan.ta", "wlan.ra"
	if t.Kind.IsAnswer() {
		own, peer = peer, own
	}
	if t.Kind != air.CFEnd {
		want[own] = t.Station.Addr.String()
	}
	if t.Receiver != nil && t.Kind != air.CFEnd && t.Kind != air.Ack && t.Kind != air.CTS {
		want[peer] = t.Receiver.Addr.String()
	}
	switch t.Kind {
	case air.Data:
		want["wlan.qos.tid"], want["wlan.seq"] = fmt.Sprint(p.Access(t.Priority).TID), fmt.Sprint(t.Frame.Seq%4096)
	case air.BlockAck:
		want["wlan.ba.bm"] = fmt.Sprintf("%016x", bits.ReverseBytes64(t.Bitmap))
		fallthrough
	case air.BlockAckRequest:
		want["wlan.fixed.ssc.sequence"] = fmt.Sprint(t.FirstSeq % 4096)
	}
	return want
}

func TestTsharkReadsTodaysWiFi(t *testing.T) {
	const fields = "wlan.fc.type_subtype wlan.duration wlan.ta wlan.ra wlan.seq wlan.qos.tid wlan.ba.bm wlan.fixed.ssc.sequence radiotap.mactime radiotap.dbm_antsignal " +
		"radiotap.ampdu.flags.last radiotap.ampdu.reference wlan_radio.phy wlan_radio.data_rate _ws.malformed _ws.expert.severity"
	const warning = 0x600000
	phys := map[phy.Format]string{phy.DSSS: "4", phy.OFDM: "5 6", phy.HT: "7", phy.VHT: "8", phy.HE: "11"}
	for keys, kinds := range map[string]int{
		"phy: 11g": 5, "phy: 11n, width: 40, streams: 2": 7, "phy: 11ac, width: 80, streams: 3": 6, "phy: 11ax, width: 160, streams: 2": 6,
	} {
		t.Run(keys, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "air.pcap")
			c, err := Open(path, zap.NewNop())
			rig.Check(t, err)
			c.Patient = true
			var sent []air.Transmission
			var wanted []map[string]string
			simulate(t, fmt.Sprintf(busyAir, keys), func(a *air.Air) {
				c.Attach(a)
				a.Observe(func(t *air.Transmission) { sent, wanted = append(sent, *t), append(wanted, expected(a.PHY, t)) })
			})
			rig.Check(t, c.Close())
			frames := rig.Tshark(t, path, "-o wlan_radio.tsf_at_end:FALSE", fields)
			if len(frames) != len(sent) {
				t.Fatalf("%d of %d frames", len(frames), len(sent))
			}
			seen, reference := map[air.Kind]bool{}, ""
			for i, s := range sent {
				got := map[string]string{}
				for j, field := range strings.Fields(fields) {
					got[field] = frames[i][j]
				}
				check := func(what string, holds bool) {
					if !holds {
						t.Fatalf("frame %d, %v at %v: %s: tshark reads %v", i+1, s.Kind, s.Vector, what, got)
					}
				}
				for field, want := range wanted[i] {
					check(field+" must be "+want, got[field] == want)
				}
				for severity := range strings.SplitSeq(got["_ws.expert.severity"], ",") {
					check("a complaint", number(severity) < warning)
				}
				check("the PHY", slices.Contains(strings.Fields(phys[s.Vector.Format()]), got["wlan_radio.phy"]))
				check("the rate", math.Abs(1e6*number(got["wlan_radio.data_rate"])/s.Vector.Rate()-1) < 0.01) // its tables are rounded
				check("a receiver", got["wlan.ra"] != radio.Addr{}.String())
				if s.Subframes > 0 {
					check("one reference for each A-MPDU", (got["radiotap.ampdu.reference"] == reference) == (s.Index > 0))
					reference = got["radiotap.ampdu.reference"]
				}
				seen[s.Kind] = true
			}
			if len(seen) < kinds {
				t.Errorf("only %v", seen)
			}
		})
	}
}

func number(text string) float64 {
	n, _ := strconv.ParseFloat(text, 64)
	return n
}
