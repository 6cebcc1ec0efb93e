package softmac

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

const payload = 1500

// A network is stations on the model air, and what an onlooker sees of them.
type network struct {
	*air
	t      testing.TB
	seed   uint64
	timing Timing
	nodes  []*node
	byCard map[*card]*node
	since  time.Duration // when the figures were last cleared
	figures
}

type figures struct {
	accesses  int // slots that a station claimed, or found taken
	conflicts int // of those, the ones that it did not have to itself
	yields    int // claims besides those, which gave way to an earlier slot's
	gaps      []time.Duration
}

// A node is a station, its engine and its card, on a clock of its own.
type node struct {
	*station.Station
	net    *network
	addr   radio.Addr
	card   *card
	engine *Engine
	origin time.Duration
	speed  float64
	timer  time.Duration // the earliest wake-up that is posted, in air time

	delivered int // new frames of this node's that reached their receiver
	onReceive func(*radio.Frame)
	use       slotUse
	lastBurst time.Duration
}

// A slotUse is one access as seen on the air, from first claim to last end.
type slotUse struct {
	open, data, shared bool
	last               kind
	claims             int
}

func newNetwork(t testing.TB, c conditions, seed uint64, timing Timing) *network {
	timing, err := timing.Resolve()
	if err != nil {
		t.Fatal(err)
	}
	n := &network{air: newAir(c, seed), t: t, seed: seed, timing: timing, byCard: map[*card]*node{}}
	n.onAir = n.observe
	return n
}

func addrOf(i int) radio.Addr { return radio.AddrOf(fmt.Sprint("s", i)) }

func saturated(to radio.Addr) station.Traffic {
	return station.Traffic{Pattern: station.Saturated, Payload: payload, To: to}
}

// add starts a station at a random time within the next second.
func (n *network) add(r *room, name string, mac macimpl.Config, traffic station.Traffic) *node {
	i := len(n.nodes)
	s, err := station.New(station.Config{
		Name: fmt.Sprint("s", i), Addr: addrOf(i), Seed: n.seed, MAC: mac, Traffic: traffic, Lookahead: Window,
	})
	if err != nil {
		n.t.Fatal(err)
	}
	s.StartSeqAt(-uint32(n.rng.IntN(1000))) // about to wrap
	d := &node{
		Station: s, net: n, addr: addrOf(i), timer: Never,
		origin: n.upTo(time.Hour), speed: 1 + n.clockError*(2*n.rng.Float64()-1),
	}
	d.card = r.newCard(d.hear)
	n.nodes, n.byCard[d.card] = append(n.nodes, d), d
	n.at(n.now+n.upTo(time.Second), func() {
		c := Config{Timing: n.timing, Addr: d.addr, BSSID: BSSIDOf(name), FirstSlot: n.rng.Uint32()}
		d.engine = New(c, d, d.card, d.now())
		d.advance()
	})
	return d
}

// addRing adds saturated stations that each send to the next.
func (n *network) addRing(r *room, name, mac string, size int) {
	first := len(n.nodes)
	for i := range size {
		config := macimpl.Config{Name: mac, AccessPoint: i == 0}
		n.add(r, name, config, saturated(addrOf(first+(i+1)%size)))
	}
}

func (d *node) now() time.Duration { return d.origin + time.Duration(float64(d.net.now)*d.speed) }

func (d *node) hear(packet []byte) {
	if d.engine != nil {
		d.engine.Hear(d.now(), packet)
		d.advance()
	}
}

func (d *node) advance() {
	n := d.net
	next, err := d.engine.Advance(d.now())
	if err != nil {
		n.t.Fatal(err)
	}
	if next == Never {
		return
	}
	if at := time.Duration(float64(next-d.origin)/d.speed) + 2; at+n.timerDelay < d.timer {
		d.timer = at + n.upTo(n.timerDelay)
		n.post(d.timer, d.wake, nil)
	}
}

func (d *node) wake([]byte) {
	if d.timer == d.net.now {
		d.timer = Never
		d.advance()
	}
}

// offer queues a frame now, as a TAP would.
func (d *node) offer(to radio.Addr, payload []byte) bool {
	ok := d.Offer(&radio.Frame{Dst: to, Src: d.addr, EtherType: 0x0800, Payload: payload})
	d.advance()
	return ok
}

func (d *node) Next(r *radio.Report) macimpl.Plan {
	if r.Outcome == macimpl.Busy && d.engine.turn.armed {
		d.net.accesses++
		d.net.conflicts++
	}
	return d.Station.Next(r)
}

func (d *node) Receive(f *radio.Frame) {
	if !d.Accept(f) {
		return
	}
	if i := slices.IndexFunc(d.net.nodes, func(s *node) bool { return s.addr == f.Src }); i >= 0 {
		d.net.nodes[i].delivered++
	}
	if d.onReceive != nil {
		d.onReceive(f)
	}
}

// observe judges accesses by the order of frames on the air, not by what the
// stations believe. An access is in conflict if it ends without data, or if its
// data is interleaved with another's.
func (n *network) observe(c *card, packet []byte) {
	d := n.byCard[c]
	if d == nil {
		return
	}
	u := &d.use
	k := kind(packet[radiotap.InjectionLen+dot11.HeaderLen+1])
	switch k {
	case kindAck:
		return
	case kindClaim:
		if u.claims%copies == 0 {
			n.close(d)
			u.open = true
		}
		u.claims++
	case kindData:
		if !u.data {
			n.gaps, d.lastBurst = append(n.gaps, n.now-d.lastBurst), n.now
		}
		u.data = true
		for _, other := range n.nodes {
			if other != d && other.card.room == c.room && other.use.last == kindData {
				u.shared, other.use.shared = true, true
			}
		}
	}
	u.last = k
}

func (n *network) close(d *node) {
	switch u := &d.use; {
	case !u.open:
	case u.last == kindClaim:
		n.yields++
	case u.shared || !u.data:
		n.conflicts++
		fallthrough
	default:
		n.accesses++
	}
	d.use = slotUse{}
}

// measure clears the figures and runs on.
func (n *network) measure(span time.Duration) {
	n.since, n.figures = n.now, figures{}
	for _, d := range n.nodes {
		d.delivered = 0
	}
	n.runUntil(n.now + span)
}

func (f *figures) conflictRate() float64 { return float64(f.conflicts) / float64(f.accesses) }

// troubleRate counts a claim that yielded as a conflict too.
func (f *figures) troubleRate() float64 {
	return float64(f.conflicts+f.yields) / float64(f.accesses+f.yields)
}

// goodput is in Mb/s.
func (n *network) goodput() float64 {
	frames := 0
	for _, d := range n.nodes {
		frames += d.delivered
	}
	return mbps(frames, n.now-n.since)
}

func mbps(frames int, span time.Duration) float64 {
	return float64(frames) * payload * 8 / 1e6 / span.Seconds()
}

func (n *network) jain() float64 {
	var sum, squares float64
	for _, d := range n.nodes {
		sum += float64(d.delivered)
		squares += float64(d.delivered) * float64(d.delivered)
	}
	return sum * sum / squares / float64(len(n.nodes))
}

// mustBeSettled measures a span, and holds it to the targets for conflicts and fairness.
func (n *network) mustBeSettled(span time.Duration) {
	n.t.Helper()
	n.measure(span)
	if !(n.conflictRate() < 0.02 && n.jain() > 0.98) {
		n.t.Errorf("up to %v: %d conflicts in %d accesses, Jain's index %.4f; want under 2%% and above 0.98",
			n.now, n.conflicts, n.accesses, n.jain())
	}
}

func (n *network) total(c counter) (sum uint64) {
	for _, d := range n.nodes {
		sum += d.engine.counters[c]
	}
	return sum
}

func quantile(samples []time.Duration, q float64) time.Duration {
	return slices.Sorted(slices.Values(samples))[int(q*float64(len(samples)-1))].Round(100 * us)
}

// backToBack is the goodput of one card that sends plain data frames without a
// pause or an acknowledgement, to one hearer under the same conditions.
func backToBack(c conditions, rate radiotap.Rate) float64 {
	const span = 10 * time.Second
	a, frames := newAir(c, 1), 0
	packet := append(radiotap.AppendInjection(nil, rate), make([]byte, dot11.HeaderLen+payload)...)
	r := a.newRoom()
	sender := r.newCard(nil)
	r.newCard(func(heard []byte) {
		if len(heard) == len(packet) && heard[radiotap.InjectionLen] == 0 {
			frames++
		}
	})
	for range span / airtimeOf(packet) {
		sender.enqueue(packet)
	}
	a.runUntil(span)
	return mbps(frames, span)
}
