package station

import "github.com/learning-mac/lmac/radio"

// maxSenders bounds the filter. Past it, an arbitrary sender is forgotten.
const maxSenders = 4096

// duplicateFilter remembers the last 64 sequence numbers of each sender, which
// covers the longest burst being sent again.
type duplicateFilter struct {
	senders map[radio.Addr]*window
	// The last sender, which is nearly always the next one too.
	lastAddr radio.Addr
	last     *window
}

type window struct {
	newest uint32
	marks  uint64 // bit i stands for newest−i
}

// seen records a frame, and reports whether it had been recorded before.
func (d *duplicateFilter) seen(src radio.Addr, seq uint32) bool {
	if d.last == nil || d.lastAddr != src {
		d.lastAddr, d.last = src, d.windowOf(src)
	}
	w := d.last
	if behind := w.newest - seq; behind < 64 {
		seen := w.marks>>behind&1 != 0
		w.marks |= 1 << behind
		return seen
	}
	// Newer, or so far off that the sender must have restarted.
	w.newest, w.marks = seq, w.marks<<(seq-w.newest)|1
	return false
}

func (d *duplicateFilter) windowOf(src radio.Addr) *window {
	if w := d.senders[src]; w != nil {
		return w
	}
	if d.senders == nil {
		d.senders = map[radio.Addr]*window{}
	}
	for addr := range d.senders {
		if len(d.senders) < maxSenders {
			break
		}
		delete(d.senders, addr)
	}
	d.senders[src] = &window{}
	return d.senders[src]
}
