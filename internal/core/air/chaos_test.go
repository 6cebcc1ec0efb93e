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
	queues   [phy.Priorities][]radio.Frame
	resuming [phy.Priorities]bool
	seq      uint32
}

func (m *monkey) Receive(*radio.Frame) {}

func (m *monkey) Report(r *radio.Report) *Answer {
	q := &m.queues[r.Priority]
	if r.Sent+r.Tried > len(*q) || r.Acked>>r.Tried != 0 || r.IdleRounds < 0 || r.Heard.Age < 0 {
		m.t.Fatalf("%+v, with %d frames held", r, len(*q))
	}
	if *q = unfinished(*q, r); r.Failed && len(*q) > 0 && m.rng.IntN(4) == 0 {
		*q = (*q)[1:] // given up
	}
	if m.rng.IntN(3) > 0 {
		return &Answer{Plan: m.plan(), Frames: *q}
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
	for _, c := range m.contenders {
		if answer := (Answer{Plan: m.plan(), Frames: m.queues[c.priority]}); m.resuming[c.priority] {
			c.Resume(answer)
		} else {
			c.Submit(answer)
		}
		m.resuming[c.priority] = false
	}
}

func (m *monkey) offer(a *Air, dst radio.Addr) {
	c := m.contenders[m.rng.IntN(len(m.contenders))]
	f := radio.Frame{Src: m.Addr, Dst: dst, Ready: a.Now() + time.Duration(m.rng.IntN(2)*m.rng.IntN(2e6))}
	if a.Signals {
		f.Payload = make([]byte, m.rng.IntN(radio.MaxPayload))
	}
	for range 1 + m.rng.IntN(len(m.contenders)*len(m.contenders)) {
		m.seq += 1 + uint32(m.rng.IntN(2)*m.rng.IntN(2)*m.rng.IntN(100))
		f.Seq = m.seq
		m.queues[c.priority] = append(m.queues[c.priority], f)
	}
	if !c.Planning() {
		c.Supply(m.queues[c.priority])
	}
}

// meddle does one of the things that need signal strengths.
func (m *monkey) meddle(a *Air, other string) {
	switch p := radio.Priority(m.rng.IntN(phy.Priorities)); m.rng.IntN(4) {
	case 0:
		a.Move(&m.Station, Route{{a.Now(), somewhere(m.rng)}, {a.Now() + time.Duration(1+m.rng.IntN(2e8)), somewhere(m.rng)}})
	case 1:
		set(m.t, a, LinkChange{From: m.Name, To: other, Signal: new(float64(m.rng.IntN(2) * (-60 - m.rng.IntN(40))))})
	case 2:
		a.Retune(&m.Station, anySetup(a.PHY, m.rng))
	default:
		if m.Setup.QoS && m.ContenderFor(p) == nil {
			a.AddContender(&m.Station, p)
		}
	}
}

// act does one of the things that a server may do to the air.
func (m *monkey) act(a *Air, meddles bool) {
	other := fmt.Sprint(m.rng.IntN(monkeys))
	switch action := m.rng.IntN(60); {
	case action == 0:
		a.Leave(&m.Station)
	case action == 1 || action < 10 && m.exchange.sent > 0: // often in mid-burst
		m.Suspend()
		m.resuming, m.queues = [...]bool{true, true, true, true}, [phy.Priorities][]radio.Frame{}
	case action == 2:
		m.Excuse()
	case action < 5 && other != m.Name:
		set(m.t, a, LinkChange{From: m.Name, To: other, Down: new(m.rng.IntN(2) == 0), Loss: new(0.2), AckLoss: new(0.2)})
	case action < 10 && meddles:
		m.meddle(a, other)
	case action < 25:
		m.offer(a, []radio.Addr{radio.AddrOf(other), sinkAddr, dot11.Broadcast}[m.rng.IntN(3)])
	case action < 35:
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
		meddlesFrom := 1500
		if seed%2 == 1 { // and some of those start on the simple air
			a, meddlesFrom = New(Config{PHY: phy.All[seed%7]}), int(seed)
		}
		a.Observe(func(x *Transmission) {
			if x.End <= x.Start || x.Duration < 0 || !a.PHY.Has(x.Vector) {
				t.Fatalf("seed %d: %+v", seed, x)
			}
		})
		var troop [monkeys]*monkey
		for step := range 1500 {
			i, before := rng.IntN(monkeys), a.Now()
			if troop[i] == nil || !troop[i].Present() {
				m := &monkey{t: t, rng: rng}
				m.Name, m.Addr, m.Port, troop[i] = fmt.Sprint(i), radio.AddrOf(fmt.Sprint(i)), m, m
				if step > meddlesFrom {
					m.Setup = anySetup(a.PHY, rng)
				}
				a.Join(&m.Station)
			}
			if troop[i].act(a, step > meddlesFrom); a.Now() < before || a.NextOutput() < a.Now() {
				t.Fatalf("seed %d: time runs backwards at %v", seed, before)
			}
			for _, s := range a.stations {
				if deaf := slices.ContainsFunc(a.stations, func(o *Station) bool { return !s.hears(o) }); !a.Signals && (deaf == s.hearsEveryone() || slices.Contains(a.sharing, s) != (s.cell == a.cells[0])) || deaf && s.cell.owner != s {
					t.Fatalf("seed %d: %s has the wrong cell at %v", seed, s.Name, before)
				}
			}
		}
	}
}
