package integration

import (
	"path/filepath"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// dissect counts a capture's frames of each kind, as tshark sees them.
func dissect(t *testing.T, path string) map[string]float64 {
	// Apart, because tshark files a bad FCS under "malformed" once it is told to check.
	if malformed := rig.Tshark(t, path, "-Y _ws.malformed", "frame.number"); len(malformed) > 0 {
		t.Error("malformed frames:", malformed)
	}
	const fields = "wlan.fc.type_subtype wlan.fcs.status radiotap.flags.badfcs icmp.type"
	counts := map[string]float64{}
	for _, values := range rig.Tshark(t, path, "-o wlan.check_checksum:TRUE", fields) {
		kind, damaged := map[string]string{"0x0020": "data", "0x001d": "ack"}[values[0]], values[1] != "1"
		if kind == "" || damaged != (values[2] == "1" || values[2] == "True") {
			t.Fatalf("tshark read %q as %q", fields, values)
		}
		if counts[kind]++; damaged {
			counts["damaged "+kind]++
		}
		counts["icmp "+values[3]]++
	}
	return counts
}

func matches(t *testing.T, counts map[string]float64, r report.Report) {
	t.Helper()
	if counts["data"] != r.Attempts+r.Announcements || counts["damaged data"] != r.Lost["collision"]+r.Lost["frame_error"] || counts["damaged ack"] != r.AcksLost {
		t.Errorf("tshark counts %v, and the report %+v", counts, r.Counts)
	}
}

func TestTsharkFindsThePing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ping.pcap")
	p := startPair(t, "--pcap", path)
	p.a.Start("ping -n -i 0.02 -W 50 -c 10 " + p.b.IPv4).Succeeds()
	r, counts := p.finish(), dissect(t, path)
	if matches(t, counts, r); counts["icmp 8"] < 10 || counts["icmp 0"] < 10 || counts["ack"] < 20 || counts["data"]+counts["ack"] != float64(r.Medium.Counters["pcap_written"]) {
		t.Errorf("tshark counts %v, and the medium %v", counts, r.Medium.Counters)
	}
}

func TestAPipedCaptureMarksWhatWasLost(t *testing.T) {
	const settings = " --stations 8 --duration 1s --loss 5% --ack-loss 5% --phy 11a"
	path := rig.TempFile(t, "piped.pcap", rig.Lmac(t, "run --speed max --pcap -"+settings).Succeeds())
	r := reportOf(t, "sim"+settings)
	if matches(t, dissect(t, path), r); r.Lost["collision"] == 0 || r.AcksLost == 0 {
		t.Errorf("too little was lost to tell: %+v", r.Counts)
	}
}
