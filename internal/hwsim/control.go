package hwsim

import (
	"maps"
	"slices"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/control"
	"github.com/learning-mac/lmac/internal/observe/status"
)

// Do implements [control.Medium], with the air of the busiest channel. A station
// that f moves there moves on every channel.
func (m *Medium) Do(f func(*air.Air)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.closed || m.shown == nil {
		m.advance()
		m.kernel.interrupt()
	}
	f(m.shown.air)
	for r, shown := range m.shown.ports {
		if slices.Equal(shown.Route, r.profile.Route) {
			continue
		}
		r.profile.Route = shown.Route
		for _, c := range m.channels {
			c.air.Move(&c.ports[r].Station, shown.Route)
		}
	}
}

// Running implements [control.Medium].
func (m *Medium) Running() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return !m.closed
}

func (m *Medium) total() (total air.Counts) {
	for _, c := range m.channels {
		total.Add(new(c.air.Total()))
	}
	return total
}

func (m *Medium) countsOf(r *hwRadio) (counts air.Counts) {
	for _, c := range m.channels {
		counts.Add(&c.ports[r].Counts)
	}
	return counts
}

// sampleRates also chooses the channel to show.
func (m *Medium) sampleRates() {
	seconds := m.rates.Sample(m.now, m.now, m.total())
	if seconds == 0 {
		return
	}
	for _, r := range m.roster.radios {
		r.goodput.Sample(m.countsOf(r).Bytes, seconds)
	}
	if busiest := slices.MaxFunc(m.channels, func(a, b *channel) int { return a.frames - b.frames }); busiest.frames > 2*m.shown.frames {
		m.slotOffset += m.shown.air.Slot() - busiest.air.Slot()
		m.shown = busiest
	}
	for _, c := range m.channels {
		c.frames = 0
	}
}

// Status implements [control.Medium]. Counts and rates are of all channels together.
func (m *Medium) Status() (st status.Medium) {
	m.Do(func(a *air.Air) {
		total := m.total()
		st = control.Describe(a, total, &m.rates, &m.links, control.Health(m.shown.pacer, total, maps.Clone(m.counters)))
		for _, r := range m.roster.radios {
			st.Stations = append(st.Stations, m.describe(r))
		}
	})
	return st
}

func (m *Medium) describe(r *hwRadio) status.Member {
	p, frequency := m.shown.ports[r], 0
	if r.home != nil {
		p, frequency = r.home, r.home.channel.frequency
	}
	tally := r.tally
	tally.Dropped, tally.Discarded = maps.Clone(tally.Dropped), maps.Clone(tally.Discarded)
	row := control.Member(&p.Station, new(m.countsOf(r)), r.goodput)
	row.MAC, row.Frames, row.Frequency = r.profile.MAC.Name, &tally, frequency
	return row
}

// ChangeLinks implements [control.Medium], on every channel.
func (m *Medium) ChangeLinks(changes ...air.LinkChange) ([]status.Link, error) {
	return m.onEveryAir(func(a *air.Air) ([]status.Link, error) { return control.ChangeLinks(a, m.roster.names(), changes) })
}

// ChangeLinksAhead implements [control.Medium], on every channel.
func (m *Medium) ChangeLinksAhead(changes ...air.LinkChange) ([]status.Link, error) {
	return m.onEveryAir(func(a *air.Air) ([]status.Link, error) { return control.ChangeLinksAhead(a, changes) })
}

// onEveryAir returns the last answer. The airs have the same links, so all give the same.
func (m *Medium) onEveryAir(change func(*air.Air) ([]status.Link, error)) (links []status.Link, err error) {
	m.Do(func(*air.Air) {
		for _, c := range m.channels {
			links, err = change(c.air)
		}
	})
	return links, err
}
