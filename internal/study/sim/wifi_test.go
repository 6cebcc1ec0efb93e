package sim

import (
	"encoding/csv"
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
	"github.com/learning-mac/lmac/macimpl"
)

func number(t *testing.T, text string) float64 {
	n, err := strconv.ParseFloat(strings.TrimSuffix(text, "%"), 64)
	rig.Check(t, err)
	return n
}

func TestDCFAgreesWithNS3AndAutoKeepsUp(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates 20 minutes of air")
	}
	table := testenv.Shared(t, "air/ns3.csv")[0]
	rows, err := csv.NewReader(strings.NewReader(rig.ReadFile(t, table))).ReadAll()
	rig.Check(t, err)
	for _, row := range rows[1:] {
		name, want, within := row[0], number(t, row[1]), number(t, row[2])/100
		t.Run(name, func(t *testing.T) {
			under := func(mac string) *report.Report {
				s := scenario.Default()
				rig.Check(t, s.Load(filepath.Join(filepath.Dir(table), name+".yaml")))
				rig.Check(t, s.Set("mac", mac))
				spec, err := s.Resolve()
				rig.Check(t, err)
				r, err := Run(t.Context(), spec, Options{})
				rig.Check(t, err)
				return r
			}
			dcf, auto, gain := under("dcf"), under(macimpl.Auto), 0.97
			if math.Abs(dcf.GoodputMbps-want) > within*want {
				t.Errorf("%.2f Mb/s, and ns-3 has %.2f", dcf.GoodputMbps, want)
			}
			for i, text := range strings.Fields(row[7]) {
				if got, want := dcf.Stations[1+i].GoodputMbps, number(t, text); math.Abs(got-want) > max(0.3, want/10) {
					t.Errorf("sender %d has %.2f Mb/s, and in ns-3 %.2f", i+1, got, want)
				}
			}
			if name == "n-10-senders" {
				gain = 1.25
			}
			if auto.GoodputMbps < gain*dcf.GoodputMbps {
				t.Errorf("auto has %.2f Mb/s, and DCF %.2f", auto.GoodputMbps, dcf.GoodputMbps)
			}
		})
	}
}

const toAP = "stations:\n- {name: ap, traffic: none}\n"

func TestEachLearningMACSettlesWithAggregates(t *testing.T) {
	const cell = "phy: 11n\nduration: 8s\nwarmup: 4s\n" + toAP + "- {count: 10, to: ap}"
	dcf := simulate(t, cell, "mac", "dcf").GoodputMbps
	for _, mac := range macimpl.Names()[1:] {
		if r := simulate(t, cell, "mac", mac); r.GoodputMbps < 1.25*dcf || r.Jain < 0.95 {
			t.Errorf("%s has %.1f Mb/s with an index of %.2f, and DCF %.1f", mac, r.GoodputMbps, r.Jain, dcf)
		}
	}
}

// The best fixed rate is found by trying each.
func TestRateControlComesNearTheBestFixedRate(t *testing.T) {
	for _, c := range []struct {
		radio          string
		rates, senders int
	}{{"phy: 11a", 8, 1}, {"phy: 11n", 8, 1}, {"phy: 11n", 8, 6}, {"phy: 11a", 8, 6}, {"phy: 11ax\nwidth: 80\nstreams: 2", 12, 1}} {
		for _, metres := range []int{21, 33, 47} {
			cell := fmt.Sprintf("%s\nmac: dcf\nduration: %ds\nwarmup: 500ms\n%s- {count: %d, to: ap, position: [%d, 0]}", c.radio, 1+c.senders, toAP, c.senders, metres)
			best := 0.0
			for mcs := range c.rates {
				best = max(best, simulate(t, cell, "mcs", strconv.Itoa(mcs)).GoodputMbps)
			}
			if got := simulate(t, cell).GoodputMbps; got < 0.9*best {
				t.Errorf("%q, %d senders at %d m: %.1f Mb/s, and a fixed rate has %.1f", c.radio, c.senders, metres, got, best)
			}
		}
	}
}

func TestHiddenSendersDoNotWalkRateControlDown(t *testing.T) {
	for _, phy := range []string{"11a", "11n"} {
		cell := "mac: dcf\nphy: " + phy + "\n" + toAP + "- {to: ap, position: [27, 0]}\n- {to: ap, position: [-27, 0]}"
		if got, fixed := simulate(t, cell).GoodputMbps, simulate(t, cell, "mcs", "7").GoodputMbps; got < 0.9*fixed {
			t.Errorf("%s: %.1f Mb/s, and the highest rate has %.1f", phy, got, fixed)
		}
	}
}

func TestAWalkerSlowsInStepsAndRecovers(t *testing.T) {
	spec := specOf(t, "phy: 11n\nmac: auto\nduration: 14s\n"+toAP+
		"- {to: ap, position: [5, 0], waypoints: [{at: 11s, position: [60, 0]}, {at: 12s, position: [60, 0]}, {at: 12.1s, position: [5, 0]}]}")
	var mbps [28]float64 // in each half second
	_, err := Run(t.Context(), spec, Options{Attach: func(a *air.Air) {
		a.Observe(func(x *air.Transmission) {
			if x.Kind == air.Data && x.Fate == air.Delivered {
				mbps[x.End/(time.Second/2)] += 16e-6 * float64(len(x.Frame.Payload))
			}
		})
	}})
	rig.Check(t, err)
	// MCS 7 carries 61 Mb/s; at 31 m only 5 and 6 work, at 44 m only 4, and from 52 m nothing.
	if mbps[1] < 59 || mbps[10] < 43 || mbps[10] > 55 || mbps[15] < 33 || mbps[15] > 37 || mbps[22] > 0 || mbps[25] < 55 {
		t.Errorf("%.0f", mbps)
	}
}

func TestACallGetsThroughBesideUploads(t *testing.T) {
	for _, mac := range []string{"auto", "a-l-zc"} {
		r := simulate(t, "phy: 11n\nmac: "+mac+"\n"+toAP+"- {count: 4, to: ap}\n- {to: ap, mac: dcf, priority: voice, traffic: poisson, rate: 32k, payload: 160}")
		if d := r.Stations[5].Delay; d.Mean > 6 || d.P99 > 20 {
			t.Errorf("beside %s: %+v", mac, d)
		}
	}
}

func TestASenderKeepsToWhatItsReceiverHas(t *testing.T) {
	for receiver, want := range map[string]float64{"width: 40": 180, "phy: 11n": 65, "phy: 11a": 54} {
		for _, mcs := range []string{"9", "auto"} {
			r := simulate(t, "phy: 11ac\nduration: 1s\nmac: dcf\nstations:\n- {name: ap, traffic: none, "+receiver+"}\n- {to: ap, width: 80, streams: 2, mcs: "+mcs+"}")
			if s := r.Stations[1]; s.RateMbps != want || s.GoodputMbps < want/2 || s.Attempts != s.Delivered {
				t.Errorf("%s, mcs %s: %+v", receiver, mcs, s)
			}
		}
	}
}

func TestWiFiAllocatesNothingForAFrame(t *testing.T) {
	cell := "phy: 11n\nmac: dcf\n" + toAP + "- {count: 3, to: ap, position: [40, 0]}\n- {to: ap, position: [-30, 0], rts: true, priority: video}"
	allocations := func(duration string) float64 {
		spec := specOf(t, cell, "duration", duration)
		return testing.AllocsPerRun(1, func() { _, _ = Run(t.Context(), spec, Options{}) })
	}
	if more := allocations("20s") - allocations("10s"); more > 50 {
		t.Errorf("%v allocations in ten seconds more", more)
	}
}
