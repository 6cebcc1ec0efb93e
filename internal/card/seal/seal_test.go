package seal

import (
	"encoding/hex"
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/learning-mac/lmac/radio"
)

type frame struct {
	from   radio.Addr
	sealed []byte
}

func start(t rapid.TB, station int, run byte) *Sealer {
	key, err := NewKey([]byte("sixteen bytes or more"), radio.Addr{6, 1, 2, 3, 4, 5})
	if err != nil {
		t.Fatal(err)
	}
	return New(key, radio.Addr{2, 0, 0, 0, byte(station >> 8), byte(station)}, Session{byte(station >> 8), byte(station), run})
}

// greet seals what the station owes. In these tests every frame is a greeting.
func (s *Sealer) greet() frame {
	sealed, _ := s.Seal(nil, s.AppendGreeting(nil))
	return frame{s.next.From, sealed}
}

func (s *Sealer) hear(t rapid.TB, f frame) Verdict {
	text, stamp, err := s.Open(nil, f.from, f.sealed)
	if err != nil {
		t.Fatal(err)
	}
	return s.Admit(stamp, text)
}

// meet returns the frame by which b came to believe a.
func meet(t *testing.T, a, b *Sealer) frame {
	t.Helper()
	b.hear(t, a.greet())
	a.hear(t, b.greet())
	proof := a.greet()
	if got := b.hear(t, proof); got != Fresh || a.OwesGreeting() || b.OwesGreeting() {
		t.Fatalf("after three greetings the verdict is %v, or more are owed", got)
	}
	return proof
}

// The bytes are from libsodium, following docs/monitor-radio.md.
func TestConstructionIsTheDocumentedOne(t *testing.T) {
	s := start(t, 7, 1)
	s.next.Counter = 0x0102030405
	const want = "0005000701000000000000000000000102030405e503e58e0a7c8ddcac9791fb6d4d88eaea628dd3a7"
	if got, _ := s.Seal(nil, []byte("hello")); hex.EncodeToString(got) != want {
		t.Errorf("got %x, want %s", got, want)
	}
}

func TestLastNonceIsTheLast(t *testing.T) {
	s := start(t, 1, 1)
	s.next.Counter = maxCounter
	_, last := s.Seal(nil, nil)
	if _, err := s.Seal(nil, nil); last != nil || !errors.Is(err, ErrExhausted) {
		t.Errorf("got %v, then %v", last, err)
	}
}

func TestReorderedFramesPassOnce(t *testing.T) {
	a, b := start(t, 1, 1), start(t, 2, 1)
	meet(t, a, b)
	var frames []frame
	for range window + 1 {
		frames = append(frames, a.greet())
	}
	var got []Verdict
	for _, i := range []int{window, 1, 1, 0, window} {
		got = append(got, b.hear(t, frames[i]))
	}
	if want := []Verdict{Fresh, Overtaken, Replayed, Replayed, Replayed}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestForgottenSessionMustProveItselfAgain(t *testing.T) {
	a, b := start(t, 1, 1), start(t, 2, 1)
	proof := meet(t, a, b)
	for i := range maxPeers {
		meet(t, start(t, 3+i, 1), b)
	}
	if got := b.hear(t, proof); got != Unproven || len(b.peers) != maxPeers {
		t.Errorf("its old proof is %v, among %d peers", got, len(b.peers))
	}
	meet(t, a, b)
}

// Whatever is lost, delayed, repeated or restarted, no station takes a frame
// twice, nor one that was sent before it started.
func TestNoFrameIsTakenTwiceOrFromBeforeAStart(t *testing.T) {
	taken := 0
	rapid.Check(t, func(t *rapid.T) {
		stations := []*Sealer{start(t, 0, 0), start(t, 1, 0)}
		var air []frame
		var startedAt [2]int
		seen := map[[2]int]bool{}
		deliver := func(i, n int) {
			if verdict := stations[i].hear(t, air[n]); verdict <= Overtaken {
				if taken++; seen[[2]int{i, n}] || n < startedAt[i] {
					t.Fatalf("station %d, started at frame %d, took frame %d", i, startedAt[i], n)
				}
				seen[[2]int{i, n}] = true
			}
		}
		for step := range byte(200) {
			switch i, action := rapid.IntRange(0, 1).Draw(t, "station"), rapid.IntRange(0, 19).Draw(t, "action"); {
			case action == 19:
				stations[i], startedAt[i] = start(t, i, step+1), len(air)
			case action < 10 || len(air) == 0:
				if air = append(air, stations[i].greet()); action < 8 {
					deliver(1-i, len(air)-1)
				}
			default:
				deliver(i, rapid.IntRange(0, len(air)-1).Draw(t, "replay"))
			}
		}
	})
	if taken == 0 {
		t.Error("no frame was ever taken")
	}
}
