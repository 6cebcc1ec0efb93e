package udpmedium

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/emu/ipam"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/radio"
)

// A newcomer with a member's name or address may be that station restarted, or
// a mistake. The member has challengeTime to show that it is alive.
const (
	challengeTime  = 500 * time.Millisecond
	challengeValid = 4 * challengeTime
)

// returnTime is how long a running station may take to find that its medium has restarted.
const returnTime = 2 * time.Second

func refusal(reason, format string, args ...any) *wire.Refusal {
	return &wire.Refusal{Reason: reason, Message: fmt.Sprintf(format, args...)}
}

// admit gives a session a member, or returns why not.
func (s *Server) admit(c *session, body []byte) error {
	var j wire.Join
	if err := wire.ParseJSON(body, &j); err != nil {
		return err
	}
	if err := checkJoin(&j); err != nil {
		return err
	}
	if j.AnyIP && !j.Rejoining && s.script == nil && s.now < returnTime {
		return &wire.Refusal{Reason: address, Retry: true, Message: "the medium has just started, and gives out no address until running stations have had time to claim theirs"}
	}
	t, err := s.tune(&j)
	if err != nil {
		return err
	}
	m, err := s.clearWay(&j)
	if err != nil {
		return err
	}
	if m != nil && s.script == nil && (t.Setup.QoS != m.Setup.QoS || t.Setup.Priority != m.Setup.Priority) {
		s.dismiss(m, evictions) // its contenders would be the wrong ones
		m = nil
	}
	if j.AnyIP && j.IP.IsValid() {
		var ok bool
		if j.IP, ok = ipam.Free(j.IP, func(ip netip.Addr) bool {
			return slices.ContainsFunc(s.members, func(o *member) bool { return o != m && o.join.IP.Addr() == ip })
		}); !ok {
			return refusal(full, "every address of %v is taken: give --ip a larger network", j.IP.Masked())
		}
	}
	switch {
	case m != nil:
	case s.script != nil:
		return refusal(badJoin, "the scenario that this medium runs has no station %q", j.Name)
	case len(s.members) >= s.config.MaxStations:
		return refusal(full, "the medium is full, with its limit of %d stations: stop one, or use another medium", s.config.MaxStations)
	default:
		m = s.newMember(j.Name, j.Addr)
	}
	s.attach(m, c, j, t)
	return nil
}

func checkJoin(j *wire.Join) error {
	if _, err := parse.Name(j.Name); err != nil {
		return refusal(badJoin, "the station's name %v", err)
	}
	if _, err := parse.Name(j.MAC); err != nil {
		return refusal(badJoin, "the MAC's name %v", err)
	}
	if err := air.CheckAddr(j.Addr); err != nil {
		return refusal(badJoin, "%v", err)
	}
	return nil
}

// clearWay removes dead members that hold the newcomer's name or addresses, and
// returns the one whose place it takes, if any.
func (s *Server) clearWay(j *wire.Join) (*member, error) {
	var same *member
	for _, m := range slices.Clone(s.members) {
		var clash string
		switch {
		case m.Name == j.Name:
			clash = fmt.Sprintf("the name %q is taken by a running station: choose another with --name", j.Name)
		case m.Addr == j.Addr:
			clash = fmt.Sprintf("the hardware address %v is taken by station %q: choose another with --address", j.Addr, m.Name)
		case j.IP.IsValid() && m.join.IP.Addr() == j.IP.Addr() && (!j.AnyIP || s.yields(m, j)):
			clash = fmt.Sprintf("the IP address %v is taken by station %q: choose another with --ip", j.IP.Addr(), m.Name)
		default:
			continue
		}
		if err := s.challenge(m, j, clash); err != nil {
			return nil, err
		}
		switch {
		case m.Name == j.Name && (m.Addr == j.Addr || m.sameProcess(j)):
			same = m
		case s.script != nil:
			return nil, refusal(duplicate, "%s", clash)
		default:
			s.dismiss(m, evictions)
		}
	}
	return same, nil
}

func (m *member) sameProcess(j *wire.Join) bool {
	return j.Instance != "" && m.join.Instance == j.Instance
}

// yields reports whether a member is a newcomer that took a running station's
// place while the medium restarted. That place is kept for as long as a silent
// station's would be.
func (s *Server) yields(m *member, j *wire.Join) bool {
	return j.Rejoining && !m.join.Rejoining && s.script == nil && s.now < evictAfter
}

// challenge returns nil if the member may be replaced.
func (s *Server) challenge(m *member, j *wire.Join, clash string) error {
	c := m.session
	if c == nil || m.sameProcess(j) || s.yields(m, j) {
		return nil
	}
	if m.challengedAt == 0 || s.now-m.challengedAt > challengeValid {
		m.challengedAt = s.now
	}
	r := refusal(duplicate, "%s", clash)
	switch {
	case c.conn.HeardAt > m.challengedAt:
		m.challengedAt = 0
	case s.now-m.challengedAt >= challengeTime:
		return nil
	default:
		r.Retry = true
		c.conn.Poll()
		s.outbox.add(c, urgent)
	}
	return r
}

func (s *Server) attach(m *member, c *session, j wire.Join, t scenario.Tuning) {
	s.detach(m)
	m.adopt(t, &j)
	m.session, c.member = c, m
	j.Features = j.Features.Shared()
	m.join, m.iface, m.Deaf, m.challengedAt = j, attachment.Interface{}, false, 0
	s.air.Readdress(&m.Station, j.Addr)
	s.air.SetPromiscuous(&m.Station, false)
	window := min(j.Window, wire.WindowFor(s.socket.Room()))
	c.conn.Agree(window, j.Features)
	c.conn.WriteJSON(wire.TypeWelcome, wire.Welcome{
		MTU: radio.MaxPayload, MinWindow: s.air.PHY.MinWindow, IP: j.IP, Lockstep: s.pacer.Lockstep(), Features: j.Features, Tuning: m.tuning(),
		Window: window, Slack: s.slack(),
	})
	s.outbox.add(c, urgent)
	s.counters[joins]++
	s.log.Info("station joined", zap.String("name", m.Name), zap.String("mac", j.MAC), zap.Stringer("from", c.peer.Addr))
	switch {
	case m.Present():
		m.resume(m.Setup.Priority)
	case s.script == nil:
		s.air.Join(&m.Station)
	}
}

// detach ends a member's session, and leaves it on the air doing nothing.
func (s *Server) detach(m *member) {
	if c := m.session; c != nil {
		if !c.ended { // should the station be alive after all, it need not wait to find out
			c.conn.WriteJSON(wire.TypeRefusal, wire.Refusal{Reason: evictions, Message: "the medium ended this station's session", Retry: true})
			s.outbox.add(c, urgent)
		}
		c.end()
	}
	m.Suspend()
	m.Deaf, m.queues = true, [phy.Priorities]queue{}
}

// dismiss ends a member's session, and counts that under why. Only a scenario
// keeps its place.
func (s *Server) dismiss(m *member, why string) {
	s.detach(m)
	s.counters[why]++
	s.log.Info("station left", zap.String("name", m.Name), zap.Bool("evicted", why == evictions))
	if s.script != nil {
		s.script.lost(m)
		return
	}
	s.air.Leave(&m.Station)
	s.members = slices.DeleteFunc(s.members, func(o *member) bool { return o == m })
}
