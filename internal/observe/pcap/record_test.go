package pcap

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/dot11"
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
		simulate(t, "{phy: "+name+", duration: 40ms, stations: [{mac: dcf, to: sink}, {mac: dcf, to: broadcast, payload: 100}]}", c.Attach)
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

func TestTsharkReadsAllFourAddresses(t *testing.T) {
	bridge, server, host := &air.Station{Addr: radio.AddrOf("bridge")}, &air.Station{Addr: radio.AddrOf("server")}, radio.AddrOf("host")
	file, e := fileHeader(), newEncoder(phy.A)
	var want [][]string
	for i, c := range []struct {
		sender, receiver *air.Station
		src, dst         radio.Addr
		ds               string
	}{
		{bridge, server, host, server.Addr, "0x03"},
		{server, bridge, server.Addr, host, "0x03"},
		{bridge, nil, host, dot11.Broadcast, "0x03"},
		{bridge, server, bridge.Addr, server.Addr, "0x00"},
	} {
		qos, tid := i%2 == 0, [...]string{"6", ""}[i%2]
		frame := &radio.Frame{Src: c.src, Dst: c.dst, EtherType: 0x88b5, Payload: []byte("payload")}
		file = append(file, e.encode(&air.Transmission{Station: c.sender, Receiver: c.receiver, Frame: frame, Vector: phy.A.Slowest(), QoS: qos, Priority: phy.Voice})...)
		receiver := c.dst
		if c.receiver != nil {
			receiver = c.receiver.Addr
		}
		want = append(want, []string{c.ds, c.sender.Addr.String(), receiver.String(), c.src.String(), c.dst.String(), "0x88b5", "1", tid, ""})
	}
	got := rig.Tshark(t, rig.TempFile(t, "air.pcap", string(file)), "-o wlan.check_checksum:TRUE", "wlan.fc.ds wlan.ta wlan.ra wlan.sa wlan.da llc.type wlan.fcs.status wlan.qos.tid _ws.expert")
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func BenchmarkEncode(b *testing.B) {
	e, t := newEncoder(phy.A), &air.Transmission{Station: &air.Station{}, Vector: phy.A.Slowest(), Frame: &radio.Frame{Payload: make([]byte, 1500)}}
	b.ReportAllocs()
	for b.Loop() {
		e.encode(t)
	}
}
