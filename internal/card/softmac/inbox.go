package softmac

import (
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/radio"
)

const (
	// maxPeers bounds the inbox. Past it, the longest silent sender is forgotten.
	maxPeers = 256
	// orderTimeout is how long frames wait for a silent sender to fill a hole.
	orderTimeout = time.Second
)

// An inbox records what each sender's window has delivered, and hands frames to
// the host in the order sent: TCP would take any other for congestion.
type inbox struct {
	host     radio.Host
	counters *Counters
	peers    []*peer
	expires  time.Duration // no held frame times out before this
}

type peer struct {
	addr     radio.Addr
	heard    time.Duration
	floor    uint32
	received uint64      // bit i stands for floor+i
	held     []heldFrame // by Seq; fewer than Window
	acksOwed int
	rate     radiotap.Rate // of its last data frame
}

// A heldFrame waits for an earlier one.
type heldFrame struct {
	radio.Frame
	after uint32 // the Seq that it waits for
}

func (in *inbox) find(addr radio.Addr) *peer {
	for _, p := range in.peers {
		if p.addr == addr {
			return p
		}
	}
	return nil
}

func (in *inbox) add(addr radio.Addr) *peer {
	if len(in.peers) == maxPeers {
		oldest := 0
		for i, p := range in.peers {
			if p.heard < in.peers[oldest].heard {
				oldest = i
			}
		}
		in.flush(in.peers[oldest])
		in.peers = slices.Delete(in.peers, oldest, oldest+1)
	}
	p := &peer{addr: addr}
	in.peers = append(in.peers, p)
	return p
}

// take accepts a data message for this station alone.
func (in *inbox) take(now time.Duration, m *message, rate radiotap.Rate) {
	p := in.find(m.frame.Src)
	if p == nil {
		p = in.add(m.frame.Src)
	}
	p.heard, p.acksOwed, p.rate = now, copies, rate
	in.slide(p, m.floor)
	bit := uint64(1) << (m.frame.Seq - p.floor)
	if p.received&bit != 0 {
		in.counters[droppedDuplicate]++
		return
	}
	p.received |= bit
	f := heldFrame{m.frame, m.frame.Seq - uint32(m.gap)}
	place := len(p.held)
	for place > 0 && int32(p.held[place-1].Seq-f.Seq) > 0 {
		place--
	}
	if place == 0 && !p.awaits(f.after) {
		in.host.Receive(&m.frame)
		in.release(p)
		return
	}
	f.Payload = slices.Clone(f.Payload)
	p.held = slices.Insert(p.held, place, f)
	in.expires = min(in.expires, now+orderTimeout)
}

// slide moves a peer's window to where its sender says that it is, and releases
// the frames that waited for one which the sender has given up.
func (in *inbox) slide(p *peer, floor uint32) {
	if floor-p.floor >= Window { // also a sender that has restarted
		in.flush(p)
	}
	p.floor, p.received = floor, p.received>>(floor-p.floor)
	in.release(p)
}

// awaits reports whether the frame with this Seq is missing and may yet come.
func (p *peer) awaits(seq uint32) bool {
	return seq-p.floor < Window && p.received>>(seq-p.floor)&1 == 0
}

func (in *inbox) release(p *peer) {
	n := 0
	for n < len(p.held) && !p.awaits(p.held[n].after) {
		n++
	}
	in.deliver(p, n)
}

func (in *inbox) flush(p *peer) { in.deliver(p, len(p.held)) }

func (in *inbox) deliver(p *peer, n int) {
	for i := range n {
		in.host.Receive(&p.held[i].Frame)
	}
	p.held = slices.Delete(p.held, 0, n)
}

// expire gives up on holes that have been open for too long.
func (in *inbox) expire(now time.Duration) {
	if now < in.expires {
		return
	}
	in.expires = Never
	for _, p := range in.peers {
		switch due := p.heard + orderTimeout; {
		case len(p.held) == 0:
		case due <= now:
			in.counters[orderTimeouts]++
			in.flush(p)
		default:
			in.expires = min(in.expires, due)
		}
	}
}
