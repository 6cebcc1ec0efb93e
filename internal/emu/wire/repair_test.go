package wire

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/radio"
)

// exchange sends a full window, loses some of its datagrams, and runs until all
// has arrived. Each end flushes after each datagram, as a station does.
func exchange(t *testing.T, lost func(fromSender bool, nth int) bool) (resent uint64, took time.Duration) {
	var ends [2]*Conn
	ends[0], ends[1] = connect(t)
	for range 48 {
		ends[0].WriteFrame(&radio.Frame{Payload: make([]byte, 1500)}, 0)
	}
	var outbound [2][][]byte
	var count [2]int
	for took = time.Millisecond; ends[0].Backlog() > 0; took += time.Millisecond {
		for i, c := range ends {
			outbound[i] = append(outbound[i], flush(c, took)...)
			for _, datagram := range outbound[i] {
				if count[i]++; !lost(i == 0, count[i]) {
					_ = ends[1-i].Receive(took+1, datagram)
					outbound[1-i] = append(outbound[1-i], flush(ends[1-i], took)...)
				}
			}
			outbound[i] = nil
		}
		if took > time.Second {
			t.Fatal("it is stuck")
		}
	}
	return ends[0].Resent, took
}

func TestOnlyWhatWasLostIsSentAgain(t *testing.T) {
	const window = 63 // datagrams
	for name, c := range map[string]struct {
		data, acks []int
		resent     uint64
		within     time.Duration
	}{
		"nothing":          {resent: 0, within: 2 * ackDelay},
		"the first":        {data: []int{1}, resent: 1, within: ackDelay},
		"three":            {data: []int{1, 2, 30}, resent: 3, within: ackDelay},
		"one, twice":       {data: []int{1, window + 1}, resent: 2, within: 2 * resendTimeout},
		"the last":         {data: []int{window}, resent: 1, within: 3 * resendTimeout},
		"the last five":    {data: []int{window - 4, window - 3, window - 2, window - 1, window}, resent: 5, within: 3 * resendTimeout},
		"acknowledgements": {acks: []int{1, 2, 3, 4}, resent: 1, within: 2 * resendTimeout},
	} {
		resent, took := exchange(t, func(fromSender bool, nth int) bool {
			return fromSender && slices.Contains(c.data, nth) || !fromSender && slices.Contains(c.acks, nth)
		})
		if resent != c.resent || took > c.within {
			t.Errorf("losing %s: %d resent, in %v", name, resent, took)
		}
	}
}

func TestAReplyWakesNobodyAgainUnlessItIsLost(t *testing.T) {
	pass := func(from, to *Conn, now time.Duration) int {
		datagrams := flush(from, now)
		for _, d := range datagrams {
			_ = to.Receive(now, d)
		}
		return len(datagrams)
	}
	for _, lost := range []bool{false, true} {
		station, medium := connect(t)
		medium.WriteJSON(TypeEnd, nil)
		pass(medium, station, 1)
		station.WriteJSON(TypeBye, nil)
		if reply := flush(station, 2)[0]; !lost {
			_ = medium.Receive(2, reply)
		}
		later, kind := 0, Type(0)
		for now := time.Millisecond; now < time.Second; now += time.Millisecond {
			if later += pass(medium, station, now) + pass(station, medium, now); now == resendTimeout+time.Millisecond {
				kind, _, _ = medium.Read()
			}
		}
		if kind != TypeBye || later > 0 != lost {
			t.Errorf("lost: %v. The medium read type %d, after %d more datagrams", lost, kind, later)
		}
	}
}

func TestAWholeWindowMayArriveBackwards(t *testing.T) {
	station, medium := connect(t)
	station.Agree(widestWindow, nil)
	medium.Agree(widestWindow, nil)
	for round := range 5 {
		for station.Backlog() < widestWindow/segmentShare*networkSegment-2000 {
			station.WriteFrame(&radio.Frame{Payload: make([]byte, 1500)}, 0)
		}
		datagrams := flush(station, 0)
		for _, want := range []error{nil, ErrReplayed} {
			for i, d := range slices.Backward(datagrams) {
				if err := medium.Receive(0, slices.Clone(d)); !errors.Is(err, want) {
					t.Fatalf("datagram %d of round %d: %v", i, round, err)
				}
			}
		}
		if _ = station.Receive(0, flush(medium, 0)[0]); station.Backlog() > 0 {
			t.Fatalf("%d bytes have not arrived", station.Backlog())
		}
	}
}
