package cardcheck

import (
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/card/softmac"
)

// A tally sums up the sightings of one series.
type tally struct {
	firsts    []sighting      // each probe's first, as they came
	repeats   int             // sightings after a probe's first
	overtaken int             // probes first seen after a later one
	latencies []time.Duration // sorted
}

func (t *trial) tally(sightings []sighting, of series) (sum tally) {
	seen, latest := map[int]bool{}, 0
	for _, s := range sightings {
		switch {
		case !of.has(s.probe):
		case seen[s.probe]:
			sum.repeats++
		default:
			if s.probe < latest {
				sum.overtaken++
			}
			seen[s.probe], latest = true, max(latest, s.probe)
			sum.firsts, sum.latencies = append(sum.firsts, s), append(sum.latencies, s.at-t.sentAt[s.probe])
		}
	}
	slices.Sort(sum.latencies)
	return sum
}

// copies is how often each probe was seen, of those that were.
func (s *tally) copies() float64 { return 1 + float64(s.repeats)/float64(max(1, len(s.firsts))) }

// reach is how far into the burst its last frame to be seen was.
func (s *tally) reach() (frames int) {
	for _, f := range s.firsts {
		frames = max(frames, f.probe-burst.first+1)
	}
	return frames
}

// slowness compares the time that the burst's frames were apart with their airtime.
func (t *trial) slowness(s *tally, rate radiotap.Rate) (ratio float64, known bool) {
	if len(s.firsts) < softmac.Depth {
		return 0, false
	}
	first, last := s.firsts[0], s.firsts[len(s.firsts)-1]
	airtime := time.Duration(len(s.firsts)-1) * rate.Airtime(t.longest-radiotap.InjectionLen)
	return float64(last.at-first.at) / float64(airtime), true
}

// tooSlow is a slowness that loss, backoff and a half-busy channel do not explain.
const tooSlow = 4

func (r *Report) judge(t *trial) {
	if mtu := t.longest - softmac.Overhead(true); mtu < softmac.FullMTU {
		r.add("size", Warning, "the driver limits packets to %d bytes with a key, which will be the TAP's MTU", mtu)
	} else {
		r.add("size", OK, "packets of %d bytes fit", mtu)
	}
	echoes, burstEchoes := t.tally(t.echoes, singles), t.tally(t.echoes, burst)
	r.judgeEchoes(t, &echoes, &burstEchoes)
	switch {
	case t.listener != "":
		r.recommend(t, r.judgeArrivals(t))
	case len(echoes.firsts) > 0:
		r.judgePace(t, &burstEchoes)
		r.recommend(t, r.judgeLatency(echoes.latencies, "the card's own report"))
	default:
		r.recommend(t, 0)
	}
}

func (r *Report) judgeEchoes(t *trial, single, inBurst *tally) {
	switch reported := len(t.tally(t.echoes, series{0, probes}).firsts); {
	case t.refused > 0:
		r.add("injection", Failed, "%d of %d frames were refused: %v", t.refused, probes, t.refusal)
	case reported == 0:
		r.add("injection", Warning, "%s took %d frames and reported on none, so lmac will time it by acknowledgements", t.sender, probes)
	case len(single.firsts) < singles.count*9/10:
		r.add("injection", Warning, "%s reported only %d of %d frames as sent, so lmac will estimate the rest", t.sender, reported, probes)
	default:
		r.add("injection", OK, "%s reported %d of %d frames as sent", t.sender, reported, probes)
	}
	rate := t.rate
	if len(t.arrivals) > 0 {
		rate = t.arrivals[0].Rate
	}
	if ratio, known := t.slowness(inBurst, rate); known && ratio < 0.9 {
		r.add("echoes", Warning, "%s reports frames before they can have been sent, so lmac will not go by its reports", t.sender)
	}
}

// judgeArrivals returns the latency to plan for.
func (r *Report) judgeArrivals(t *trial) time.Duration {
	short, long, addressed := t.tally(t.arrivals, singles), t.tally(t.arrivals, burst), t.tally(t.arrivals, unicasts)
	verdict, advice := OK, ""
	switch share := min(float64(len(short.firsts))/float64(singles.count), float64(len(long.firsts))/float64(max(long.reach(), 1))); {
	case share < 0.5:
		verdict, advice = Failed, ": the cards are too far apart for this rate, or one of them cannot inject or capture"
	case share < 0.85:
		verdict, advice = Warning, ": try a lower rate or another channel"
	}
	r.add("delivery", verdict, "%s heard %d of %d short frames and %d of a burst of %d%s",
		t.listener, len(short.firsts), singles.count, len(long.firsts), burst.count, advice)
	if verdict == Failed {
		return 0
	}
	if i := slices.IndexFunc(t.arrivals, func(s sighting) bool { return s.Frequency != 0 && s.Frequency != t.channel.Frequency() }); i >= 0 {
		r.add("channel", Failed, "frames arrived on %d MHz: a driver accepted %v and stayed elsewhere", t.arrivals[i].Frequency, t.channel)
	}
	r.judgeBuffers(&long)
	r.judgeRate(t, &long)
	r.judgeRetries(&short, &addressed)
	if overtaken := short.overtaken + long.overtaken; overtaken > 0 {
		r.add("order", Warning, "%d frames were overtaken: some will be sent again needlessly", overtaken)
	}
	return r.judgeLatency(short.latencies, t.listener)
}

func (r *Report) judgeBuffers(long *tally) {
	const needed = 2 * softmac.Depth // what is given ahead, with room for a misjudged pace
	switch reach := long.reach(); {
	case reach < needed:
		r.add("buffers", Failed, "the driver dropped a burst in silence after %d frames, and lmac needs room for %d", reach, needed)
	case reach < burst.count-softmac.Depth:
		r.add("buffers", Warning, "the driver dropped a burst in silence after %d frames: lmac gives it only %d at a time", reach, softmac.Depth)
	default:
		r.add("buffers", OK, "the end of the burst was not lost")
	}
}

func (r *Report) judgeRate(t *trial, long *tally) {
	got := t.rate
	for _, s := range t.arrivals {
		if !unicasts.has(s.probe) && s.Rate != t.rate && (got == t.rate || s.Rate != 0 && s.Rate < got) {
			got = s.Rate
		}
	}
	switch {
	case got.Valid() && got < t.rate:
		r.add("rate", Failed, "asked for %v, got %v: the driver ignores the rate. To see if it does at that one, check with --bitrate %v", t.rate, got, got.Mbps())
		return
	case got != t.rate:
		r.add("rate", Warning, "asked for %v, got %v: the driver ignores the rate, which shortens the range", t.rate, got)
	default:
		r.add("rate", OK, "frames arrived at %v, as asked", t.rate)
	}
	r.judgePace(t, long)
}

// judgePace finds a slow card that no header gives away.
func (r *Report) judgePace(t *trial, long *tally) {
	if ratio, _ := t.slowness(long, t.rate); ratio > tooSlow {
		r.add("rate", Failed, "a burst took %.0f times its airtime at %v: the driver ignores the rate, or the channel is full", ratio, t.rate)
	}
}

func (r *Report) judgeRetries(broadcast, addressed *tally) {
	switch {
	case broadcast.copies() >= 1.5:
		r.add("retries", Failed, "each broadcast arrived %.1f times: the driver repeats frames, so bursts would overrun their slots", broadcast.copies())
	case addressed.copies() >= 1.5:
		r.add("retries", Warning, "each unicast frame arrived %.1f times: the driver forces retries, which slows only traffic to stations of air version 1", addressed.copies())
	case broadcast.repeats+addressed.repeats > 0:
		r.add("retries", Warning, "%d frames arrived again: the driver sometimes retries", broadcast.repeats+addressed.repeats)
	default:
		r.add("retries", OK, "no frame was sent twice")
	}
}

// judgeLatency returns the 95th percentile. A claim slower than that only makes
// the next station yield, so the slot need not cover the tail.
func (r *Report) judgeLatency(sorted []time.Duration, where string) time.Duration {
	percentile := func(p int) time.Duration { return sorted[(len(sorted)-1)*p/100].Round(time.Microsecond) }
	r.add("latency", OK, "from write to %s: median %v, 95%% within %v, worst %v", where, percentile(50), percentile(95), percentile(100))
	return percentile(95)
}
