package hwsim

import (
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

const (
	// maxQueue bounds a radio's data frames, and with the room for management stays
	// below the 200 at which the kernel drops a hundred in silence.
	maxQueue, managementRoom = 160, 32
	// recheck is how often a radio that seems to be elsewhere is offered others' unicast frames.
	recheck = 100 * time.Millisecond
)

// nobody is where the air takes a frame that no radio on its channel answers to.
var nobody = radio.AddrOf("nobody, in lmac hwsim")

// A port is one radio on one channel. The kernel does not say where a radio
// listens, so each is on every channel's air, and the kernel's verdicts on the
// frames that it is given show where it is tuned.
type port struct {
	air.Station
	radio   *hwRadio
	channel *channel
	mac     macimpl.MAC
	tag     uint32 // of its deliveries

	tuned     bool
	offeredAt time.Duration

	queue    []*queued // those in the answer first
	answer   air.Answer
	seq      uint32
	lastSlot int64
}

type queued struct {
	outgoing
	seq      uint32
	ready    time.Duration
	attempts int
}

// rank orders a queue: beacons, then other management, then data.
func (f *outgoing) rank() int {
	switch {
	case dot11.IsBeacon(f.bytes):
		return 0
	case dot11.IsManagement(f.bytes):
		return 1
	}
	return 2
}

func (f *outgoing) wantsAck() bool {
	return f.flags&flagNoAck == 0 && !dot11.ReceiverOf(f.bytes).IsGroup()
}

// offer takes a frame from the kernel.
func (p *port) offer(f *outgoing) {
	r, limit := p.radio, maxQueue
	if dot11.IsManagement(f.bytes) {
		limit += managementRoom
	}
	r.tally.Offered++
	r.tally.Queued++
	q := &queued{outgoing: *f, seq: p.seq, ready: p.channel.air.Now()}
	switch {
	case len(f.bytes) > maxFrame:
		p.drop(q, tooLong)
		return
	case r.tally.Queued > uint64(limit):
		p.drop(q, queueFull)
		return
	case len(p.queue) == 0:
		q.ready = p.channel.pacer.Arrive() + p.hesitation(f)
	}
	p.seq++
	p.receiveAsWellAs(f.chain.steps[0].vector)
	place := len(p.queue)
	for place > len(p.answer.Frames) && p.queue[place-1].rank() > f.rank() {
		place--
	}
	p.queue = slices.Insert(p.queue, place, q)
	p.extendAnswer()
	p.Supply(p.answer.Frames)
}

// hesitation is the random delay that 802.11 gives a beacon without an access point.
// The module's radios share one clock and one processor, so all their beacons, and
// their answers to one broadcast, would otherwise come in one slot, every time.
func (p *port) hesitation(f *outgoing) time.Duration {
	if !dot11.IsManagement(f.bytes) {
		return 0
	}
	timing := p.channel.air.PHY
	return time.Duration(p.channel.medium.rng.IntN(2*timing.MinWindow)) * timing.Slot
}

// receiveAsWellAs gives the radio as many antennas as it has shown that it has.
func (p *port) receiveAsWellAs(v phy.Vector) {
	if setup := p.Setup; v.Streams() > setup.Best.Streams() {
		setup.Best = bestWith(v.Streams())
		p.channel.air.Retune(&p.Station, setup)
	}
}

func bestWith(streams int) phy.Vector { return phy.VectorOf(phy.VHT, 0, 160, streams) }

// extendAnswer shows the air as many frames as the plan may send.
func (p *port) extendAnswer() {
	for i := len(p.answer.Frames); i < min(len(p.queue), max(1, p.answer.Plan.Frames)); i++ {
		q := p.queue[i]
		step := q.chain.after(q.attempts)
		if i == 0 {
			p.useRTS(step.rts)
		}
		p.answer.Frames = append(p.answer.Frames, radio.Frame{
			Dst: p.destination(q), Src: p.Addr, Seq: q.seq, Vector: radio.Vector(step.vector), Ready: q.ready, Payload: q.bytes,
		})
	}
}

func (p *port) useRTS(on bool) {
	if p.Setup.RTSFrom = 0; on {
		p.Setup.RTSFrom = 1
	}
}

// destination is the station that must acknowledge a frame.
func (p *port) destination(q *queued) radio.Addr {
	if !q.wantsAck() {
		return dot11.Broadcast
	}
	if r := p.channel.medium.roster.owner(dot11.ReceiverOf(q.bytes)); r != nil && p.channel.ports[r].tuned {
		return p.channel.ports[r].Addr
	}
	return nobody
}

// Report implements [air.Port]. It always has its answer, so the pacer never waits.
func (p *port) Report(r *radio.Report) *air.Answer {
	result := r.Result
	for _, q := range p.queue[:r.Sent] {
		q.attempts++
		p.deliver(q)
	}
	p.queue = slices.Delete(p.queue, 0, r.Sent)
	if r.Failed {
		result.GaveUp = p.fail()
	}
	slices.SortStableFunc(p.queue[:min(len(p.queue), len(p.answer.Frames)+managementRoom)], func(a, b *queued) int { return a.rank() - b.rank() })
	result.Now = r.Now
	result.Turn = macimpl.Turn{Slots: int(min(r.Slot-p.lastSlot, 1<<30)), Sent: r.Sent, Failed: r.Failed, Backlog: len(p.queue) > 0}
	p.lastSlot = r.Slot
	p.answer = air.Answer{Plan: p.mac.Next(result), Frames: p.answer.Frames[:0]}
	p.extendAnswer()
	return &p.answer
}

// fail notes that the first frame was not acknowledged, and reports whether its chain is spent.
func (p *port) fail() (gaveUp bool) {
	q := p.queue[0]
	if q.attempts++; q.chain.after(q.attempts) != nil {
		dot11.MarkRetry(q.bytes)
		return false
	}
	p.drop(q, retryLimit)
	p.queue = slices.Delete(p.queue, 0, 1)
	return true
}

func (p *port) deliver(q *queued) {
	t, m := &p.radio.tally, p.channel.medium
	t.Queued--
	t.Delivered++
	signal := 0
	if !q.wantsAck() {
		t.Broadcast++
	} else if r := m.roster.owner(dot11.ReceiverOf(q.bytes)); r != nil {
		signal = int(p.channel.ports[r].SignalAt(&p.Station))
	}
	m.out.conclude(p.radio.id, &q.outgoing, q.attempts, q.wantsAck(), signal)
	m.flushIfFull()
}

func (p *port) drop(q *queued, reason string) {
	p.radio.tally.Queued--
	p.radio.tally.Dropped[reason]++
	p.channel.medium.out.conclude(p.radio.id, &q.outgoing, q.attempts, false, 0)
}

// Receive implements [air.Port], for every frame that the radio could decode: a
// monitor interface overhears, and the kernel filters for the others.
func (p *port) Receive(f *radio.Frame) {
	m, to := p.channel.medium, dot11.ReceiverOf(f.Payload)
	if !p.tuned && !to.IsGroup() && m.roster.owner(to) != p.radio && m.now < p.offeredAt+recheck {
		return
	}
	if p.offeredAt = m.now; p.tuned {
		p.radio.tally.Received++
	}
	m.out.deliver(p.radio.id, f, p.channel.frequency, p.tag, !p.tuned)
	m.flushIfFull()
}

// judged takes the kernel's verdict on a delivery.
func (p *port) judged(accepted bool) {
	switch t := &p.radio.tally; {
	case accepted:
		t.Received++
		p.tune()
	case p.tuned:
		t.Received -= min(t.Received, 1)
		t.Discarded[tunedAway]++
		p.tuned = false
	}
}

// tune notes that the radio is on this port's channel, and so on no other.
func (p *port) tune() {
	if p.radio.home != nil {
		p.radio.home.tuned = false
	}
	p.tuned, p.radio.home = true, p
}
