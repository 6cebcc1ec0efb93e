package udpmedium

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/observe/status"
)

// rates are figures for about the last second on the wall, by air time.
type rates struct {
	at, wallAt           time.Duration
	total                air.Counts
	goodput, failureRate float64
}

func (s *Server) sampleRates() {
	r := &s.rates
	seconds := (s.air.Now() - r.at).Seconds()
	if seconds == 0 || s.now-r.wallAt < 900*time.Millisecond {
		return
	}
	total := s.air.Total()
	recent := total
	recent.Subtract(&r.total)
	*r = rates{s.air.Now(), s.now, total, 8 * float64(recent.Bytes) / seconds, float64(recent.FailedAccesses) / float64(max(recent.Accesses, 1))}
	for _, m := range s.members {
		m.goodput, m.sampled = 8*float64(m.Counts.Bytes-m.sampled)/seconds, m.Counts.Bytes
	}
}

// Status describes the medium as it is now.
func (s *Server) Status() (st status.Medium) {
	s.Do(func(a *air.Air) {
		total := a.Total()
		st = status.Medium{
			Head: status.Head{Version: report.Version, Kind: status.KindMedium, Converged: len(a.Stations()) > 0 && a.Convergence().Reached},
			PHY:  a.PHY.Name, RateMbps: a.PHY.Rate / 1e6, AirSeconds: a.Now().Seconds(),
			Throughput: s.rates.goodput / a.PHY.Rate, GoodputMbps: s.rates.goodput / 1e6, FailureRate: s.rates.failureRate,
			Bytes: total.Bytes, Counts: report.CountsOf(&total), GroupCopiesLost: total.GroupCopies.Losses(),
			AccessDelay: report.DelayOf(&a.AccessDelays), Delay: report.DelayOf(&a.Delays), Medium: s.health(),
			Stations: make([]status.Member, len(s.members)), DefaultLink: status.LinkOf(air.NamedLink{Link: a.Default}),
			Links: []status.Link{},
		}
		for i, m := range s.members {
			st.Stations[i] = m.status()
		}
		for _, l := range a.Links() {
			st.Links = append(st.Links, status.LinkOf(l))
		}
	})
	return st
}

func (s *Server) health() report.Medium {
	l := s.pacer.Lateness()
	h := report.Medium{
		LagMs:          report.Lag{Now: report.Ms(l.Lag), Median: report.Ms(l.Lags.Quantile(0.5)), P99: report.Ms(l.Lags.Quantile(0.99)), Max: report.Ms(l.MaxLag)},
		SlippedSeconds: l.Slipped.Seconds(), Counters: maps.Clone(s.counters),
	}
	h.Counters[latePlans] = l.LatePlans
	h.Counters[throttledPlans] = s.air.Total().Throttled
	if s.script != nil {
		h.JoinSeconds = s.pacer.StartedAt().Seconds()
	}
	return h
}

func (m *member) status() status.Member {
	row := status.Member{
		Station: report.Station{
			Name: m.Name, MAC: m.join.MAC, GoodputMbps: m.goodput / 1e6, Delay: report.DelayOf(&m.Delays),
			Counts: report.CountsOf(&m.Counts), Frames: m.tally,
		},
		Addr: m.Addr, IP: cmp.Or(m.iface.IP, m.join.IP), Promiscuous: m.iface.Promiscuous, State: "up", Bytes: m.Counts.Bytes,
	}
	switch {
	case !m.Present():
		row.State = "off"
	case m.Deaf:
		row.State = "silent"
	case m.Late():
		row.State = "late"
	}
	if slot, length := m.Schedule(); length > 0 && m.Present() {
		row.Slot, row.Schedule = &slot, length
	}
	return row
}

// An UnknownStationError is a name that no station on the medium has.
type UnknownStationError struct {
	name  string
	known []string
}

func (e *UnknownStationError) Error() string {
	const shown = 12
	if len(e.known) > shown {
		return fmt.Sprintf("no station is named %q: the medium has %q and %d more", e.name, e.known[:shown], len(e.known)-shown)
	}
	return fmt.Sprintf("no station is named %q: the medium has %q", e.name, e.known)
}

// ChangeLinks applies all of the changes and returns those links, or applies none.
func (s *Server) ChangeLinks(changes ...air.LinkChange) (links []status.Link, err error) {
	s.Do(func(a *air.Air) {
		known := make([]string, len(s.members))
		for i, m := range s.members {
			known[i] = m.Name
		}
		for _, c := range changes {
			for _, name := range []string{c.From, c.To} {
				if name != air.SinkName && !slices.Contains(known, name) {
					err = &UnknownStationError{name, known}
					return
				}
			}
			if c.From == c.To {
				err = fmt.Errorf("a link needs two stations, and both ends are %q", c.From)
				return
			}
		}
		if err = a.ChangeLinks(changes...); err != nil {
			return
		}
		for _, c := range changes {
			links = append(links, status.LinkOf(air.NamedLink{From: c.From, To: c.To, Link: a.Link(c.From, c.To)}))
		}
	})
	return links, err
}
