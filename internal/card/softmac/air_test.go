package softmac

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/core/seed"
)

// This file models cards and the air in virtual time: 802.11a timing, each
// card's own CSMA, collisions, loss, and the delay between card and program.

const (
	us = time.Microsecond
	ms = time.Millisecond

	cardSlot   = 9 * us
	cardDIFS   = 34 * us
	cardWindow = 16
)

// conditions are what the model does to its stations.
type conditions struct {
	// Each of the two ways between program and card takes from half of
	// minLatency to half of maxLatency, anew for every frame.
	minLatency, maxLatency time.Duration
	timerDelay             time.Duration // the most that a timer is late
	clockError             float64       // the most that a clock is fast or slow
	loss                   float64       // of each frame at each hearer
	foreignShare           float64       // of the air, besides beacons; 0 for neither
	noEchoes               bool
}

var (
	harsh = conditions{
		minLatency: 100 * us, maxLatency: 500 * us, timerDelay: 100 * us,
		clockError: 100e-6, loss: 0.05, foreignShare: 0.08,
	}
	clean = conditions{minLatency: 100 * us, maxLatency: 500 * us}
)

type air struct {
	conditions
	rng    *rand.Rand
	now    time.Duration
	events []event // a heap
	serial uint64
	onAir  func(*card, []byte) // sees each frame as it starts
}

type event struct {
	at     time.Duration
	serial uint64
	do     func([]byte)
	packet []byte
}

func (e *event) before(o *event) bool { return e.at < o.at || e.at == o.at && e.serial < o.serial }

func newAir(c conditions, seedValue uint64) *air {
	return &air{conditions: c, rng: seed.Stream(seedValue, "air"), onAir: func(*card, []byte) {}}
}

func (a *air) at(at time.Duration, do func()) { a.post(at, func([]byte) { do() }, nil) }

// post and runUntil keep the heap by hand: container/heap would allocate for
// each of some ten million events.
func (a *air) post(at time.Duration, do func([]byte), packet []byte) {
	a.serial++
	e := event{at, a.serial, do, packet}
	a.events = append(a.events, e)
	i := len(a.events) - 1
	for ; i > 0 && e.before(&a.events[(i-1)/2]); i = (i - 1) / 2 {
		a.events[i] = a.events[(i-1)/2]
	}
	a.events[i] = e
}

func (a *air) runUntil(end time.Duration) {
	for len(a.events) > 0 && a.events[0].at <= end {
		first, n := a.events[0], len(a.events)-1
		last, i := a.events[n], 0
		for child := 1; child < n; child = 2*i + 1 {
			if child+1 < n && a.events[child+1].before(&a.events[child]) {
				child++
			}
			if last.before(&a.events[child]) {
				break
			}
			a.events[i], i = a.events[child], child
		}
		a.events[i], a.events = last, a.events[:n]
		a.now = first.at
		first.do(first.packet)
	}
	a.now = end
}

func (a *air) upTo(limit time.Duration) time.Duration {
	return time.Duration(a.rng.Int64N(int64(limit) + 1))
}

// afterLatency delays one frame without letting it overtake the last.
func (a *air) afterLatency(last *time.Duration) time.Duration {
	*last = max(*last, a.now+(a.minLatency+a.upTo(a.maxLatency-a.minLatency))/2)
	return *last
}

// A room is a set of cards that all hear each other.
type room struct {
	air       *air
	cards     []*card
	busyUntil time.Duration
}

// A card sends each frame once, after DIFS and a backoff.
type card struct {
	room              *room
	hear              func(packet []byte) // nil for a card that only sends
	queue             [][]byte
	backoff           time.Duration // what is left of it
	countsFrom        time.Duration
	lastWrite, lastUp time.Duration
}

func (a *air) newRoom() *room {
	r := &room{air: a}
	if a.foreignShare > 0 {
		r.addForeignNetwork()
	}
	return r
}

func (r *room) newCard(hear func([]byte)) *card {
	c := &card{room: r, hear: hear}
	r.cards = append(r.cards, c)
	return c
}

// absorb brings the cards of another room into range. The foreign network of
// that room stays behind, so that its share of the air does not double.
func (r *room) absorb(other *room) {
	other.cards = slices.DeleteFunc(other.cards, func(c *card) bool {
		if c.hear != nil {
			c.room, r.cards = r, append(r.cards, c)
			c.countsFrom = max(r.air.now, r.busyUntil, other.busyUntil) + cardDIFS
		}
		return c.hear != nil
	})
	r.schedule()
}

// addForeignNetwork adds an access point that beacons at 1 Mb/s, and a client
// whose frames come at random, in all sizes and at all the OFDM rates.
func (r *room) addForeignNetwork() {
	a, accessPoint, client := r.air, r.newCard(nil), r.newCard(nil)
	frame := func(rate radiotap.Rate, control byte, size int) []byte {
		return append(append(radiotap.AppendInjection(nil, rate), control, 1), make([]byte, size-2)...)
	}
	var beacon, data func()
	beacon = func() {
		accessPoint.enqueue(frame(2, 0x80, 250))
		a.at(a.now+102400*us, beacon)
	}
	data = func() {
		rates := []radiotap.Rate{12, 18, 24, 36, 48, 72, 96, 108}
		rate, size := rates[a.rng.IntN(len(rates))], 60+a.rng.IntN(1477)
		client.enqueue(frame(rate, 0x08, size))
		const meanAirtime = 460 * us
		a.at(a.now+time.Duration(a.rng.ExpFloat64()*float64(meanAirtime)/a.foreignShare), data)
	}
	a.at(a.now+a.upTo(100*ms), beacon)
	a.at(a.now, data)
}

func (c *card) Inject(packet []byte) error {
	a := c.room.air
	a.post(a.afterLatency(&c.lastWrite), c.enqueue, slices.Clone(packet))
	return nil
}

func (c *card) enqueue(packet []byte) {
	if c.queue = append(c.queue, packet); len(c.queue) == 1 {
		c.drawBackoff()
		c.room.schedule()
	}
}

func (c *card) drawBackoff() {
	r := c.room
	c.backoff = time.Duration(r.air.rng.IntN(cardWindow)) * cardSlot
	c.countsFrom = max(r.air.now, r.busyUntil) + cardDIFS
}

func (r *room) nextStart() time.Duration {
	next := Never
	for _, c := range r.cards {
		if len(c.queue) > 0 {
			next = min(next, c.countsFrom+c.backoff)
		}
	}
	return next
}

func (r *room) schedule() {
	if next := r.nextStart(); next != Never {
		r.air.post(next, r.start, nil)
	}
}

// start sends the frames that are due. Those within one slot time collide.
func (r *room) start([]byte) {
	a := r.air
	if r.nextStart() != a.now {
		return
	}
	senders := make([]*card, 0, 8)
	for _, c := range r.cards {
		if len(c.queue) > 0 && c.countsFrom+c.backoff < a.now+cardSlot {
			senders = append(senders, c)
			r.busyUntil = max(r.busyUntil, a.now+airtimeOf(c.queue[0]))
		}
	}
	for _, c := range r.cards {
		c.backoff -= min(c.backoff, max(0, a.now-c.countsFrom).Truncate(cardSlot))
		c.countsFrom = r.busyUntil + cardDIFS
	}
	for _, c := range senders {
		packet, collided := c.queue[0], len(senders) > 1
		c.queue = c.queue[1:]
		c.drawBackoff()
		a.onAir(c, packet)
		a.at(a.now+airtimeOf(packet), func() { r.finish(c, packet, collided) })
	}
	r.schedule()
}

func airtimeOf(packet []byte) time.Duration {
	return radiotap.Rate(packet[8]).Airtime(len(packet) - radiotap.InjectionLen)
}

// finish reports a frame to its sender, and delivers it to the others.
func (r *room) finish(sender *card, packet []byte, collided bool) {
	a := r.air
	heard := asCaptured(packet)
	for _, c := range r.cards {
		switch {
		case c.hear == nil:
		case c == sender && !a.noEchoes:
			a.post(a.afterLatency(&c.lastUp), c.hear, packet)
		case c != sender && !collided && a.rng.Float64() >= a.loss:
			a.post(a.afterLatency(&c.lastUp), c.hear, heard)
		}
	}
}

// asCaptured returns an injected packet as another card shows it, with a rate
// and no TX flags.
func asCaptured(packet []byte) []byte {
	heard := slices.Clone(packet)
	binary.LittleEndian.PutUint32(heard[4:], 1<<2)
	return heard
}
