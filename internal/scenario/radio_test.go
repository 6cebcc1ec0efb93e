package scenario

import (
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/core/phy"
)

func TestARadioThatDoesNotExistIsRefusedWithThoseThatDo(t *testing.T) {
	for text, want := range map[string]string{
		"phy: 11ac\nmcs: 9":                                        `s.yaml:2: mcs: "9" does not exist on 11ac with width 20 and streams 1, which has 0 (6.5Mb/s),`,
		"phy: 11a\nmcs: 54":                                        "6 (48Mb/s) or 7 (54Mb/s)",
		"phy: 11n\nstations:\n- {width: 80}":                       "s.yaml:3: width: 11n has no 80 MHz: it has 20 or 40, and 80 needs 11ac or 11ax",
		"phy: 11n\nstreams: 5":                                     "at most 4",
		"phy: 11a\naggregate: 4000":                                "use 11n, 11ac or 11ax",
		"phy: 11n\nqos: false":                                     "always on",
		"phy: 11a\npriority: voice":                                "needs qos",
		"phy: 11n\nstations: [{phy: 11b}]":                         "11b cannot share an air with 11n, which carries 11a or 11n",
		"position: [1]":                                            `s.yaml:1: position: "1" must be two or three numbers`,
		"waypoints: [{at: 2s}]":                                    "each needs both at and position",
		"waypoints: 2s:0,0 1s:1,1":                                 "must be later than the last",
		"topology: {links: [{between: [sta1, sta2], signal: 70}]}": "must be from -150 to -1 dBm",
	} {
		if _, err := resolve(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestARadiosDefaultsFollowThePHYAndThePositions(t *testing.T) {
	for text, want := range map[string]struct {
		mbps, broadcast float64
		auto, signals   bool
	}{
		"phy: 11a":              {54, 54, false, false},
		"phy: 11a\nrts: false":  {54, 54, false, false},
		"phy: 11a\nmcs: 54Mb/s": {54, 6, false, true},
		"phy: 11b\nstations: [a, {position: [1, 2]}]": {11, 1, true, true},
		"phy: 11g": {54, 1, false, true},
		"phy: 11n\nmcs: 15\nbroadcast_mcs: 24Mb/s": {130, 24, false, true},
		"phy: 11ac": {78, 6, false, true},
		"phy: 11n\nwidth: 40\nstations: [{phy: 11a}, b]": {54, 6, false, true},
	} {
		spec := mustResolve(t, text)
		s := spec.Members[0].Setup
		if s.Vector.Rate() != want.mbps*1e6 || s.Broadcast.Rate() != want.broadcast*1e6 || s.Auto != want.auto || spec.Air.Signals != want.signals {
			t.Errorf("%q: %+v, signals %v", text, s, spec.Air.Signals)
		}
	}
}

func TestAStationsOwnSettingsOverrideItsNames(t *testing.T) {
	spec := mustResolve(t, "phy: 11n\nrts: true\nstations: [{name: a, width: 40, mcs: 1}]")
	if got, err := spec.Tune("a", Radio{"mcs": "2"}, false); err != nil || got.Setup.Vector != phy.VectorOf(phy.HT, 2, 40, 1) || got.Setup.RTSFrom != 1 {
		t.Errorf("%+v, %v", got, err)
	}
	if _, err := spec.Tune("b", Radio{"colour": "red"}, false); err == nil {
		t.Error("it takes a key that it does not know")
	}
}
