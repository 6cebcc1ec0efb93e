package station

import (
	"math/bits"
	"slices"
	"time"

	"github.com/learning-mac/lmac/radio"
)

// queue is the frames that the radio can see, in the order that they will go.
// It is contiguous, and stops allocating once it has grown.
type queue struct {
	frames []radio.Frame
	notes  []note // one for each frame
	head   int
}

// A note is what only the station knows of a frame.
type note struct {
	arrived  time.Duration // on the station's clock, for a program's frame
	receiver radio.Addr
	failures uint8
	failedAt time.Duration // first, on the radio's clock
	batch    uint32
}

// fail notes a failure of the first frames, and sets the bits of those that have had their chances.
func (q *queue) fail(frames int, now time.Duration, patient bool) (spent uint64) {
	notes := q.allNotes()[:frames]
	for i := range notes {
		n := &notes[i]
		if n.failures == 0 {
			n.failedAt = now
		}
		if n.failures < MaxAttempts {
			n.failures++
		}
		if n.failures == MaxAttempts && (!patient || now-n.failedAt >= lifetime) {
			spent |= 1 << i
		}
	}
	return spent
}

// hasOthers reports whether any frame is for another receiver.
func (q *queue) hasOthers(than radio.Addr) bool {
	return slices.ContainsFunc(q.notes[q.head:], func(n note) bool { return n.receiver != than })
}

func (q *queue) all() []radio.Frame { return q.frames[q.head:] }

func (q *queue) allNotes() []note { return q.notes[q.head:] }

func (q *queue) len() int { return len(q.frames) - q.head }

func (q *queue) at(i int) (*radio.Frame, *note) { return &q.frames[q.head+i], &q.notes[q.head+i] }

func (q *queue) push(f *radio.Frame, n note) *radio.Frame {
	q.frames, q.notes = append(q.frames, *f), append(q.notes, n)
	return &q.frames[len(q.frames)-1]
}

// extend adds n places at the tail, for the caller to fill.
func (q *queue) extend(n int) ([]radio.Frame, []note) {
	had := len(q.frames)
	if had+n > min(cap(q.frames), cap(q.notes)) {
		q.frames, q.notes = slices.Grow(q.frames, n), slices.Grow(q.notes, n)
	}
	q.frames = q.frames[:had+n]
	q.notes = q.notes[:had+n]
	return q.frames[had:], q.notes[had:]
}

// remove takes out those of the first 64 frames whose bits are set.
func (q *queue) remove(gone uint64) {
	to := bits.Len64(gone)
	for i := to - 1; i >= 0; i-- {
		if gone>>i&1 == 0 {
			to--
			q.frames[q.head+to], q.notes[q.head+to] = q.frames[q.head+i], q.notes[q.head+i]
		}
	}
	q.pop(to)
}

func (q *queue) pop(n int) {
	if q.head += n; q.len() == 0 {
		q.frames, q.notes, q.head = q.frames[:0], q.notes[:0], 0
	} else if q.head >= q.len() {
		q.frames, q.notes = q.frames[:copy(q.frames, q.all())], q.notes[:copy(q.notes, q.notes[q.head:])]
		q.head = 0
	}
}

// promote moves the ith frame to the head.
func (q *queue) promote(i int) {
	toFront(q.frames[q.head:], i)
	toFront(q.notes[q.head:], i)
}

func toFront[T any](s []T, i int) {
	moved := s[i]
	copy(s[1:], s[:i])
	s[0] = moved
}

// relabel gives all frames a priority, and leaves their vectors to be chosen afresh.
func (q *queue) relabel(p radio.Priority) {
	for i := range q.frames {
		q.frames[i].Priority, q.frames[i].Vector = p, 0
	}
}
