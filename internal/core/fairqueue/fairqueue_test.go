package fairqueue

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/learning-mac/lmac/radio"
)

const ms = time.Millisecond

// datagram is a UDP packet over IPv4, from a port that stands for its flow.
func datagram(to byte, port uint16, size int, at time.Duration) Item {
	packet := make([]byte, size)
	packet[0], packet[9] = 0x45, udp
	binary.BigEndian.PutUint16(packet[ipv4Len:], port)
	addr := radio.Addr{2, to}
	return Item{radio.Frame{Dst: addr, EtherType: etherIPv4, Payload: packet}, addr, at}
}

func portOf(it Item) uint16 { return binary.BigEndian.Uint16(it.Frame.Payload[ipv4Len:]) }

func (q *Queue) pushMany(n int, to byte, port uint16, size int) {
	for range n {
		q.Push(datagram(to, port, size, 0))
	}
}

func TestASparseFlowGoesFirst(t *testing.T) {
	for _, to := range []byte{1, 2} { // beside the flood's receiver, or for it
		var q Queue
		q.pushMany(100, 1, 1, 1500)
		q.Pop(0)
		q.Charge(radio.Addr{2, 1}, ms)
		q.Push(datagram(to, 2, 84, 0))
		if it, _ := q.Pop(0); portOf(it) != 2 {
			t.Errorf("to %d: the flood went first", to)
		}
	}
}

func TestFlowsShareByBytes(t *testing.T) {
	var q Queue
	q.pushMany(1000, 1, 1, 1486)
	q.pushMany(5000, 1, 2, 136)
	var bytes [3]float64
	for range 2000 {
		it, _ := q.Pop(0)
		bytes[portOf(it)] += float64(it.size())
	}
	if math.Abs(bytes[1]/bytes[2]-1) > 0.02 {
		t.Error(bytes[1:])
	}
}

func TestReceiversShareByAirtimeWhateverTheirFlows(t *testing.T) {
	var q Queue
	for port := range uint16(10) {
		q.pushMany(100, 1, port, 100)
	}
	q.pushMany(1000, 2, 0, 100)
	cost, used := [3]time.Duration{1: 2 * ms, 2: ms / 4}, [3]time.Duration{}
	for range 900 {
		it, _ := q.Pop(0)
		q.Charge(it.Receiver, cost[it.Receiver[1]])
		used[it.Receiver[1]] += cost[it.Receiver[1]]
	}
	if (used[1] - used[2]).Abs() > 3*ms {
		t.Error(used[1:])
	}
}

func TestPopForOthersSkipsOneReceiver(t *testing.T) {
	var q Queue
	q.pushMany(3, 1, 1, 100)
	if _, ok := q.PopForOthers(0, radio.Addr{2, 1}); ok {
		t.Error("it gave a frame for the receiver to be skipped")
	}
	q.pushMany(1, 2, 2, 100)
	q.Charge(radio.Addr{2, 2}, 10*ms)
	if it, ok := q.PopForOthers(0, radio.Addr{2, 1}); !ok || portOf(it) != 2 {
		t.Error(it, ok)
	}
}

func TestOverflowFallsOnTheOldestOfTheLongestFlow(t *testing.T) {
	for _, size := range []int{50, 1500} { // the limit in frames, and in bytes
		var q Queue
		q.pushMany(5, 1, 1, size)
		for i := range 2 * MaxFrames {
			q.Push(datagram(1, 2, size, time.Duration(i)))
		}
		q.pushMany(5, 1, 1, size)
		if want := min(MaxFrames, MaxBytes/(size+14)); q.Len() != want || q.Drops().Overflow != uint64(2*MaxFrames+10-want) {
			t.Errorf("%d frames of %d bytes, and %+v", q.Len(), size, q.Drops())
		}
		var arrivals [3][]time.Duration
		for it, ok := q.Pop(0); ok; it, ok = q.Pop(0) {
			arrivals[portOf(it)] = append(arrivals[portOf(it)], it.Arrived)
		}
		if flood := arrivals[2]; len(arrivals[1]) != 10 || flood[0] != time.Duration(2*MaxFrames-len(flood)) {
			t.Errorf("%d of the short flow are left, and the long one from %d", len(arrivals[1]), flood[0])
		}
	}
}

// drain pops a burst at a pace, and returns when CoDel dropped.
func drain(frames int, every time.Duration) (drops []time.Duration) {
	var q Queue
	q.pushMany(frames, 1, 1, 1500)
	for now := every; q.Len() > 0; now += every {
		if q.Pop(now); q.Drops().Delay > uint64(len(drops)) {
			drops = append(drops, now)
		}
	}
	return drops
}

func TestCoDelLetsABurstPassAndThinsAStandingQueue(t *testing.T) {
	const fast, slow = ms / 2, 2 * ms // 24 and 6 Mb/s
	if drops := slices.Concat(drain(220, fast), drain(140, slow)); len(drops) > 0 {
		t.Errorf("bursts lost frames at %v", drops)
	}
	if got, want := drain(900, fast)[:4], []time.Duration{120 * ms, 220 * ms, 291 * ms, 348*ms + fast}; !slices.Equal(got, want) {
		t.Errorf("on a fast air it dropped at %v, want %v", got, want)
	}
	if got, want := drain(900, slow)[:2], []time.Duration{320 * ms, 620 * ms}; !slices.Equal(got, want) {
		t.Errorf("on a slow air it dropped at %v, want %v", got, want)
	}
}

func checksum(header []byte) (sum uint32) {
	for word := range slices.Chunk(header, 2) {
		sum += uint32(binary.BigEndian.Uint16(word))
	}
	return sum % 0xffff
}

func TestCoDelMarksWhatAsksForIt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		header := rapid.SliceOfN(rapid.Byte(), ipv4Len, ipv4Len).Draw(t, "header")
		header[1] |= rapid.ByteRange(1, 3).Draw(t, "ECN")
		var q Queue
		for range 3 {
			it := datagram(1, 1, 100, 0)
			copy(it.Frame.Payload, header)
			q.Push(it)
		}
		q.Pop(time.Second)
		it, _ := q.Pop(2 * time.Second)
		if p := it.Frame.Payload; p[1] != header[1]|ecnMask || checksum(p[:ipv4Len]) != checksum(header) || q.Len() != 1 {
			t.Fatalf("%x became %x, and %d are left", header, p[:ipv4Len], q.Len())
		}
	})
}

func TestWhatMakesAFlow(t *testing.T) {
	frame := func(etherType uint16, edits map[int]byte) flowKey {
		f := radio.Frame{EtherType: etherType, Payload: make([]byte, 64)}
		f.Payload[0], f.Payload[9] = 0x45, udp
		for at, b := range edits {
			f.Payload[at] = b
		}
		return flowOf(&f)
	}
	type edits = map[int]byte
	tagged := func(port byte) flowKey { return frame(etherVLAN, edits{2: 0x08, 4: 0x45, 9: 0, 13: tcp, 25: port}) }
	for name, c := range map[string]struct {
		a, b flowKey
		same bool
	}{
		"ports":        {frame(etherIPv4, nil), frame(etherIPv4, edits{23: 1}), false},
		"addresses":    {frame(etherIPv4, nil), frame(etherIPv4, edits{19: 1}), false},
		"contents":     {frame(etherIPv4, nil), frame(etherIPv4, edits{4: 1, 24: 1}), true},
		"fragments":    {frame(etherIPv4, edits{6: 0x20, 20: 1}), frame(etherIPv4, edits{7: 185, 20: 2}), true},
		"pings":        {frame(etherIPv4, edits{9: 1, 22: 1}), frame(etherIPv4, edits{9: 1, 22: 2}), true},
		"IPv6 ports":   {frame(etherIPv6, edits{6: tcp}), frame(etherIPv6, edits{6: tcp, 41: 1}), false},
		"tagged ports": {tagged(1), tagged(2), false},
	} {
		if (c.a == c.b) != c.same {
			t.Errorf("%s: one flow: %v", name, !c.same)
		}
	}
}

func TestAFloodOfNewFlowsStarvesNobodyAndLeavesNothingBehind(t *testing.T) {
	var q Queue
	q.pushMany(10, 1, 0, 100)
	served := 0
	for i := range 20000 {
		q.Push(datagram(1, uint16(1+i), 100, 0))
		if it, _ := q.Pop(0); portOf(it) == 0 {
			served++
		}
	}
	if flows := len(q.receivers.find(radio.Addr{2, 1}).flows.places); served != 10 || flows > 2*crowd {
		t.Errorf("%d of 10 were served, and %d flows are known", served, flows)
	}
}

func TestFramesAreConservedAndEachFlowKeepsItsOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var q Queue
		var now time.Duration
		var pushed, popped uint64
		latest := map[flowKey]time.Duration{}
		took := func(t *rapid.T, it Item, ok bool) {
			if ok && it.Arrived < latest[flowOf(&it.Frame)] {
				t.Fatal("a flow is out of order")
			} else if ok {
				popped, latest[flowOf(&it.Frame)] = popped+1, it.Arrived
			}
		}
		few := rapid.ByteRange(0, 2)
		t.Repeat(map[string]func(*rapid.T){
			"push": func(t *rapid.T) {
				q.Push(datagram(few.Draw(t, "to"), uint16(few.Draw(t, "port")), rapid.IntRange(24, 1500).Draw(t, "size"), now))
				pushed++
			},
			"wait": func(t *rapid.T) { now += time.Duration(rapid.IntRange(1, 400).Draw(t, "ms")) * ms },
			"pop": func(t *rapid.T) {
				before := q.Len()
				it, ok := q.Pop(now)
				if took(t, it, ok); ok != (before > 0) {
					t.Fatalf("with %d waiting, Pop gave %v", before, ok)
				}
			},
			"skip": func(t *rapid.T) {
				it, ok := q.PopForOthers(now, radio.Addr{2, few.Draw(t, "not")})
				took(t, it, ok)
			},
			"charge": func(t *rapid.T) {
				q.Charge(radio.Addr{2, few.Draw(t, "to")}, time.Duration(rapid.IntRange(-1e6, 1e7).Draw(t, "ns")))
			},
			"": func(t *rapid.T) {
				if d := q.Drops(); pushed != popped+uint64(q.Len())+d.Delay+d.Overflow {
					t.Fatalf("%d pushed, %d popped, %d waiting, %+v", pushed, popped, q.Len(), d)
				}
			},
		})
	})
}

func FuzzPacket(f *testing.F) {
	f.Add(uint16(etherIPv4), datagram(1, 1, 30, 0).Frame.Payload)
	f.Add(uint16(etherQinQ), append([]byte{0, 0, 0x86, 0xdd, 0x60, 0x10}, make([]byte, 38)...))
	f.Fuzz(func(t *testing.T, etherType uint16, payload []byte) {
		frame := radio.Frame{EtherType: etherType, Payload: slices.Clone(payload)}
		before := flowOf(&frame)
		if canMark(&frame) {
			markCongestion(&frame)
		}
		if after := flowOf(&frame); after.ips != before.ips {
			t.Error("a mark changed the addresses")
		}
	})
}
