package dot11

import (
	"math/bits"

	"github.com/learning-mac/lmac/radio"
)

// A SeqWindow remembers which of a sender's last 64 sequence numbers have
// occurred, which covers the longest burst being sent again.
type SeqWindow struct {
	newest uint32
	marks  uint64 // bit i stands for newest−i
}

// Has reports whether seq was added, as far as the window remembers.
func (w *SeqWindow) Has(seq uint32) bool { return w.marks>>(w.newest-seq)&1 != 0 }

// isBefore reports whether it has neither seq nor any of the 63 that follow.
func (w *SeqWindow) isBefore(seq uint32) bool { return w.newest-seq >= 2*64-1 }

// Add remembers seq. One that is far behind means that the sender has restarted.
func (w *SeqWindow) Add(seq uint32) {
	if behind := w.newest - seq; behind < 64 {
		w.marks |= 1 << behind
	} else {
		w.newest, w.marks = seq, w.marks<<(seq-w.newest)|1
	}
}

// AddAll adds up to 64 frames, whose numbers rise.
func (w *SeqWindow) AddAll(frames []radio.Frame) {
	if last := frames[len(frames)-1].Seq; isRun(frames) && w.isBefore(frames[0].Seq) {
		w.newest, w.marks = last, w.marks<<(last-w.newest)|(1<<len(frames)-1)
		return
	}
	for i := range frames {
		w.Add(frames[i].Seq)
	}
}

// Among sets bit i if it has the ith of some frames, all within 64 numbers of the first.
func (w *SeqWindow) Among(frames []radio.Frame) (has uint64) {
	switch behind := w.newest - frames[0].Seq; {
	case w.isBefore(frames[0].Seq):
		return 0
	case behind < 64 && isRun(frames):
		return bits.Reverse64(w.marks<<(63-behind)) & (1<<len(frames) - 1)
	}
	for i := range frames {
		if w.Has(frames[i].Seq) {
			has |= 1 << i
		}
	}
	return has
}

// isRun reports whether frames whose numbers rise, as a queue's do, leave none out.
func isRun(frames []radio.Frame) bool {
	return frames[len(frames)-1].Seq-frames[0].Seq == uint32(len(frames)-1)
}
