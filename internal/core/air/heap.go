package air

// rankBits is the low part of a key, which orders events of the same instant.
const rankBits = 2

// A key is a slot or a time, and a rank.
type key int64

func keyOf(when int64, rank uint8) key { return key(when<<rankBits | int64(rank)) }

func (k key) when() int64 { return int64(k >> rankBits) }

func (k key) rank() uint8 { return uint8(k & (1<<rankBits - 1)) }

// A heap is a min-heap, with four children to a node, from which any node can be removed. It is written out
// because container/heap's interface calls cost a third of a simulation.
type heap[T any] []entry[T]

type entry[T any] struct {
	key key
	*node[T]
}

// A node is its owner's place in one heap at a time.
type node[T any] struct {
	owner *T
	in    *heap[T] // or nil
	index int
}

func (n *node[T]) filed() bool { return n.in != nil }

// set gives a node its key in this heap, wherever it was.
func (h *heap[T]) set(n *node[T], k key) {
	if n.in == h && len(*h) == 1 { // as for each step of a lone exchange
		(*h)[0].key = k
	} else {
		h.file(n, k)
	}
}

func (h *heap[T]) file(n *node[T], k key) {
	if n.in != h {
		n.clear()
		n.in, n.index, *h = h, len(*h), append(*h, entry[T]{k, n})
	}
	h.sift(n.index, entry[T]{k, n})
}

// clear takes the node out of its heap, if it is in one.
func (n *node[T]) clear() {
	if n.in != nil {
		n.remove()
	}
}

func (n *node[T]) remove() {
	entries := *n.in
	end := len(entries) - 1
	if *n.in, n.in = entries[:end], nil; n.index < end {
		entries[:end].sift(n.index, entries[end])
	}
}

// sift takes e from the hole at i to where it belongs.
func (h heap[T]) sift(i int, e entry[T]) {
	hole := uint(i)
	for hole > 0 && e.key < h[(hole-1)/4].key {
		parent := h[(hole-1)/4]
		h[hole], parent.index, hole = parent, int(hole), (hole-1)/4
	}
	if 4*hole+1 < uint(len(h)) {
		h.sink(hole, e)
	} else {
		h[hole], e.index = e, int(hole)
	}
}

// restore follows a change to many keys.
func (h heap[T]) restore() {
	for i := (len(h)+2)/4 - 1; i >= 0; i-- {
		h.sink(uint(i), h[i])
	}
}

func (h heap[T]) sink(hole uint, e entry[T]) {
	for at := 4*hole + 1; at < uint(len(h)); at = 4*hole + 1 {
		if at+3 < uint(len(h)) {
			at = h.lesser(h.lesser(at, at+1), h.lesser(at+2, at+3))
		} else {
			last := uint(len(h) - 1)
			at = h.lesser(h.lesser(at, min(at+1, last)), last)
		}
		child := h[at]
		if child.key >= e.key {
			break
		}
		h[hole], child.index, hole = child, int(hole), at
	}
	h[hole], e.index = e, int(hole)
}

// lesser returns whichever of two places has the lesser key, without a branch to mispredict.
func (h heap[T]) lesser(i, j uint) uint { return i + (j-i)&uint((h[j].key-h[i].key)>>63) }
