package air

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
)

const us = time.Microsecond

func somewhere(rng *rand.Rand) Position { return Position{90 * rng.Float64(), 40 * rng.Float64()} }

func anySetup(p *phy.PHY, rng *rand.Rand) phy.Setup {
	s, widths := p.Setup(), p.Format().Widths()
	vectors := p.Vectors(widths[rng.IntN(len(widths))], 1+rng.IntN(min(2, p.Format().MaxStreams())))
	s.Best, s.Vector = vectors[len(vectors)-1], vectors[rng.IntN(len(vectors))]
	s.RTSFrom, s.Aggregate, s.QoS = rng.IntN(2)*rng.IntN(900), min(s.Aggregate, rng.IntN(6000)), s.QoS || rng.IntN(2) == 0
	s.Power = 10 + 10*rng.Float64()
	return s
}

// The naive air with strengths has no neighbours, ears or heaps. It takes the list
// of all that was sent, and works out from the positions alone what each station
// locked on to, what became of each frame, and when each had to start.
type naiveSignals struct {
	air      *Air
	waves    []*naiveWave // by their starts
	backoffs map[*Station][]int
	powers   [10][10]float64
}

type naiveWave struct {
	Transmission
	from, to *Station
	ends     []int
	fates    []Fate
}

func (n *naiveSignals) power(w *naiveWave, at *Station) float64 {
	return n.powers[w.from.Name[0]-'0'][at.Name[0]-'0']
}

func naivePower(from, at *Station) float64 {
	p, q := from.Route[0].Position, at.Route[0].Position
	dBm := from.Setup.Power - 46.6777 - 30*math.Log10(max(1, math.Hypot(p[0]-q[0], p[1]-q[1])))
	if dBm < -101 || from == at {
		return 0
	}
	return math.Pow(10, dBm/10)
}

// sum is the power at a time of the waves, but one, that had begun by another.
func (n *naiveSignals) sum(at *Station, t, begunBy time.Duration, but *naiveWave) (power float64) {
	for _, w := range n.waves {
		if w != but && w.Start <= begunBy && t < w.End {
			power += n.power(w, at)
		}
	}
	return power
}

// locks lists the waves that a station receives from start to end.
func (n *naiveSignals) locks(s *Station) (locks []*naiveWave) {
	antennas, busyUntil := float64(s.Setup.Best.Streams()), time.Duration(0)
	for _, w := range n.waves {
		noticed, power := w.Start+4*us, n.power(w, s)
		own := slices.IndexFunc(n.waves, func(o *naiveWave) bool { return o.from == s && o.End > w.Start && o.Start < w.End })
		if own >= 0 && n.waves[own].Start <= noticed || busyUntil > w.Start ||
			10*math.Log10(power) < -82 || 10*math.Log10(power*antennas/(w.Vector.Noise()+n.sum(s, noticed, noticed, w))) < 4 {
			continue
		}
		if busyUntil = w.End; own >= 0 {
			busyUntil = n.waves[own].Start // it had to answer, and dropped this
		} else {
			locks = append(locks, w)
		}
	}
	return locks
}

// survives takes the interference afresh at each start and end of any wave.
func (n *naiveSignals) survives(w *naiveWave, s *Station, v phy.Vector, from, to time.Duration, bytes, index int) bool {
	cuts := []time.Duration{from, to}
	for _, o := range n.waves {
		if o != w && n.power(o, s) > 0 {
			cuts = append(cuts, min(max(o.Start, from), to), min(max(o.End, from), to))
		}
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	signal, hazard := n.power(w, s)*v.Diversity(s.Setup.Best.Streams()), 0.0
	for i, at := range cuts[:len(cuts)-1] {
		hazard += v.Curve().Hazard(signal/(w.Vector.Noise()+n.sum(s, at, at, w)), float64(bytes), float64(cuts[i+1]-at)/float64(to-from))
	}
	return draw(saltOf(n.air.Seed, s.Name), &wave{start: w.Start}, index) < math.Exp(-hazard)
}

// decodes says which parts of a wave that it locked on to a station gets.
func (n *naiveSignals) decodes(w *naiveWave, s *Station) (header bool, frames []bool) {
	from, to, bytes := w.Vector.Header()
	header = n.survives(w, s, w.Vector.Base(), w.Start+from, w.Start+to, bytes, -1)
	start, first := w.Start+w.Vector.Preamble(), 0
	timeOf := func(offset int) time.Duration {
		return start + (w.End-start)*time.Duration(offset)/time.Duration(w.ends[len(w.ends)-1])
	}
	for i, end := range w.ends {
		frames, first = append(frames, header && n.survives(w, s, w.Vector, timeOf(first), timeOf(end), end-first, i)), end
	}
	return header, frames
}

// busy marks each microsecond in which a station may not count down.
func (n *naiveSignals) busy(s *Station) []bool {
	p, locks := n.air.PHY, n.locks(s)
	busy := make([]bool, n.waves[len(n.waves)-1].End/us+20000)
	mark := func(from, to time.Duration) {
		for ; from < to; from += us {
			busy[from/us] = true
		}
	}
	for _, w := range n.waves {
		noticed := w.Start + 4*us
		answer := slices.IndexFunc(n.waves, func(o *naiveWave) bool { return o.Station == s && o.Kind.IsAnswer() && o.Start == w.End+p.SIFS })
		switch {
		case w.from == s && w.Kind.IsAnswer():
			mark(w.Start, w.End)
		case w.from == s && answer >= 0:
			mark(w.Start, n.waves[answer].End)
		case w.from == s:
			mark(w.Start, w.End+p.SIFS+p.Slot+20*us)
		case n.power(w, s) >= noticeable:
			ends := []time.Duration{noticed}
			for _, o := range n.waves {
				ends = append(ends, max(o.End, noticed))
			}
			slices.Sort(ends)
			ends = slices.Compact(ends)
			mark(noticed, ends[slices.IndexFunc(ends, func(t time.Duration) bool { return n.sum(s, t, noticed, nil) < sensitivity })])
		}
	}
	for i, w := range locks {
		switch header, frames := n.decodes(w, s); {
		case slices.Contains(frames, true) && w.to == s:
		case slices.Contains(frames, true) && w.Kind == RTS && (i == len(locks)-1 || locks[i+1].Start+4*us > w.End+114*us):
			mark(w.End, w.End+min(w.Duration, 114*us))
		case slices.Contains(frames, true):
			mark(w.End, w.End+w.Duration)
		case header:
			mark(w.End, min(w.End+60*us, n.reassured(s, locks[i+1:], w.End)))
		}
	}
	return busy
}

// reassured is when a station next decodes a frame or sends one, which ends an EIFS.
func (n *naiveSignals) reassured(s *Station, locks []*naiveWave, after time.Duration) time.Duration {
	when := Never
	if i := slices.IndexFunc(n.waves, func(o *naiveWave) bool { return o.from == s && o.Start >= after }); i >= 0 {
		when = n.waves[i].Start
	}
	if len(locks) > 0 {
		if _, frames := n.decodes(locks[0], s); slices.Contains(frames, true) {
			when = min(when, locks[0].End)
		}
	}
	return when
}

// checkStarts counts each backoff down by the microsecond, as the standard has DCF or EDCA do it.
func (n *naiveSignals) checkStarts(s *Station) error {
	var starts []time.Duration
	for _, w := range n.waves {
		if w.from == s && w.First {
			starts = append(starts, w.Start)
		}
	}
	busy, wait := n.busy(s), 34
	if s.Setup.QoS {
		wait = 43
	}
	t := int(starts[0] / us)
	for i, start := range starts[1:] {
		for left, idle := n.backoffs[s][i+1], 0; ; t++ {
			if boundary := idle >= wait && (idle-wait)%9 == 0; boundary && s.Setup.QoS {
				if left--; left < 0 {
					break
				}
			} else if boundary {
				if idle > wait {
					left--
				}
				if left == 0 {
					break
				}
			}
			if idle++; busy[t] {
				idle = 0
			}
		}
		if time.Duration(t)*us != start {
			return fmt.Errorf("%s began its turn %d at %v, want %v", s.Name, i+1, start, time.Duration(t)*us)
		}
	}
	return nil
}

// playOnAPlane runs six senders with random places and setups.
func playOnAPlane(seed uint64) *naiveSignals {
	const stations, turns = 6, 14
	rng := rand.New(rand.NewPCG(seed, 2))
	a := New(Config{PHY: []*phy.PHY{phy.A, phy.N, phy.AC}[seed%3], Seed: seed})
	n := &naiveSignals{air: a, backoffs: map[*Station][]int{}}
	for i := range stations {
		p := &puppet{}
		p.Setup, p.Route = anySetup(a.PHY, rng), Route{{Position: somewhere(rng)}}
		for range turns {
			p.plans = append(p.plans, macimpl.Plan{Backoff: 1 + rng.IntN(30), Frames: 1})
			n.backoffs[&p.Station] = append(n.backoffs[&p.Station], p.plans[len(p.plans)-1].Backoff)
		}
		joinAs(a, p, fmt.Sprint(i), fmt.Sprint((i+1+rng.IntN(stations-1))%stations), 8*turns)
		for i := range p.frames {
			p.frames[i].Payload = p.frames[i].Payload[:rng.IntN(1000)]
		}
	}
	for i := range stations * stations {
		n.powers[i/stations][i%stations] = naivePower(a.stations[i/stations], a.stations[i%stations])
	}
	a.Observe(n.note)
	a.Advance(time.Second)
	slices.SortStableFunc(n.waves, func(x, y *naiveWave) int { return int(x.Start - y.Start) })
	return n
}

func (n *naiveSignals) note(x *Transmission) {
	if x.Index == 0 {
		n.waves = append(n.waves, &naiveWave{Transmission: *x, from: x.Station, to: x.Receiver, ends: []int{0}})
	}
	w := n.waves[len(n.waves)-1]
	if x.Kind.IsAnswer() {
		w.from, w.to = w.to, w.from
	}
	end := map[Kind]int{Ack: 14, CTS: 14, RTS: 20, BlockAckRequest: 24, BlockAck: 32}[x.Kind]
	if x.Kind == Data {
		if end = x.Station.Setup.Overhead() + len(x.Frame.Payload); x.Subframes > 0 {
			end += (w.ends[max(x.Index-1, 0)]+3)/4*4 + 4
		}
	}
	w.ends, w.fates = append(w.ends[:x.Index], end), append(w.fates, x.Fate)
}

func TestWithStrengthsEachFateAndStartIsTheNaiveAirs(t *testing.T) {
	var seen ByFate
	kinds, partly := map[Kind]int{}, 0
	for seed := range uint64(30) {
		n := playOnAPlane(seed)
		for _, s := range n.air.stations {
			locks := n.locks(s)
			for _, w := range n.waves {
				if w.to != s {
					continue
				}
				_, frames := n.decodes(w, s)
				for i, fate := range w.fates {
					if seen[fate]++; (fate == Delivered) != (slices.Contains(locks, w) && frames[i]) {
						t.Fatalf("seed %d: frame %d of %+v is %v", seed, i, w.Transmission, fate)
					}
				}
				if kinds[w.Kind]++; slices.Contains(w.fates, Delivered) && slices.Max(w.fates) != Delivered {
					partly++
				}
			}
			if err := n.checkStarts(s); err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
		}
	}
	if slices.Min(seen[:NoReceiver]) < 50 || len(kinds) < 6 || partly < 5 {
		t.Errorf("too little was checked: fates %v, kinds %v, %d aggregates in part", seen, kinds, partly)
	}
}
