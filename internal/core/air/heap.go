package air

// rankBits is the low part of a key, which orders events of the same instant.
const rankBits = 2

// stationHeap is a min-heap from which a station can be removed. It is written
// out because container/heap's interface calls cost a third of a simulation.
type stationHeap []heapEntry

type heapEntry struct {
	key     int64
	station *Station
}

func (e heapEntry) when() int64 { return e.key >> rankBits }

func (e heapEntry) rank() int64 { return e.key & (1<<rankBits - 1) }

func (h *stationHeap) push(s *Station, when int64, rank uint8) {
	*h = append(*h, heapEntry{})
	h.place(len(*h)-1, heapEntry{when<<rankBits | int64(rank), s})
}

func (h *stationHeap) remove(s *Station) {
	end := len(*h) - 1
	last := (*h)[end]
	*h = (*h)[:end]
	if s.heapIndex < end {
		h.place(s.heapIndex, last)
	}
	s.heapIndex = -1
}

// place sifts e from the hole at i to where it belongs.
func (h *stationHeap) place(i int, e heapEntry) {
	entries := *h
	for i > 0 && e.key < entries[(i-1)/2].key {
		entries[i] = entries[(i-1)/2]
		entries[i].station.heapIndex = i
		i = (i - 1) / 2
	}
	for child := 2*i + 1; child < len(entries); child = 2*i + 1 {
		if child+1 < len(entries) && entries[child+1].key < entries[child].key {
			child++
		}
		if entries[child].key >= e.key {
			break
		}
		entries[i] = entries[child]
		entries[i].station.heapIndex = i
		i = child
	}
	entries[i] = e
	e.station.heapIndex = i
}
