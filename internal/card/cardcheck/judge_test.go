package cardcheck

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/card/softmac"
)

// goodTrial is a faultless pair of cards.
func goodTrial() *trial {
	t := &trial{channel: 6, rate: radiotap.DefaultRate, sender: "wlan0", listener: "wlan1", longest: softmac.Overhead + softmac.FullMTU}
	for i := range probes {
		t.sentAt[i] = time.Duration(i) * probeGap
		s := sighting{radiotap.Header{Rate: t.rate, Frequency: 2437}, i, t.sentAt[i] + 400*time.Microsecond}
		t.echoes, t.arrivals = append(t.echoes, s), append(t.arrivals, s)
	}
	return t
}

func eachArrival(change func(*sighting)) func(*trial) {
	return func(t *trial) {
		for i := range t.arrivals {
			change(&t.arrivals[i])
		}
	}
}

func TestEachFlawIsFoundAndNoOther(t *testing.T) {
	for _, c := range []struct {
		flaw    func(*trial)
		found   string // the findings that are not ok
		summary string
	}{
		{func(*trial) {}, "", "will do. Use --slot-time 1ms"},
		{eachArrival(func(s *sighting) { s.at += time.Millisecond }), "", "--slot-time 2.5ms"},
		{eachArrival(func(s *sighting) { s.at += time.Second }), "latency failed", "will not do"},
		{eachArrival(func(s *sighting) { s.Rate = 2 }), "rate warning", "will do"},
		{eachArrival(func(s *sighting) { s.Frequency = 2412 }), "channel failed", "will not do"},
		{func(t *trial) { t.arrivals = slices.Repeat(t.arrivals, 7) }, "retries failed", "will not do"},
		{func(t *trial) { t.arrivals = append(t.arrivals, t.arrivals[0]) }, "retries warning", "will do"},
		{func(t *trial) { slices.Reverse(t.arrivals[shortProbes:]) }, "order warning", "will do"},
		{func(t *trial) { t.arrivals = t.arrivals[40:] }, "delivery warning", "will do"},
		{func(t *trial) { t.arrivals = t.arrivals[:shortProbes] }, "delivery failed", "will not do"},
		{func(t *trial) { t.arrivals = nil }, "delivery failed", "will not do"},
		{func(t *trial) { t.longest = 1514 }, "size warning", "will do"},
		{func(t *trial) { t.refused, t.refusal = 1, errors.New("no") }, "injection failed", "will not do"},
		{func(t *trial) { t.listener = "" }, "", "as far as one interface can tell"},
		{func(t *trial) { t.listener, t.echoes = "", nil }, "injection warning", "only if it really sends"},
	} {
		trial, r := goodTrial(), &Report{Usable: true}
		c.flaw(trial)
		r.judge(trial)
		var found []string
		for _, f := range r.Findings {
			if f.Verdict != OK {
				found = append(found, f.Topic, string(f.Verdict))
			}
		}
		if strings.Join(found, " ") != c.found || !strings.Contains(r.Summary, c.summary) || r.Usable == (c.summary == "will not do") {
			var text strings.Builder
			r.Print(&text)
			t.Errorf("want %q and %q, got:\n%s", c.found, c.summary, &text)
		}
	}
}
