package air

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
)

// The naive air has no cells, heaps or caches. It takes the list of all that was
// sent, and works out from the links alone what each fate and each start had to be.
type naiveAir struct {
	phy      *phy.PHY
	signals  []sent
	switches map[route][]time.Duration // when a link went down, up, down and so on
}

type sent struct {
	kind       Kind
	from, to   string
	start, end time.Duration
	fate       Fate
}

func (n *naiveAir) up(from, to string, at time.Duration) bool {
	passed, _ := slices.BinarySearch(n.switches[route{from, to}], at+1)
	return passed%2 == 0
}

// moments lists the times in a span at which a link's state must be looked at.
func (n *naiveAir) moments(from, to string, start, end time.Duration) []time.Duration {
	return append(slices.DeleteFunc(slices.Clone(n.switches[route{from, to}]), func(at time.Duration) bool { return at <= start || at >= end }), start)
}

func (n *naiveAir) fateAt(s sent, listener string) Fate {
	if slices.ContainsFunc(n.moments(s.from, listener, s.start, s.end+1), func(at time.Duration) bool { return !n.up(s.from, listener, at) }) {
		return OutOfRange
	}
	for _, o := range n.signals {
		if start, end := max(o.start, s.start), min(o.end, s.end); o != s && start < end &&
			slices.ContainsFunc(n.moments(o.from, listener, start, end), func(at time.Duration) bool { return n.up(o.from, listener, at) }) {
			return Collision
		}
	}
	return Delivered
}

// busyUntil is the end of what a signal means to a station that hears it.
func (n *naiveAir) busyUntil(s sent, listener string) time.Duration {
	expectsAck := s.fate == Delivered
	if !n.up(s.to, listener, 0) {
		expectsAck = listener == s.from || n.fateAt(s, listener) == Delivered
	}
	switch {
	case s.kind == Ack:
		return s.end
	case expectsAck:
		return s.end + n.phy.SIFS + n.phy.Ack
	}
	return s.end + n.phy.AckTimeout
}

// starts counts a station's backoffs down, on links that never change.
func (n *naiveAir) starts(name string, backoffs []int) (starts []time.Duration) {
	resume, left := -n.phy.Slot, time.Duration(backoffs[0])
	ownFirst := slices.Clone(n.signals) // it cannot hear in time those that start with it
	slices.SortStableFunc(ownFirst, func(x, y sent) int {
		later := map[bool]int{false: 1}
		return cmp.Or(cmp.Compare(x.start, y.start), later[x.from == name]-later[y.from == name])
	})
	for _, s := range ownFirst {
		if !n.up(s.from, name, 0) {
			continue
		}
		if s.kind == Data && s.from == name {
			starts = append(starts, resume+left*n.phy.Slot)
			left = time.Duration(backoffs[len(starts)])
		} else {
			left -= max(s.start-resume, 0) / n.phy.Slot
		}
		resume = max(resume, n.busyUntil(s, name)+n.phy.DIFS)
	}
	return starts
}

// playAtRandom runs six senders on random one-way links.
func playAtRandom(t *testing.T, seed uint64, switching bool) (n *naiveAir, backoffs map[string][]int) {
	const stations, span = 6, 60 * time.Millisecond
	rng := rand.New(rand.NewPCG(seed, 1))
	a := New(Config{PHY: phy.All[seed%3]})
	n, backoffs = &naiveAir{phy: a.PHY, switches: map[route][]time.Duration{}}, map[string][]int{}
	receivers := map[string]string{}
	for i := range stations {
		name := fmt.Sprint(i)
		for j := range stations {
			r := route{name, fmt.Sprint(j)}
			for at := time.Duration(0); i != j && at < span && rng.IntN(3) == 0 && (switching || at == 0); at += 1 + time.Duration(rng.Int64N(int64(span/4))) {
				change := LinkChange{From: r.from, To: r.to, Down: new(len(n.switches[r])%2 == 0)}
				a.At(at, func() { set(t, a, change) })
				n.switches[r] = append(n.switches[r], at)
			}
		}
		var plans []macimpl.Plan
		for range 300 {
			plans = append(plans, after(1+rng.IntN(40)))
			backoffs[name] = append(backoffs[name], plans[len(plans)-1].Backoff)
		}
		receivers[name] = fmt.Sprint((i + 1 + rng.IntN(stations-1)) % stations)
		p := join(a, name, receivers[name], len(plans), plans...)
		for i := range p.queue {
			p.queue[i].Payload = p.queue[i].Payload[:rng.IntN(1000)]
		}
	}
	a.At(span, func() {
		for _, s := range a.stations {
			s.Port.(*puppet).plans = nil
		}
	})
	a.Observe(func(x *Transmission) {
		s := sent{x.Kind, x.Station.Name, receivers[x.Station.Name], x.Start, x.End, x.Fate}
		if x.Kind == Ack {
			s.from, s.to = s.to, s.from
		}
		n.signals = append(n.signals, s)
	})
	a.Advance(time.Second)
	slices.SortStableFunc(n.signals, func(x, y sent) int { return int(x.start - y.start) })
	return n, backoffs
}

func TestEachFateIsTheNaiveAirs(t *testing.T) {
	var seen [2]ByFate
	for seed := range uint64(60) {
		n, _ := playAtRandom(t, seed, true)
		for _, s := range n.signals {
			if seen[s.kind][s.fate]++; s.fate != n.fateAt(s, s.to) {
				t.Fatalf("seed %d: %+v, want %v", seed, s, n.fateAt(s, s.to))
			}
		}
	}
	for kind, count := range seen {
		if min(count[Delivered], count[Collision], count[OutOfRange]) < 20 {
			t.Errorf("too few of kind %d were checked: %v", kind, count)
		}
	}
}

func TestEachStartIsTheNaiveAirs(t *testing.T) {
	for seed := range uint64(60) {
		n, backoffs := playAtRandom(t, seed, false)
		for name, list := range backoffs {
			var got []time.Duration
			for _, s := range n.signals {
				if s.kind == Data && s.from == name {
					got = append(got, s.start)
				}
			}
			if want := n.starts(name, list); len(got) == 0 || !slices.Equal(got, want) {
				t.Fatalf("seed %d: %s sent at %v\nwant %v", seed, name, got, want)
			}
		}
	}
}
