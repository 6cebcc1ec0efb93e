package cardcheck

import (
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/card/softmac"
)

// A tally sums up sightings.
type tally struct {
	short, long int             // probes seen at least once
	repeats     int             // sightings after a probe's first
	overtaken   int             // probes first seen after a later one
	latencies   []time.Duration // of the short probes, sorted
}

func (t *trial) tally(sightings []sighting) (sum tally) {
	var seen [probes]bool
	latest := 0
	for _, s := range sightings {
		switch {
		case seen[s.probe]:
			sum.repeats++
			continue
		case s.probe < shortProbes:
			sum.short++
			sum.latencies = append(sum.latencies, s.at-t.sentAt[s.probe])
		default:
			sum.long++
		}
		if s.probe < latest {
			sum.overtaken++
		}
		seen[s.probe], latest = true, max(latest, s.probe)
	}
	slices.Sort(sum.latencies)
	return sum
}

func (r *Report) judge(t *trial) {
	if mtu := t.longest - softmac.Overhead; mtu < softmac.FullMTU {
		r.add("size", Warning, "the driver limits packets to %d bytes, which will be the TAP's MTU", mtu)
	} else {
		r.add("size", OK, "packets of %d bytes fit", mtu)
	}
	echoes := t.tally(t.echoes)
	switch sent := echoes.short + echoes.long; {
	case t.refused > 0:
		r.add("injection", Failed, "%d of %d frames were refused: %v", t.refused, probes, t.refusal)
	case sent == 0:
		r.add("injection", Warning, "%s took %d frames and reported on none: only a second interface can tell if they went out", t.sender, probes)
	default:
		r.add("injection", OK, "%s reported %d of %d frames as sent", t.sender, sent, probes)
	}
	switch {
	case t.listener != "":
		r.recommend(t, r.judgeArrivals(t), "")
	case echoes.short > 0:
		r.recommend(t, r.judgeLatency(echoes.latencies, "the card's own report"), ", as far as one interface can tell")
	default:
		r.recommend(t, 0, " only if it really sends, and its latency is unknown")
	}
}

// judgeArrivals returns the latency to plan for.
func (r *Report) judgeArrivals(t *trial) time.Duration {
	got := t.tally(t.arrivals)
	verdict, advice := OK, ""
	switch share := min(float64(got.short)/shortProbes, float64(got.long)/longProbes); {
	case share < 0.5:
		verdict, advice = Failed, ": the cards are too far apart for this rate, or one of them cannot inject or capture"
	case share < 0.9:
		verdict, advice = Warning, ": try a lower rate or another channel"
	}
	r.add("delivery", verdict, "%s heard %d of %d short frames and %d of a burst of %d%s",
		t.listener, got.short, shortProbes, got.long, longProbes, advice)
	if got.short == 0 {
		return 0
	}

	if i := slices.IndexFunc(t.arrivals, func(s sighting) bool { return s.Frequency != 0 && s.Frequency != t.channel.Frequency() }); i >= 0 {
		r.add("channel", Failed, "frames arrived on %d MHz: a driver accepted %v and stayed elsewhere", t.arrivals[i].Frequency, t.channel)
	}
	if i := slices.IndexFunc(t.arrivals, func(s sighting) bool { return s.Rate != t.rate }); i >= 0 {
		r.add("rate", Warning, "asked for %v, got %v: bursts will not last as planned, so set --bitrate to what the card uses", t.rate, t.arrivals[i].Rate)
	} else {
		r.add("rate", OK, "frames arrived at %v, as asked", t.rate)
	}
	switch each := 1 + float64(got.repeats)/float64(got.short+got.long); {
	case each >= 1.5:
		r.add("retries", Failed, "each frame arrived %.1f times: the driver forces retries, so bursts would overrun their slots", each)
	case got.repeats > 0:
		r.add("retries", Warning, "%d frames arrived again: the driver sometimes retries", got.repeats)
	default:
		r.add("retries", OK, "no frame was sent twice")
	}
	if got.overtaken > 0 {
		r.add("order", Warning, "%d frames were overtaken: some will be sent again needlessly", got.overtaken)
	}
	return r.judgeLatency(got.latencies, t.listener)
}

// judgeLatency returns the 95th percentile. A claim slower than that only makes
// the next station yield, so the slot need not cover the tail.
func (r *Report) judgeLatency(sorted []time.Duration, where string) time.Duration {
	percentile := func(p int) time.Duration { return sorted[(len(sorted)-1)*p/100].Round(time.Microsecond) }
	r.add("latency", OK, "from write to %s: median %v, 95%% within %v, worst %v", where, percentile(50), percentile(95), percentile(100))
	return percentile(95)
}
