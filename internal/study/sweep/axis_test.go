package sweep

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestParseAxis(t *testing.T) {
	for text, want := range map[string]string{
		"stations=2..5":                  "stations: 2=2 3=3 4=4 5=5",
		"stations = 2 .. 9 : 3, 50":      "stations: 2=2 5=5 8=8 50=50",
		"Max_Schedule=16..100:x2":        "max-schedule: 16=16 32=32 64=64",
		"beta=0.1..0.3:0.1":              "beta: 0.1=0.1 0.2=0.2 0.3=0.3",
		"beta=.5..1:.25":                 "beta: 0.5=0.5 0.75=0.75 1=1",
		"loss=0..5%:2.5":                 "loss: 0%=0 2.5%=0.025 5%=0.05",
		"loss=1e-3,10%":                  "loss: 1e-3=0.001 10%=0.1",
		"rate=500kb/s..1Mb/s:250kb/s":    "rate: 500kb/s=500000 750kb/s=750000 1000kb/s=1000000",
		"duration=20s..1m:20s,1m30s":     "duration: 20s=20 40s=40 60s=60 1m30s=90",
		"gamma=auto,0.5":                 "gamma: auto= 0.5=0.5",
		"mac=dcf,l-mac:8+dcf:8":          "mac: dcf= l-mac:8+dcf:8=",
		"to=5s,a..b":                     "to: 5s= a..b=",
		"seed=18446744073709551615,1..1": "seed: 18446744073709551615=18446744073709551615 1=1",
	} {
		axis, err := ParseAxis(text)
		got := axis.Key + ":"
		for _, v := range axis.Values {
			got += " " + v.Text + "=" + v.number
		}
		if err != nil || got != want {
			t.Errorf("%s gives %q (%v), want %q", text, got, err, want)
		}
	}
}

func TestParseAxisSaysWhatIsWrong(t *testing.T) {
	for text, want := range map[string]string{
		"stations":                  "KEY=VALUES",
		"station=2":                 "must be one of stations,",
		"stations=":                 "empty value",
		"stations=2,,3":             "empty value",
		"stations=2..":              "FROM..TO",
		"stations=2...5":            "FROM..TO",
		"stations=1..5:-1":          "FROM..TO",
		"stations=5..2":             "backwards",
		"stations=1..5:0":           "step above 0",
		"stations=0..8:x2":          "start above 0",
		"stations=1..8:x1":          "factor of 2 or more",
		"beta=0.5..0.9":             "needs a step",
		"duration=1s..5Mb/s":        "mixes s with Mb/s",
		"seed=1..1e12":              "has 1000000000000 values",
		"seed=1..9000,10001..19000": "has 18000 values",
	} {
		if _, err := ParseAxis(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestAUnitIsReadAsItsKeyReadsIt(t *testing.T) {
	for text, want := range map[string]string{"rate=1M..2M": "2000000", "duration=1m..2m": "120", "payload=1k..2k": "2048", "payload=1kB..1.5kB:500B": "1500"} {
		if axis, err := ParseAxis(text); err != nil || len(axis.Values) != 2 || axis.Values[1].number != want {
			t.Errorf("%s: got %v (%v), want it to end at %s", text, axis.Values, err, want)
		}
	}
}

func TestRangesLoseNoValueToRounding(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		from, step, strides := rapid.IntRange(0, 999).Draw(t, "from"), rapid.IntRange(1, 999).Draw(t, "step"), rapid.IntRange(0, 50).Draw(t, "strides")
		thousandths := func(n int) string { return fmt.Sprint(float64(n) / 1000) }
		to := from + strides*step + rapid.IntRange(0, step-1).Draw(t, "short of a step")
		texts, err := expand("beta", thousandths(from)+".."+thousandths(to)+":"+thousandths(step))
		if err != nil || len(texts) != strides+1 || texts[strides] != thousandths(from+strides*step) {
			t.Fatalf("got %v (%v)", texts, err)
		}
	})
}

func FuzzParseAxis(f *testing.F) {
	for _, seed := range []string{"stations=2..50:2", "loss=0..10%:2.5%", "rate=1kb/s..1Mb/s:x10", "duration=1m..1h:90s,1m1s", "mac=dcf,zc+dcf", "seed=1e-99..1e99:x2"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		axis, err := ParseAxis(text)
		if err != nil {
			return
		}
		if len(axis.Values) == 0 || len(axis.Values) > MaxPoints {
			t.Fatalf("%d values", len(axis.Values))
		}
		for _, v := range axis.Values {
			if v.cell() == "" || v.number != "" && !json.Valid([]byte(v.number)) {
				t.Fatalf("%+v cannot be written", v)
			}
		}
	})
}
