package air

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

const monkeys = 6

// A monkey makes any valid plan, at once or later.
type monkey struct {
	Station
	t        *testing.T
	rng      *rand.Rand
	queue    []radio.Frame
	resuming bool
}

func (m *monkey) Receive(*radio.Frame) {}

func (m *monkey) Report(r *radio.Report) *Answer {
	if r.Sent > len(m.queue) || r.IdleRounds < 0 || r.Heard.Age < 0 {
		m.t.Fatalf("%+v, with %d frames held", r, len(m.queue))
	}
	if m.queue = m.queue[r.Sent:]; m.rng.IntN(3) > 0 {
		return &Answer{m.plan(), m.queue}
	}
	return nil
}

func (m *monkey) plan() macimpl.Plan {
	upTo := func(limit int) int { // mostly small, so that things happen
		if m.rng.IntN(30) > 0 {
			limit = 4
		}
		return m.rng.IntN(limit + 1)
	}
	p := macimpl.Plan{
		Backoff: upTo(macimpl.MaxBackoff), Frames: upTo(macimpl.MaxBurst), Period: upTo(macimpl.MaxSchedule), IfEmpty: macimpl.EmptyRule(m.rng.IntN(3)),
		Defer: upTo(macimpl.MaxBackoff), Watch: upTo(macimpl.MaxBackoff), Announce: upTo(macimpl.MaxSchedule) / 4, NextIfAcked: upTo(macimpl.MaxBackoff),
	}
	if !p.Valid() {
		return m.plan()
	}
	return p
}

func (m *monkey) answer() {
	if m.resuming {
		m.Resume(Answer{m.plan(), m.queue})
	} else {
		m.Submit(Answer{m.plan(), m.queue})
	}
	m.resuming = false
}

// act does one of the things that a server may do to the air.
func (m *monkey) act(a *Air) {
	other := fmt.Sprint(m.rng.IntN(monkeys))
	switch action := m.rng.IntN(60); {
	case action == 0:
		a.Leave(&m.Station)
	case action == 1 || action < 10 && m.exchange.sent > 0: // often in mid-burst
		m.Suspend()
		m.resuming, m.queue = true, nil
	case action == 2:
		m.Excuse()
	case action < 5 && other != m.Name:
		set(m.t, a, LinkChange{From: m.Name, To: other, Down: new(m.rng.IntN(2) == 0), Loss: new(0.2), AckLoss: new(0.2)})
	case action < 25:
		dst := []radio.Addr{radio.AddrOf(other), sinkAddr, dot11.Broadcast}[m.rng.IntN(3)]
		ready := a.Now() + time.Duration(m.rng.IntN(2)*m.rng.IntN(2e6))
		if m.queue = append(m.queue, radio.Frame{Src: m.Addr, Dst: dst, Seq: m.rng.Uint32(), Ready: ready}); !m.Planning() {
			m.Supply(m.queue)
		}
	case action < 35 && m.Planning():
		m.answer()
	default:
		if awaited := a.Advance(a.Now() + time.Duration(m.rng.IntN(2e6))); awaited != nil {
			awaited.Port.(*monkey).answer()
		}
	}
}

func TestNothingThatAStationMayDoBreaksTheAir(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		a := New(Config{PHY: phy.All[seed%3], Default: Link{Down: seed%8 == 0}})
		var troop [monkeys]*monkey
		for range 1500 {
			i, before := rng.IntN(monkeys), a.Now()
			if troop[i] == nil || !troop[i].Present() {
				m := &monkey{t: t, rng: rng}
				m.Name, m.Addr, m.Port, troop[i] = fmt.Sprint(i), radio.AddrOf(fmt.Sprint(i)), m, m
				a.Join(&m.Station)
			}
			if troop[i].act(a); a.Now() < before || a.NextOutput() < a.Now() {
				t.Fatalf("seed %d: time runs backwards at %v", seed, before)
			}
			for _, s := range a.stations {
				if deaf := slices.ContainsFunc(a.stations, func(o *Station) bool { return !s.hears(o) }); deaf != (s.unheard > 0) || deaf && s.cell.owner != s {
					t.Fatalf("seed %d: %s has the wrong cell at %v", seed, s.Name, before)
				}
			}
		}
	}
}
