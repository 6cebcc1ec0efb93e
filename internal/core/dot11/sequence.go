package dot11

// A SeqWindow remembers which of a sender's last 64 sequence numbers have
// occurred, which covers the longest burst being sent again.
type SeqWindow struct {
	newest uint32
	marks  uint64 // bit i stands for newest−i
}

// Has reports whether seq was added, as far as the window remembers.
func (w *SeqWindow) Has(seq uint32) bool { return w.marks>>(w.newest-seq)&1 != 0 }

// Add remembers seq. One that is far behind means that the sender has restarted.
func (w *SeqWindow) Add(seq uint32) {
	if behind := w.newest - seq; behind < 64 {
		w.marks |= 1 << behind
	} else {
		w.newest, w.marks = seq, w.marks<<(seq-w.newest)|1
	}
}
