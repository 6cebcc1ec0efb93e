package modelair

import (
	"math"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/core/dot11"
)

const (
	cardSlot   = 9 * us
	cardDIFS   = 34 * us
	cardWindow = 16
	never      = time.Duration(math.MaxInt64)
)

// A Room is a set of cards that all hear each other, unless one is [Card.HideFrom] another.
type Room struct {
	air   *Air
	cards []*Card
}

// NewRoom returns a room with nothing in it but the foreign network.
func (a *Air) NewRoom() *Room {
	r := &Room{air: a}
	if a.ForeignShare > 0 {
		r.addForeignNetwork()
	}
	return r
}

// NewCard adds a card that gives its program what it captures.
func (r *Room) NewCard(hear func(packet []byte)) *Card {
	c := &Card{Room: r, Driver: r.air.Driver, hear: hear}
	r.cards = append(r.cards, c)
	return c
}

// newSender adds a well-behaved card that only sends.
func (r *Room) newSender() *Card {
	c := r.NewCard(nil)
	c.Driver = Driver{}
	return c
}

// Absorb brings the cards of another room into range. The foreign network of
// that room stays behind, so that its share of the air does not double.
func (r *Room) Absorb(other *Room) {
	other.cards = slices.DeleteFunc(other.cards, func(c *Card) bool {
		if c.hear != nil {
			c.Room, r.cards = r, append(r.cards, c)
		}
		return c.hear != nil
	})
	r.schedule()
}

// addForeignNetwork adds an access point that beacons at 1 Mb/s, and a client
// whose frames come at random, in all sizes and at all the OFDM rates.
func (r *Room) addForeignNetwork() {
	a, accessPoint, client := r.air, r.newSender(), r.newSender()
	frame := func(rate radiotap.Rate, control byte, size int) []byte {
		return append(append(radiotap.AppendInjection(nil, rate), control, 1), make([]byte, size-2)...)
	}
	var beacon, data func()
	beacon = func() {
		accessPoint.enqueue(frame(2, 0x80, 250))
		a.At(a.Now+102400*us, beacon)
	}
	data = func() {
		rates := []radiotap.Rate{12, 18, 24, 36, 48, 72, 96, 108}
		rate, size := rates[a.Rand.IntN(len(rates))], 60+a.Rand.IntN(1477)
		client.enqueue(frame(rate, 0x08, size))
		const meanAirtime = 460 * us
		a.At(a.Now+time.Duration(a.Rand.ExpFloat64()*float64(meanAirtime)/a.ForeignShare), data)
	}
	a.At(a.Now+a.UpTo(100*ms), beacon)
	a.At(a.Now, data)
}

func (r *Room) nextStart() time.Duration {
	next := never
	for _, c := range r.cards {
		if len(c.queue) > 0 {
			next = min(next, max(r.air.Now, c.countsFrom+c.backoff))
		}
	}
	return next
}

func (r *Room) schedule() {
	if next := r.nextStart(); next != never {
		r.air.Post(next, r.start, nil)
	}
}

// start sends the frames that are due. Those within one slot time collide.
func (r *Room) start([]byte) {
	a := r.air
	if r.nextStart() != a.Now {
		return
	}
	senders := make([]*Card, 0, 8)
	for _, c := range r.cards {
		if len(c.queue) > 0 && c.countsFrom+c.backoff < a.Now+cardSlot {
			senders = append(senders, c)
		}
	}
	for _, sender := range senders {
		packet := sender.queue[0]
		end := a.Now + airtimeOf(packet)
		for _, c := range r.cards {
			if !slices.Contains(c.hidden, sender) {
				c.sense(sender, end)
			}
		}
		a.OnAir(sender, packet)
		last := sender.conclude()
		a.At(end, func() { r.finish(sender, packet, last) })
	}
	r.schedule()
}

func airtimeOf(packet []byte) time.Duration {
	return radiotap.Rate(packet[rateAt]).Airtime(len(packet) - radiotap.InjectionLen)
}

// finish delivers a frame, and reports it to its sender after the last attempt.
func (r *Room) finish(sender *Card, packet []byte, last bool) {
	a := r.air
	heard := AsCaptured(packet)
	for _, c := range r.cards {
		switch {
		case c == sender && last && !c.EarlyEchoes:
			c.echo(packet)
		case c != sender && c.hear != nil && c.sole == sender && a.Rand.Float64() >= a.Loss:
			a.Post(a.afterLatency(&c.lastUp), c.hear, heard)
		}
	}
}

// BackToBack is how many frames a second one card delivers when it sends plain
// data frames without a pause or an acknowledgement.
func BackToBack(c Conditions, rate radiotap.Rate, payload int) float64 {
	const span = 10 * time.Second
	a, frames := New(c, 1), 0
	packet := append(radiotap.AppendInjection(nil, rate), make([]byte, dot11.HeaderLen+payload)...)
	r := a.NewRoom()
	sender := r.newSender()
	r.NewCard(func(heard []byte) {
		if len(heard) == len(packet) && heard[radiotap.InjectionLen] == 0 {
			frames++
		}
	})
	for range span / airtimeOf(packet) {
		sender.enqueue(packet)
	}
	a.RunUntil(span)
	return float64(frames) / span.Seconds()
}
