package station

import "github.com/learning-mac/lmac/radio"

// queue is a contiguous FIFO that stops allocating once it has grown.
type queue struct {
	frames []radio.Frame
	head   int
}

func (q *queue) all() []radio.Frame { return q.frames[q.head:] }

func (q *queue) len() int { return len(q.frames) - q.head }

func (q *queue) push(f *radio.Frame) *radio.Frame {
	q.frames = append(q.frames, *f)
	return &q.frames[len(q.frames)-1]
}

func (q *queue) pop(n int) {
	if q.head += n; q.head >= q.len() {
		q.frames, q.head = q.frames[:copy(q.frames, q.all())], 0
	}
}
