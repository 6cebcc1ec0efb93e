package station

import (
	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/radio"
)

// maxSenders bounds the sources that are remembered. Past it, an arbitrary one is forgotten.
const maxSenders = 4096

// senders is what a station knows of the sources that it has heard, and of its receivers.
type senders struct {
	known map[radio.Addr]*sender
	// The last one, which is nearly always the next one too.
	lastAddr radio.Addr
	last     *sender
	first    sender // kept beside the rest, as it is often the only one
}

type sender struct {
	seen           dot11.SeqWindow // of built-in frames
	seenOfPrograms *longWindow     // once there are some
	via            radio.Addr      // the station that it is behind, or zero
	rate           *rateControl    // for frames to it, once there are some
}

// A longWindow has a window for each 64 numbers, since a station that rejoins repeats all that its radio held.
type longWindow [2 * attachment.MaxHeld / 64]dot11.SeqWindow

// windowFor returns the one that would remember a frame.
func (s *sender) windowFor(f *radio.Frame) *dot11.SeqWindow {
	if f.Synthetic {
		return &s.seen
	}
	if s.seenOfPrograms == nil {
		s.seenOfPrograms = new(longWindow)
	}
	return &s.seenOfPrograms[int(f.Seq/64)%len(longWindow{})]
}

// of returns a source's entry, which it adds if there is none.
func (t *senders) of(src radio.Addr) *sender {
	if t.last != nil && t.lastAddr == src {
		return t.last
	}
	s := t.known[src]
	if s == nil {
		if s = &t.first; t.known != nil {
			s = &sender{}
		}
		t.add(src, s)
	}
	t.lastAddr, t.last = src, s
	return s
}

func (t *senders) add(src radio.Addr, s *sender) {
	if t.known == nil {
		t.known = map[radio.Addr]*sender{}
	}
	for addr := range t.known {
		if len(t.known) < maxSenders {
			break
		}
		delete(t.known, addr)
	}
	t.known[src] = s
}

// receiverFor is the station that frames for dst go to, as far as this one knows.
func (t *senders) receiverFor(dst radio.Addr) radio.Addr {
	if dst.IsGroup() {
		return dot11.Broadcast
	}
	if s := t.known[dst]; s != nil && s.via != (radio.Addr{}) {
		return s.via
	}
	return dst
}
