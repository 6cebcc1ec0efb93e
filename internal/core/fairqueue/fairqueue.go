// Package fairqueue queues a program's frames as Linux's mac80211 does: receivers
// take turns by airtime, each receiver's flows by bytes, and CoDel keeps every
// flow's wait short. A flow that has little to send goes first.
//
// A Queue is one priority's. It gives out one frame at a time: of any receiver,
// of one, or of all but one.
package fairqueue

import (
	"time"

	"github.com/learning-mac/lmac/radio"
)

// The limits are mac80211's. Past either, the longest flow loses its oldest frame.
const (
	MaxFrames = 8192
	MaxBytes  = 4 << 20
)

// What each gets in a turn.
const (
	receiverQuantum = 256 * time.Microsecond
	flowQuantum     = 300 // bytes
)

// An Item is a frame that waits.
type Item struct {
	Frame    radio.Frame
	Receiver radio.Addr    // the station that it goes to; one address for all groups
	Arrived  time.Duration // on any steady clock
}

// size is that of the Ethernet frame, and so never 0.
func (it *Item) size() int { return 14 + len(it.Frame.Payload) }

// Drops counts the frames that were pushed and will not be popped.
type Drops struct {
	Overflow uint64
	Delay    uint64 // by CoDel
}

// A Queue is not safe for concurrent use. The zero value is empty.
type Queue struct {
	receivers     rota[radio.Addr, *receiver]
	frames, bytes int
	longest       *flow  // or nearly: the longest as of its last push
	popped        uint64 // bytes
	drops         Drops
}

type receiver struct {
	addr   radio.Addr
	flows  rota[flowKey, *flow]
	frames int
}

func (r *receiver) empty() bool { return r.frames == 0 }

type flow struct {
	key      flowKey
	receiver *receiver
	items    []Item
	bytes    int
	codel    codel
}

func (f *flow) empty() bool { return len(f.items) == 0 }

// Len is the number of frames waiting.
func (q *Queue) Len() int { return q.frames }

// Drops counts the frames dropped so far.
func (q *Queue) Drops() Drops { return q.drops }

// Push queues a frame, whose payload the queue then owns.
func (q *Queue) Push(it Item) {
	r := q.receiver(it.Receiver)
	key := flowOf(&it.Frame)
	f := r.flows.join(key, flowQuantum, func() *flow { return &flow{key: key, receiver: r} })
	f.items = append(f.items, it)
	q.count(f, +1, +it.size())
	for q.noteLength(f); q.frames > MaxFrames || q.bytes > MaxBytes; q.noteLength(f) {
		q.overflow(q.longest)
	}
}

func (q *Queue) receiver(addr radio.Addr) *receiver {
	return q.receivers.join(addr, int64(receiverQuantum), func() *receiver { return &receiver{addr: addr} })
}

func (q *Queue) noteLength(f *flow) {
	if q.longest == nil || f.bytes > q.longest.bytes {
		q.longest = f
	}
}

// overflow also forgets what it empties, or a flood of new flows would pile them up.
func (q *Queue) overflow(f *flow) {
	q.takeOldest(f)
	q.drops.Overflow++
	if f.empty() {
		f.receiver.flows.remove(f.key)
	}
	if f.receiver.empty() {
		q.receivers.remove(f.receiver.addr)
	}
}

// Pop returns the frame whose turn it is, or false if there is none.
func (q *Queue) Pop(now time.Duration) (Item, bool) { return q.pop(now, nil) }

// PopForOthers is Pop as if one receiver had nothing waiting.
func (q *Queue) PopForOthers(now time.Duration, not radio.Addr) (Item, bool) {
	if !q.HasOthers(not) {
		return Item{}, false
	}
	return q.pop(now, q.receivers.find(not))
}

// HasOthers reports whether frames wait for any receiver but this one.
func (q *Queue) HasOthers(than radio.Addr) bool {
	r := q.receivers.find(than)
	return q.frames > 0 && (r == nil || r.frames < q.frames)
}

func (q *Queue) pop(now time.Duration, skipped *receiver) (Item, bool) {
	return q.popFrom(now, q.receivers.next(int64(receiverQuantum), skipped))
}

// PopFor returns one receiver's next frame whether or not it is its turn, to fill an aggregate.
func (q *Queue) PopFor(now time.Duration, to radio.Addr) (Item, bool) {
	return q.popFrom(now, q.receivers.find(to))
}

func (q *Queue) popFrom(now time.Duration, r *receiver) (Item, bool) {
	if r == nil || r.empty() {
		return Item{}, false
	}
	f := r.flows.next(flowQuantum, nil)
	for {
		it := q.takeOldest(f)
		verdict := f.codel.judge(now, now-it.Arrived, f.empty(), q.popped)
		if verdict == signal && !canMark(&it.Frame) {
			q.drops.Delay++
			continue
		}
		if verdict == signal {
			markCongestion(&it.Frame)
		}
		r.flows.charge(f.key, int64(it.size()))
		q.popped += uint64(it.size())
		return it, true
	}
}

// Charge counts airtime against a receiver, or with a negative one gives it back.
func (q *Queue) Charge(to radio.Addr, airtime time.Duration) {
	q.receiver(to)
	q.receivers.charge(to, int64(airtime))
}

func (q *Queue) takeOldest(f *flow) Item {
	it := f.items[0]
	f.items[0], f.items = Item{}, f.items[1:]
	q.count(f, -1, -it.size())
	return it
}

func (q *Queue) count(f *flow, frames, bytes int) {
	q.frames, f.receiver.frames = q.frames+frames, f.receiver.frames+frames
	q.bytes, f.bytes = q.bytes+bytes, f.bytes+bytes
}
