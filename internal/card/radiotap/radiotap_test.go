package radiotap

import (
	"bytes"
	"fmt"
	"net"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap/captures"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

func TestCapturesParseAsTsharkReadsThem(t *testing.T) {
	files := captures.Read(t)
	testenv.Need(t, "tshark")
	fields := strings.Fields(`radiotap.length radiotap.flags.fcs radiotap.flags.badfcs radiotap.present.txflags
		radiotap.channel.freq radiotap.dbm_antsignal radiotap.data_retries radiotap.present.rate radiotap.datarate wlan.fc wlan.ra`)
	for _, file := range files {
		args := []string{"-r", file.Path, "-T", "fields", "-E", "occurrence=f"}
		for _, field := range fields {
			args = append(args, "-e", field)
		}
		out, err := exec.Command("tshark", args...).Output()
		lines := strings.Split(strings.TrimSpace(string(out)), "\n")
		if err != nil || len(lines) != len(file.Packets) {
			t.Fatalf("%s: tshark read %d of %d frames: %v", file.Path, len(lines), len(file.Packets), err)
		}
		for i, packet := range file.Packets {
			h, frame, err := Parse(packet)
			if err != nil {
				t.Fatalf("%s, frame %d: %v", file.Path, i+1, err)
			}
			column := strings.Split(lines[i], "\t")
			number := func(i int) int { n, _ := strconv.Atoi(column[i]); return n }
			flag := func(i int) bool { return column[i] == "1" || column[i] == "True" }
			want := Header{FCS: flag(1), BadFCS: flag(2), Echo: flag(3), Frequency: number(4), Signal: number(5), Retries: number(6)}
			if flag(7) { // otherwise tshark works the rate out from the MCS
				mbps, _ := strconv.ParseFloat(column[8], 64)
				want.Rate = Rate(2 * mbps)
			}
			start := fmt.Sprintf("%#x %v", frame[:2], net.HardwareAddr(frame[4:10]))
			if h != want || len(packet)-len(frame) != number(0) || start != column[9]+" "+column[10] {
				t.Errorf("%s, frame %d: got %+v and %s, tshark has %q", file.Path, i+1, h, start, lines[i])
			}
		}
	}
}

func TestParse(t *testing.T) {
	for name, c := range map[string]struct {
		header string
		want   Header
	}{
		"no fields":              {"\x00\x00\x08\x00\x00\x00\x00\x00", Header{}},
		"an injection":           {string(AppendInjection(nil, 48)), Header{Rate: 48, Echo: true}},
		"TSFT after a word more": {"\x00\x00\x19\x00\x03\x00\x00\x80\x00\x00\x00\x00pad.tsft....\x50", Header{FCS: true, BadFCS: true}},
		"a vendor namespace":     {"\x00\x00\x16\x00\x04\x00\x00\xc0\x01\x00\x00\x00\x0c.OUI\x00\x02\x00vv", Header{Rate: 12}},
	} {
		h, frame, err := Parse([]byte(c.header + "frame"))
		if err != nil || h != c.want || string(frame) != "frame" {
			t.Errorf("%s: got %+v, %q, %v", name, h, frame, err)
		}
	}
	for name, packet := range map[string]string{
		"version 1":            "\x01\x00\x08\x00\x00\x00\x00\x00",
		"shorter than its own": "\x00\x00\x04\x00\x00\x00\x00\x00",
		"longer than all":      "\x00\x00\x09\x00\x00\x00\x00\x00",
		"endless presence":     "\x00\x00\x0c\x00\x00\x00\x00\x80\x00\x00\x00\x80frame",
		"a field outside":      "\x00\x00\x0a\x00\x08\x00\x00\x00..frame",
	} {
		if h, _, err := Parse([]byte(packet)); err == nil {
			t.Errorf("%s: got %+v", name, h)
		}
	}
}

func TestAnInjectionAsksForNoAckNoRenumberingAndOrder(t *testing.T) {
	if got := string(AppendInjection(nil, 48)); got != "\x00\x00\x0c\x00\x04\x80\x00\x00\x30\x00\x38\x00" {
		t.Errorf("%x", got)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(append(AppendInjection(nil, 48), "frame"...))
	f.Add([]byte("\x00\x00\x19\x00\x03\x00\x00\x80\x00\x00\x00\x00pad.tsft....\x50"))
	f.Fuzz(func(t *testing.T, packet []byte) {
		h, frame, err := Parse(packet)
		if err != nil {
			return
		}
		alone, rest, err := Parse(packet[:len(packet)-len(frame)])
		if !bytes.HasSuffix(packet, frame) || alone != h || len(rest) > 0 || err != nil {
			t.Errorf("%+v with the frame, and without it %+v, %v", h, alone, err)
		}
	})
}

func TestAirtimeAgreesWithTheEmulatedPHYs(t *testing.T) {
	for mbps, p := range map[float64]*phy.PHY{11: phy.B, 54: phy.A} {
		rate, err := RateOf(mbps)
		if err != nil {
			t.Fatal(err)
		}
		for payload := range 2000 {
			if got := rate.Airtime(32 + payload); got != p.Airtime(payload) {
				t.Fatalf("%d bytes at %v: %v, want %v", payload, rate, got, p.Airtime(payload))
			}
		}
	}
	if got := Rate(0).Airtime(1500); got != 208*time.Microsecond {
		t.Errorf("at an unknown rate: %v", got)
	}
	if _, err := RateOf(7); err == nil {
		t.Error("7 Mb/s is no rate")
	}
}
