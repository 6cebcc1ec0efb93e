package softmac

import (
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
)

// Depth is the most frames of a burst that a card is given ahead. Drivers do not
// push back, and some drop in silence what they have no buffer for.
const Depth = 6

const (
	// maxFlights bounds the frames remembered while nothing confirms them.
	maxFlights = 2 * Window
	// trialSlots is the longest burst, in slot times, before the card has been
	// timed. A third of it is the shortest that times it.
	trialSlots = 4
	// maxStretch is past a card that sends at 1 Mb/s for 54, ten times over.
	maxStretch = 512
	// probation is how many echoes in a row must be possible after an early one,
	// before they are believed again.
	probation = 1024
	// maxUnechoed is how many frames may go without any echo before none is waited for.
	maxUnechoed = 3 * Depth
)

// A pace is what the card really does with its frames, which may not be what it
// was asked, nor what it reports. Acknowledgements are the best evidence: they
// give the rate that was heard, and the time by which a burst had gone. Echoes
// count too, unless they come sooner than the airtime allows.
type pace struct {
	slot        time.Duration
	asked, rate radiotap.Rate
	rateHeard   bool // by a receiver, which no echo overrules
	rateTimed   bool // a burst has taken about as long as that rate needs
	rateDoubted bool // a burst has gone far sooner, so reports of rates are ignored

	flights []flight      // oldest first
	watch   stopwatch     // of the burst being written
	others  time.Duration // the airtime of all frames heard so far
	lastEnd time.Duration // when a burst was last known to have gone
	// Data to a station's own address has a gauge of its own: a driver may retry it.
	broadcast, unicast gauge

	echoCredit int // frames that may yet go without an echo
	distrust   int // echoes still to come before they are believed
}

// A flight is a frame that the card has taken, and is not known to have sent.
type flight struct {
	kind      kind
	number    uint32
	remaining time.Duration // with the two above, it tells the frame's echo
	size      int
	addressed bool
	written   time.Duration
	earliest  time.Duration // that it can have ended
	expected  time.Duration
	watch     stopwatch // in a burst's first end
}

// A stopwatch times one burst.
type stopwatch struct {
	began, others time.Duration // when, and [pace.others] then
	frames, bytes int
	addressed     bool
}

// A gauge holds how many times longer than their airtime the last bursts took.
type gauge struct {
	samples [3]float64
	taken   int
}

// stretch is the least of the samples, since a busy channel or host only adds time.
func (g *gauge) stretch() float64 {
	if g.taken == 0 {
		return 1
	}
	return min(max(1, slices.Min(g.samples[:min(g.taken, len(g.samples))])), maxStretch)
}

func (p *pace) gauge(addressed bool) *gauge {
	if addressed {
		return &p.unicast
	}
	return &p.broadcast
}

func (p *pace) measured(addressed bool) bool { return p.gauge(addressed).taken > 0 }

// echoing reports whether the card's reports come, and can be believed.
func (p *pace) echoing() bool { return p.echoCredit > 0 && p.distrust == 0 }

// cost is how long the card takes over a frame.
func (p *pace) cost(k kind, size int, addressed bool) time.Duration {
	if k != kindData && !addressed {
		return costAt(p.rate, size)
	}
	return time.Duration(float64(costAt(p.rate, size)) * p.gauge(addressed).stretch())
}

// freeAt is when the card should have sent all that it has. It may be past.
func (p *pace) freeAt() time.Duration {
	if len(p.flights) == 0 {
		return 0
	}
	return p.flights[len(p.flights)-1].expected
}

// backlogUntil is when the card should have sent the last burst, or 0 if it has.
func (p *pace) backlogUntil() time.Duration {
	for i := len(p.flights) - 1; i >= 0; i-- {
		if p.flights[i].kind == kindData {
			return p.flights[i].expected
		}
	}
	return 0
}

// roomAt is when the card may be given another frame. It may be past.
func (p *pace) roomAt() time.Duration {
	if len(p.flights) < Depth {
		return 0
	}
	room := p.flights[len(p.flights)-Depth].expected
	if p.echoing() {
		room += patience * p.slot
	}
	return room
}

// wrote notes a frame that the card has taken.
func (p *pace) wrote(now time.Duration, m *message, size int) {
	f := flight{
		kind: m.kind, number: m.number, remaining: min(m.remaining, maxRemaining).Truncate(time.Microsecond),
		size: size, addressed: m.envelope.addresses(m.frame.Dst), written: now,
	}
	switch w := &p.watch; m.kind {
	case kindData:
		if w.frames == 0 {
			w.began, w.others = now, p.others
		}
		w.frames, w.bytes, w.addressed = w.frames+1, w.bytes+size, w.addressed || f.addressed
	case kindEnd:
		f.watch, *w = *w, stopwatch{}
	}
	if len(p.flights) == maxFlights {
		p.flights = p.flights[1:]
	}
	var before flight
	if len(p.flights) > 0 {
		before = p.flights[len(p.flights)-1]
	}
	p.time(&f, &before)
	p.flights, p.echoCredit = append(p.flights, f), max(0, p.echoCredit-1)
}

func (p *pace) time(f, before *flight) {
	f.earliest = max(f.written, before.earliest) + p.rate.Airtime(f.size)
	f.expected = max(f.written, before.expected) + p.cost(f.kind, f.size, f.addressed)
}

// giveWay puts the card's frames off by another's, which has just ended.
func (p *pace) giveWay(now, airtime time.Duration) {
	p.others += airtime
	first := len(p.flights)
	for first > 0 && p.flights[first-1].expected > now-airtime {
		first--
	}
	for i := first; i < len(p.flights); i++ {
		p.flights[i].expected += min(airtime, now-p.flights[first].written)
	}
}

// echoed takes the card's report on a frame, and says whether it came too early to be true.
func (p *pace) echoed(now time.Duration, m *message, rate radiotap.Rate) (early bool) {
	if rate != p.asked && !p.rateHeard {
		p.setRate(rate)
	}
	i := slices.IndexFunc(p.flights, func(f flight) bool {
		return f.kind == m.kind && f.number == m.number && f.remaining == m.remaining
	})
	p.echoCredit = maxUnechoed
	switch {
	case i < 0:
	case now < p.flights[i].earliest:
		p.distrust = probation
		return true
	case p.distrust > 0:
		p.distrust--
	default:
		p.confirm(now, i)
	}
	return false
}

// answered takes an acknowledgement, which an end has drawn.
func (p *pace) answered(now time.Duration, ack *message) {
	p.rateHeard = p.rateHeard || ack.rate.Valid()
	p.setRate(ack.rate)
	if i := slices.IndexFunc(p.flights, func(f flight) bool { return f.kind == kindEnd && f.number == ack.number }); i >= 0 {
		p.confirm(now, i)
	}
}

// setRate forgets what was concluded from another rate.
func (p *pace) setRate(rate radiotap.Rate) {
	if rate.Valid() && rate != p.rate && !p.rateDoubted {
		p.rate, p.rateTimed, p.broadcast, p.unicast, p.distrust = rate, false, gauge{}, gauge{}, 0
		p.retime(flight{})
	}
}

// confirm notes that the card has sent flights[i], and so all before it.
func (p *pace) confirm(now time.Duration, i int) {
	for _, f := range p.flights[max(0, i-copies+1) : i+1] {
		if f.watch.frames > 0 && f.number == p.flights[i].number {
			p.sample(now, &f.watch)
		}
	}
	done := flight{earliest: p.flights[i].earliest, expected: now}
	p.flights = slices.Delete(p.flights, 0, i+1)
	p.retime(done)
}

func (p *pace) retime(before flight) {
	for i := range p.flights {
		p.time(&p.flights[i], &before)
		before = p.flights[i]
	}
}

// sample times a burst that has just gone. A slot time is allowed for the
// end, the news of it, and the way to the card and back.
func (p *pace) sample(now time.Duration, w *stopwatch) {
	took := now - max(w.began, p.lastEnd) - (p.others - w.others) - p.slot
	nominal := time.Duration(w.frames) * costAt(p.rate, w.bytes/w.frames)
	g := p.gauge(w.addressed)
	p.lastEnd = now
	switch planned := time.Duration(float64(nominal) * g.stretch()); {
	case max(planned, took/trialSlots) < trialSlots*p.slot/3: // too short to tell
	case p.rate < p.asked && nominal > trialSlots*p.slot && took < nominal/4 && p.others-w.others < nominal/4:
		p.setRate(p.asked)
		p.rateDoubted = true
	default:
		g.samples[g.taken%len(g.samples)] = float64(took) / float64(nominal)
		g.taken++
		p.rateTimed = p.rateTimed || took > nominal/2
	}
}
