package cardcheck

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/card/modelair"
	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/card/softmac"
)

type modelBench struct {
	*modelair.Card
	air *modelair.Air
}

func (b modelBench) Now() time.Duration { return b.air.Now }

func (b modelBench) Pass(d time.Duration) bool {
	b.air.RunUntil(b.air.Now + d)
	return true
}

// modelTrial tries a driver on the model air.
func modelTrial(c modelair.Conditions, driver modelair.Driver, rate radiotap.Rate) *trial {
	t := &trial{channel: 6, rate: rate, sender: "wlan0", listener: "wlan1", longest: softmac.Overhead(true) + softmac.FullMTU}
	t.prepare()
	c.Driver = driver
	a := modelair.New(c, 1)
	room := a.NewRoom()
	room.NewCard(func(packet []byte) { t.see(false, packet, a.Now) })
	t.run(modelBench{room.NewCard(func(packet []byte) { t.see(true, packet, a.Now) }), a})
	return t
}

// wantFindings checks those that are not ok, and the summary.
func wantFindings(t *testing.T, trial *trial, want, summary string, excused ...string) {
	t.Helper()
	r := &Report{Usable: true}
	r.judge(trial)
	var found []string
	for _, f := range r.Findings {
		if f.Verdict != OK && !slices.Contains(excused, f.Topic+" "+string(f.Verdict)) {
			found = append(found, f.Topic, string(f.Verdict))
		}
	}
	if strings.Join(found, " ") != want || !strings.Contains(r.Summary, summary) ||
		r.Usable == (summary == "will not do") || r.Confirmed != strings.Contains(r.Summary, "will do") {
		var text strings.Builder
		r.Print(&text)
		t.Errorf("want %q and %q, got:\n%s", want, summary, &text)
	}
}

func TestEachHabitIsFoundAndNoOther(t *testing.T) {
	const does, doesNot, unknown = "will do", "will not do", "Nothing rules wlan0 out"
	for name, c := range map[string]struct {
		driver                   modelair.Driver
		found, summary           string
		foundAlone, summaryAlone string // without a listener
	}{
		"none":           {modelair.Driver{}, "", does, "", unknown},
		"early echoes":   {modelair.Driver{EarlyEchoes: true}, "echoes warning", does, "echoes warning", unknown},
		"no echoes":      {modelair.Driver{EchoLoss: 1}, "injection warning", does, "injection warning", unknown},
		"some echoes":    {modelair.Driver{EchoLoss: 0.3}, "injection warning", does, "injection warning", unknown},
		"1 Mb/s":         {modelair.Driver{Rate: 2}, "rate failed", doesNot, "rate failed", doesNot},
		"1 Mb/s, early":  {modelair.Driver{Rate: 2, EarlyEchoes: true}, "echoes warning rate failed", doesNot, "echoes warning", unknown},
		"54 Mb/s":        {modelair.Driver{Rate: 108}, "rate warning", does, "echoes warning", unknown},
		"forced retries": {modelair.Driver{Retries: 6}, "retries warning", does, "", unknown},
		"32 buffers":     {modelair.Driver{Buffers: 32}, "buffers warning", does, "", unknown},
		"4 buffers":      {modelair.Driver{Buffers: 4}, "buffers failed", doesNot, "", unknown},
	} {
		t.Run(name, func(t *testing.T) {
			for _, conditions := range []modelair.Conditions{modelair.Clean, modelair.Harsh} {
				trial := modelTrial(conditions, c.driver, radiotap.DefaultRate)
				wantFindings(t, trial, c.found, c.summary, "delivery warning") // which loss may rightly draw
				trial.listener, trial.arrivals = "", nil
				wantFindings(t, trial, c.foundAlone, c.summaryAlone)
			}
		})
	}
	wantFindings(t, modelTrial(modelair.Clean, modelair.Driver{Rate: 2}, 2), "", "will do. Use --slot-time 3ms")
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
		flaw           func(*trial)
		found, summary string
	}{
		{func(*trial) {}, "", "will do. Use --slot-time 1ms"},
		{eachArrival(func(s *sighting) { s.at += time.Millisecond }), "", "--slot-time 2.5ms"},
		{eachArrival(func(s *sighting) { s.at += time.Second }), "latency failed", "will not do"},
		{eachArrival(func(s *sighting) { s.Rate = 0 }), "rate warning", "will do"},
		{eachArrival(func(s *sighting) { s.Frequency = 2412 }), "channel failed", "will not do"},
		{func(t *trial) { t.arrivals = slices.Repeat(t.arrivals, 7) }, "retries failed", "will not do"},
		{func(t *trial) { t.arrivals = append(t.arrivals, t.arrivals[0]) }, "retries warning", "will do"},
		{func(t *trial) { slices.Reverse(t.arrivals[:10]) }, "order warning", "will do"},
		{func(t *trial) { t.arrivals = t.arrivals[40:] }, "delivery warning", "will do"},
		{func(t *trial) { t.arrivals = t.arrivals[:singles.count] }, "delivery failed", "will not do"},
		{func(t *trial) { t.arrivals = nil }, "delivery failed", "will not do"},
		{func(t *trial) { t.longest = 1514 }, "size warning", "will do"},
		{func(t *trial) { t.refused, t.refusal = 1, errors.New("no") }, "injection failed", "will not do"},
	} {
		trial := modelTrial(modelair.Clean, modelair.Driver{}, radiotap.DefaultRate)
		c.flaw(trial)
		wantFindings(t, trial, c.found, c.summary)
	}
}
