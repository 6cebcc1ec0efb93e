package udpmedium

import (
	"fmt"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario/playback"
	"github.com/learning-mac/lmac/radio"
)

const (
	gatherLimit = 60 * time.Second // for all stations to join
	partLimit   = 5 * time.Second  // for their last tallies
)

// A script plays a scenario with daemons as its stations. It gathers them, runs
// the air, and then waits for their last tallies.
type script struct {
	server   *Server
	playback *playback.Playback // nil while gathering
	report   *report.Report     // nil until the air ends
	endedAt  time.Duration
	released map[*member]bool
	err      error
}

func newScript(s *Server) *script {
	for _, m := range s.config.Spec.Members {
		s.newMember(m.Name, radio.AddrOf(m.Name)).Deaf = true
	}
	return &script{server: s, released: map[*member]bool{}}
}

func connected(m *member) bool { return m.session != nil }

func disconnected(m *member) bool { return m.session == nil }

// owesPlan matters at the very end too, since the report gives each station's slot.
func owesPlan(m *member) bool { return connected(m) && m.Planning() }

// due reports whether step has something to do at once.
func (p *script) due() bool {
	if p == nil {
		return false
	}
	switch s := p.server; {
	case p.playback == nil:
		return !slices.ContainsFunc(s.members, disconnected)
	case p.report == nil:
		plansToCome := s.pacer.Lockstep() && s.air.Now() >= s.config.Spec.Duration && slices.ContainsFunc(s.members, owesPlan)
		return p.err != nil || s.air.Now() >= s.config.Spec.Duration && !plansToCome
	default:
		return !slices.ContainsFunc(s.members, connected)
	}
}

// step moves to the next stage when it is time, and reports whether all is over.
func (p *script) step(interrupted bool) bool {
	s := p.server
	switch {
	case p.report != nil:
		return p.due() || s.now > p.endedAt+partLimit
	case p.playback != nil:
		if interrupted || p.due() {
			p.finish()
		}
	case p.due():
		p.start()
	case s.now > gatherLimit:
		missing := s.members[slices.IndexFunc(s.members, disconnected)]
		p.err = fmt.Errorf("station %q did not join within %v", missing.Name, gatherLimit)
		return true
	default:
		return interrupted
	}
	return false
}

func (p *script) start() {
	s := p.server
	stations := make([]*air.Station, len(s.members))
	for i, m := range s.members {
		stations[i] = &m.Station
	}
	p.playback = playback.Start(s.config.Spec, s.air, stations, func(i int) { p.release(s.members[i]) })
	s.tick()
	s.pacer.Start()
}

func (p *script) finish() {
	s := p.server
	s.pacer.Stop()
	p.endedAt = s.now
	p.report = p.playback.Finish(false)
	p.report.WallSeconds = (p.endedAt - s.pacer.StartedAt()).Seconds()
	for _, m := range s.members {
		p.release(m) // those whose time to join never came
	}
}

// release tells a daemon that its part is over.
func (p *script) release(m *member) {
	if c := m.session; c != nil && !p.released[m] {
		c.conn.WriteJSON(wire.TypeEnd, wire.End{Now: p.server.air.Now()})
		p.server.outbox.add(c, urgent)
	}
	p.released[m] = true
}

// lost fails a run at maximum speed whose daemon goes before its time, since the
// counts would no longer be the scenario's.
func (p *script) lost(m *member) {
	if !p.released[m] && p.server.pacer.Lockstep() && p.err == nil {
		p.err = fmt.Errorf("station %q went away at air time %v", m.Name, p.server.air.Now())
	}
}

func (p *script) failure() error {
	if p == nil {
		return nil
	}
	return p.err
}

// Joined counts the sessions begun so far, and reports whether the medium is still open.
func (s *Server) Joined() (n int, open bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return int(s.counters[joins]), !s.closed
}

// Running reports whether the air has started and not ended.
func (s *Server) Running() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.pacer.Running()
}

// Report returns the scenario's result once [Server.Serve] has returned, or nil
// if the air never started.
func (s *Server) Report() *report.Report {
	s.mu.Lock()
	defer s.mu.Unlock()
	r := s.script.report
	if r == nil {
		return nil
	}
	for i, m := range s.members {
		r.Stations[i].Frames = m.tally
	}
	if r.Medium = new(s.health()); r.WallSeconds > 0 {
		r.Medium.Pace = r.AirSeconds / r.WallSeconds
	}
	return r
}
