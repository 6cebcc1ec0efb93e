package udpmedium

import (
	"cmp"
	"maps"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/control"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/observe/status"
)

func (s *Server) sampleRates() {
	if seconds := s.rates.Sample(s.now, s.air.Now(), s.air.Total()); seconds > 0 {
		for _, m := range s.members {
			m.goodput.Sample(m.Counts.Bytes, seconds)
		}
	}
}

// Status implements [control.Medium].
func (s *Server) Status() (st status.Medium) {
	s.Do(func(a *air.Air) {
		st = control.Describe(a, a.Total(), &s.rates, &s.links, s.health())
		for _, m := range s.members {
			st.Stations = append(st.Stations, m.status())
		}
	})
	return st
}

func (s *Server) health() report.Medium {
	h := control.Health(s.pacer, s.air.Total(), maps.Clone(s.counters))
	if s.script != nil {
		h.JoinSeconds = s.pacer.StartedAt().Seconds()
	}
	return h
}

func (m *member) status() status.Member {
	row := control.Member(&m.Station, &m.Counts, m.goodput)
	row.MAC, row.Frames, row.IP, row.Promiscuous = m.join.MAC, m.tally, cmp.Or(m.iface.IP, m.join.IP), m.iface.Promiscuous
	if m.Present() && !m.Deaf && m.Late() {
		row.State = "late"
	}
	return row
}

// ChangeLinks implements [control.Medium].
func (s *Server) ChangeLinks(changes ...air.LinkChange) (links []status.Link, err error) {
	s.Do(func(a *air.Air) {
		known := make([]string, len(s.members))
		for i, m := range s.members {
			known[i] = m.Name
		}
		links, err = control.ChangeLinks(a, known, changes)
	})
	return links, err
}

// ChangeLinksAhead implements [control.Medium].
func (s *Server) ChangeLinksAhead(changes ...air.LinkChange) (links []status.Link, err error) {
	s.Do(func(a *air.Air) { links, err = control.ChangeLinksAhead(a, changes) })
	return links, err
}
