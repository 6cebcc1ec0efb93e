package station

import (
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

var gone, there = radio.AddrOf("gone"), radio.AddrOf("there")

func head(s *Station) (f radio.Frame, ok bool) {
	var peeked [1]radio.Frame
	n := s.Peek(peeked[:], 0)
	return peeked[0], n == 1
}

func success(airtime time.Duration) *radio.Report {
	return &radio.Report{Result: macimpl.Result{Outcome: macimpl.Acked}, Sent: 1, Airtime: airtime}
}

// attempts sends all that is queued, and lists each attempt's receiver by its initial.
func attempts(s *Station) (order string) {
	for f, ok := head(s); ok; f, ok = head(s) {
		if f.Dst == gone {
			order += "g"
			s.Next(failure())
		} else {
			order += "t"
			s.Next(success(0))
		}
	}
	return order
}

func TestAFrameKeepsItsAttemptsWhenOthersOvertakeIt(t *testing.T) {
	for overtaking, want := range map[bool]string{true: "gtgtgtgggg", false: "gggggggttt"} {
		s := start(t, Config{Fair: true})
		s.Overtaking = overtaking
		for _, to := range []radio.Addr{gone, there, there, there} {
			s.Offer(&radio.Frame{Dst: to})
		}
		if got, tally := attempts(s), s.Tally(0); got != want || tally.Delivered != 3 || tally.Dropped["retry_limit"] != 1 {
			t.Errorf("%s, want %s: %+v", got, want, tally)
		}
	}
}

func TestARetryStaysWithinItsReceiversMemory(t *testing.T) {
	s := start(t, Config{Fair: true})
	s.Overtaking = true
	for range 64 {
		s.Offer(&radio.Frame{Dst: gone})
	}
	s.Peek(make([]radio.Frame, 64), 0)
	s.Offer(&radio.Frame{Dst: there})
	s.Next(failure())
	if f, _ := head(s); f.Dst != gone {
		t.Error("a frame 64 later overtook it")
	}
}

func TestReceiversShareTheAirtimeThatTheRadioReports(t *testing.T) {
	s, host := start(t, Config{Fair: true}), radio.AddrOf("host")
	s.Accept(&radio.Frame{Src: host, Via: there})
	for range 1000 {
		for _, to := range []radio.Addr{gone, there, host} {
			s.Offer(&radio.Frame{Dst: to})
		}
	}
	sent := map[radio.Addr]int{}
	for range 500 {
		f, _ := head(s)
		sent[f.Dst]++
		s.Next(success(map[bool]time.Duration{true: 4, false: 1}[f.Dst == gone] * time.Millisecond))
	}
	if got := []int{sent[gone], sent[there] + sent[host]}; got[0] < 98 || got[0] > 102 {
		t.Errorf("the slow receiver and the bridging one got %v", got)
	}
}

func TestAProgramsFramesGetInBesideSaturatedTraffic(t *testing.T) {
	for _, c := range []Config{{Queue: 1}, {Queue: 1, Lookahead: 64}, {Fair: true}} {
		c.Traffic = Traffic{Pattern: Saturated, Payload: 100, To: gone}
		s, sent := start(t, c), 0
		for range 10 {
			if taken := s.Offer(&radio.Frame{Dst: there}); !taken {
				t.Fatalf("%+v: refused", c)
			}
			for range max(1, c.Lookahead) + 2 {
				if f, _ := head(s); !f.Synthetic {
					sent++
				}
				s.Next(success(0))
			}
		}
		if sent != 10 {
			t.Errorf("%+v: %d of 10 were sent", c, sent)
		}
	}
}

func TestAFramesWaitCountsFromItsArrival(t *testing.T) {
	now := time.Hour
	s := start(t, Config{Clock: func() time.Duration { return now }})
	s.Offer(&radio.Frame{Dst: radio.Addr{1}})
	now += 3 * time.Millisecond
	f, _ := head(s)
	now += 2 * time.Millisecond
	s.Next(success(0))
	if f.Waited != 3*time.Millisecond || s.Delays.Mean() != 5*time.Millisecond || s.Tally(0).Broadcast != 1 {
		t.Errorf("it waited %v and took %v: %+v", f.Waited, s.Delays.Mean(), s.Tally(0))
	}
}

func TestTheFairQueuesDropsAreInTheTally(t *testing.T) {
	var now time.Duration
	s := start(t, Config{Fair: true, Clock: func() time.Duration { return now }})
	for range 9000 {
		s.Offer(&radio.Frame{Dst: there})
	}
	for range 1000 {
		now += time.Millisecond
		s.Next(success(0))
	}
	tally := s.Tally(0)
	if d := tally.Dropped; d["queue_full"] != 9000-8192 || d["queue_delay"] == 0 || tally.Delivered+tally.Queued+d["queue_full"]+d["queue_delay"] != 9000 {
		t.Errorf("%+v", tally)
	}
}

// recorder is a MAC that keeps what it is told.
type recorder struct{ results []macimpl.Result }

func (r *recorder) Next(result macimpl.Result) macimpl.Plan {
	r.results = append(r.results, result)
	return macimpl.Plan{Backoff: 1, Frames: 1}
}

func TestTheMACLearnsWhenAFrameIsGivenUpAndANewOneStarts(t *testing.T) {
	s, mac := start(t, Config{}), &recorder{}
	s.Offer(&radio.Frame{Dst: gone})
	s.ReplaceMAC(mac)
	attempts(s)
	if r := mac.results; r[0].Outcome != macimpl.Started || slices.IndexFunc(r, func(r macimpl.Result) bool { return r.GaveUp }) != MaxAttempts-1 {
		t.Errorf("%+v", r)
	}
}
