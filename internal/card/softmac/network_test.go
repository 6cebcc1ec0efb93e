package softmac

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/card/modelair"
	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/card/seal"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

const (
	payload = 1500
	us      = time.Microsecond
	ms      = time.Millisecond
)

var harsh, clean = modelair.Harsh, modelair.Clean

// A network is stations on the model air, and what an onlooker sees of them.
type network struct {
	*modelair.Air
	t         testing.TB
	seed      uint64
	timing    Timing
	secret    string // of the stations that are added, or empty
	mayRefuse bool   // an engine's error does not end the test
	nodes     []*node
	byCard    map[*modelair.Card]*node
	since     time.Duration // when the figures were last cleared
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
	card   *modelair.Card
	config Config
	engine *Engine
	err    error
	origin time.Duration
	speed  float64
	timer  time.Duration // the earliest wake-up that is posted, in air time

	delivered int // new frames of this node's that reached their receiver
	onReceive func(*radio.Frame)
	// released makes it hear and say only what a station of the first release does.
	released  bool
	seesRate  radiotap.Rate // if not 0, what its driver says of every frame
	use       slotUse
	lastBurst time.Duration
}

// A slotUse is one access as seen on the air, from first claim to last end.
type slotUse struct {
	open, data, shared bool
	last               kind
	claims             int
}

func newNetwork(t testing.TB, c modelair.Conditions, seed uint64, timing Timing) *network {
	timing, err := timing.Resolve()
	if err != nil {
		t.Fatal(err)
	}
	n := &network{Air: modelair.New(c, seed), t: t, seed: seed, timing: timing, byCard: map[*modelair.Card]*node{}}
	n.OnAir = n.observe
	return n
}

func addrOf(i int) radio.Addr { return radio.AddrOf(fmt.Sprint("s", i)) }

func saturated(to radio.Addr) station.Traffic {
	return station.Traffic{Pattern: station.Saturated, Payload: payload, To: to}
}

// add starts a station at a random time within the next second.
func (n *network) add(r *modelair.Room, name string, mac macimpl.Config, traffic station.Traffic) *node {
	i := len(n.nodes)
	s, err := station.New(station.Config{
		Name: fmt.Sprint("s", i), Addr: addrOf(i), Seed: n.seed, MAC: mac, Traffic: traffic, Lookahead: Window,
	})
	if err != nil {
		n.t.Fatal(err)
	}
	s.StartSeqAt(-uint32(n.Rand.IntN(1000))) // about to wrap
	d := &node{
		Station: s, net: n, addr: addrOf(i), timer: Never,
		origin: n.UpTo(time.Hour), speed: 1 + n.ClockError*(2*n.Rand.Float64()-1),
	}
	d.card = r.NewCard(d.hear)
	n.nodes, n.byCard[d.card] = append(n.nodes, d), d
	d.config = Config{Timing: n.timing, Addr: d.addr, BSSID: BSSIDOf(name), Key: keyOf(n.t, n.secret, name)}
	n.At(n.Now+n.UpTo(time.Second), d.start)
	return d
}

// addRing adds saturated stations that each send to the next.
func (n *network) addRing(r *modelair.Room, name, mac string, size int) {
	first := len(n.nodes)
	for i := range size {
		config := macimpl.Config{Name: mac, AccessPoint: i == 0}
		n.add(r, name, config, saturated(addrOf(first+(i+1)%size)))
	}
}

func keyOf(t testing.TB, secret, network string) *seal.Key {
	if secret == "" {
		return nil
	}
	key, err := seal.NewKey([]byte(secret), BSSIDOf(network))
	if err != nil {
		t.Fatal(err)
	}
	return key
}

// start gives the node an engine that knows nothing.
func (d *node) start() {
	d.config.FirstSlot = d.net.Rand.Uint32()
	binary.BigEndian.PutUint64(d.config.Session[:], d.net.Rand.Uint64())
	d.timer = Never
	d.engine = New(d.config, d, d, d.now())
	d.advance()
}

func (d *node) Inject(packet []byte) error { return d.card.Inject(d.asReleased(packet)) }

// asReleased hides from a released node, and from its hearers, that anyone speaks version 2.
func (d *node) asReleased(packet []byte) []byte {
	if !d.released || len(packet) <= flagsAt {
		return packet
	}
	switch packet = slices.Clone(packet); {
	case packet[headerAt] != 1:
		packet[headerAt] = 99
	case kind(packet[headerAt+1]) == kindData:
		packet[flagsAt] &^= flagSpeaksTwo
	}
	return packet
}

func (d *node) now() time.Duration { return d.origin + time.Duration(float64(d.net.Now)*d.speed) }

func (d *node) hear(packet []byte) {
	if d.seesRate != 0 {
		packet = slices.Clone(packet)
		packet[8] = byte(d.seesRate)
	}
	if d.engine != nil {
		d.engine.Hear(d.now(), d.asReleased(packet))
		d.advance()
	}
}

func (d *node) advance() {
	n := d.net
	next, err := d.engine.Advance(d.now())
	if d.err = err; err != nil && !n.mayRefuse {
		n.t.Fatal(err)
	}
	if next == Never {
		return
	}
	if at := time.Duration(float64(next-d.origin)/d.speed) + 2; at+n.TimerDelay < d.timer {
		d.timer = at + n.UpTo(n.TimerDelay)
		n.Post(d.timer, d.wake, nil)
	}
}

func (d *node) wake([]byte) {
	if d.timer == d.net.Now {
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
func (n *network) observe(c *modelair.Card, packet []byte) {
	d := n.byCard[c]
	if d == nil {
		return
	}
	u := &d.use
	k := d.kindOf(packet)
	switch k {
	case kindAck, kindGreeting:
		return
	case kindClaim:
		if u.claims%copies == 0 {
			n.close(d)
			u.open = true
		}
		u.claims++
	case kindData:
		if !u.data {
			n.gaps, d.lastBurst = append(n.gaps, n.Now-d.lastBurst), n.Now
		}
		u.data = true
		for _, other := range n.nodes {
			if other != d && other.card.Room == c.Room && other.use.last == kindData {
				u.shared, other.use.shared = true, true
			}
		}
	}
	u.last = k
}

// kindOf reads a packet that the node has sent.
func (d *node) kindOf(packet []byte) kind {
	var m message
	d.engine.codec.decode(&radiotap.Header{Echo: true}, packet[radiotap.InjectionLen:], &m)
	return m.kind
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
	n.since, n.figures = n.Now, figures{}
	for _, d := range n.nodes {
		d.delivered = 0
	}
	n.RunUntil(n.Now + span)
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
	return mbps(frames, n.Now-n.since)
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
			n.Now, n.conflicts, n.accesses, n.jain())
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

// backToBack is one card's goodput in Mb/s.
func backToBack(c modelair.Conditions, rate radiotap.Rate) float64 {
	return modelair.BackToBack(c, rate, payload) * payload * 8 / 1e6
}
