package air

// rankBits is the low part of a key, which orders events of the same instant.
const rankBits = 2

// A key is a slot or a time, and a rank.
type key int64

func keyOf(when int64, rank uint8) key { return key(when<<rankBits | int64(rank)) }

func (k key) when() int64 { return int64(k >> rankBits) }

func (k key) rank() uint8 { return uint8(k & (1<<rankBits - 1)) }

// A heap is a min-heap from which any node can be removed. It is written out
// because container/heap's interface calls cost a third of a simulation.
type heap[T any] []entry[T]

type entry[T any] struct {
	key key
	*node[T]
}

// A node is its owner's place in one heap at a time.
type node[T any] struct {
	owner *T
	place int // its index plus one, or 0
}

func (n *node[T]) filed() bool { return n.place > 0 }

func (h *heap[T]) push(n *node[T], k key) {
	*h = append(*h, entry[T]{})
	h.sift(len(*h)-1, entry[T]{k, n})
}

// rekey moves a node that is in the heap.
func (h heap[T]) rekey(n *node[T], k key) { h.sift(n.place-1, entry[T]{k, n}) }

func (h *heap[T]) remove(n *node[T]) {
	end := len(*h) - 1
	last := (*h)[end]
	*h = (*h)[:end]
	if n.place <= end {
		h.sift(n.place-1, last)
	}
	n.place = 0
}

// sift takes e from the hole at i to where it belongs.
func (h heap[T]) sift(i int, e entry[T]) {
	for i > 0 && e.key < h[(i-1)/2].key {
		h[i] = h[(i-1)/2]
		h[i].place = i + 1
		i = (i - 1) / 2
	}
	for child := 2*i + 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) && h[child+1].key < h[child].key {
			child++
		}
		if h[child].key >= e.key {
			break
		}
		h[i] = h[child]
		h[i].place = i + 1
		i = child
	}
	h[i] = e
	e.place = i + 1
}
