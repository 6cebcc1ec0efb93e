package air

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
)

// These tests hold each shortcut of the air's to the long way round.

// playCrowd runs nine senders in three places, of whom some broadcast, move, leave or come late.
// It returns all that was sent, and each one's counts.
func playCrowd(seed uint64, prepare func(*Air, *puppet)) (story []string) {
	rng, a := rand.New(rand.NewPCG(seed, 3)), New(Config{PHY: phy.N, Seed: seed})
	places, crowd := []Position{somewhere(rng), somewhere(rng), somewhere(rng)}, make([]puppet, 9)
	for i := range crowd {
		p, name, to := &crowd[i], fmt.Sprint(i), []string{fmt.Sprint((i + 1) % 9), fmt.Sprint((i + 3) % 9), "*", SinkName}[rng.IntN(4)]
		p.Setup, p.Route = anySetup(a.PHY, rng), Route{{Position: places[i%3]}}
		for range 40 {
			p.plans = append(p.plans, macimpl.Plan{Backoff: 1 + rng.IntN(12), Frames: 1})
		}
		p.Name = name
		prepare(a, p)
		a.At(time.Duration(i/7*rng.IntN(2e7)), func() { joinAs(a, p, name, to, 200) })
	}
	a.At(time.Duration(rng.IntN(5e7)), func() { a.Move(&crowd[0].Station, Route{{Position: places[1]}}) })
	a.At(time.Duration(rng.IntN(5e7)), func() { a.Leave(&crowd[1].Station) })
	a.Observe(func(x *Transmission) {
		story = append(story, fmt.Sprint(x.Start, x.End, x.Station.Name, x.Kind, x.Index, x.Fate))
	})
	a.Advance(time.Second)
	for i := range crowd {
		story = append(story, fmt.Sprint(i, crowd[i].Counts, crowd[i].order, crowd[i].Delays.Mean()))
	}
	return slices.Sorted(slices.Values(story))
}

func TestNeitherSharedSitesNorAlikeFramesChangeAnything(t *testing.T) {
	for seed := range uint64(12) {
		long := playCrowd(seed, func(a *Air, p *puppet) { set(t, a, LinkChange{From: p.Name, To: "nobody"}) })
		short := playCrowd(seed, func(_ *Air, p *puppet) { p.alike = true })
		if len(long) < 200 || len(short) != len(long) {
			t.Fatalf("seed %d: %d lines, and the long way %d", seed, len(short), len(long))
		}
		for i := range long {
			if short[i] != long[i] {
				t.Fatalf("seed %d: %s, and the long way %s", seed, short[i], long[i])
			}
		}
	}
}

func TestEachCopyOfABroadcastIsCounted(t *testing.T) {
	a := newB()
	set(t, a, cut("a", "far"), cut("b", "aside"), LinkChange{From: "a", To: "lossy", Loss: new(1.0)})
	sender := join(a, "a", "*", 2, after(1), after(1))
	join(a, "b", "*", 1, after(1))
	for _, name := range []string{"near", "lossy", "aside", "far"} {
		join(a, name, "", 0)
	}
	a.Advance(time.Second)
	// The first collides everywhere but aside.
	if got, want := sender.Counts.GroupCopies, (ByFate{Delivered: 4, Collision: 3, FrameError: 1, OutOfRange: 2}); got != want {
		t.Errorf("%v, want %v", got, want)
	}
}

func TestPathsToThoseWhoLeftAreDropped(t *testing.T) {
	a := New(Config{PHY: phy.B, Default: Link{Loss: 0.5}})
	sender := join(a, "a", "", 0)
	stayer := &join(a, "b", "", 0).Station
	sender.pathTo(stayer).bad = true
	for range 50 {
		guest := &join(a, "guest", "", 0).Station
		sender.pathTo(guest)
		a.Leave(guest)
	}
	if len(sender.paths.all) > 8 || !sender.pathTo(stayer).bad {
		t.Errorf("%+v", sender.paths)
	}
}
