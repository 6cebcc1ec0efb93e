package docker

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"slices"
	"strings"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/scenario"
)

// apMAC is the MAC that needs one station to announce the schedule.
const apMAC = "ap-l-zc"

// A station is the daemon of an endpoint that has joined.
type station struct {
	id       string
	endpoint endpointRecord
	task     *task

	// These need the network's lock.
	member  *member // nil until Docker has said whose it is
	restart context.CancelFunc
}

// A member is a station with its names. It never changes.
type member struct {
	container
	station  string   // its name on the air
	names    []string // all that it answers to
	settings scenario.Settings
}

// stationName is the container's name, unless a station cannot have that.
func stationName(container string) string {
	if _, err := parse.Name(container); err == nil {
		return container
	}
	sum := sha256.Sum256([]byte(container))
	return fmt.Sprintf("%.*s-%x", parse.MaxName-9, container, sum[:4])
}

func (o *options) newMember(c container, own map[string]string) (*member, error) {
	m := &member{container: c, station: stationName(c.name)}
	m.settings, m.names = o.scenario.Match(slices.DeleteFunc([]string{c.name, m.station, c.service}, func(name string) bool { return name == "" })...)
	if err := apply(scenario.StationKeys, own, &m.settings); err != nil {
		return nil, err
	}
	if m.settings.To == parse.ToNext {
		m.settings.To = parse.ToSink
	}
	return m, m.settings.CheckForProgram()
}

// startStation needs the lock.
func (n *network) startStation(ctx context.Context, id string) *station {
	s := &station{id: id, endpoint: n.record.Endpoints[id]}
	log := n.log.With(zap.Stringer("ip", s.endpoint.IP.Addr()))
	s.task = keepRunning(ctx, log.Named("station"), func(ctx context.Context, up func()) error { return n.runStation(ctx, s, log, up) })
	n.stations[id] = s
	return s
}

func (n *network) stopStation(id string) {
	n.mu.Lock()
	s := n.stations[id]
	n.mu.Unlock()
	if s == nil {
		return
	}
	s.task.stop()
	n.mu.Lock()
	defer n.mu.Unlock()
	delete(n.stations, id)
	if s.member != nil && s.member.settings.MAC.AccessPoint { // another takes its place
		n.reconsider(func(m *member) bool { return m.settings.MAC.Name == apMAC })
	}
	n.publish()
}

// runStation runs a station once, for no longer than its medium lives. A new
// medium knows no links, and so no station may reach it before they are set.
func (n *network) runStation(ctx context.Context, s *station, log *zap.Logger, up func()) error {
	medium, err := n.awaitMedium(ctx)
	if err != nil {
		return err
	}
	ctx, end := context.WithCancel(ctx)
	defer end()
	defer context.AfterFunc(medium.life, end)()
	m, err := n.identify(ctx, s, end)
	if err == nil {
		err = n.setLinksOf(ctx, medium, m)
	}
	if ctx.Err() != nil {
		return nil
	} else if err != nil {
		return err
	}
	tap, addr, err := attachTAP(s.id, s.endpoint.Netns)
	if err != nil {
		return err
	}
	defer func() { _ = tap.Close() }()
	args := []string{
		"station", "--name=" + m.station, "--address=" + addr.String(), "--tap=fd:3",
		"--radio=udp:" + medium.listen, "--key-file=" + n.keyPath(), fmt.Sprint("--seed=", n.options.seed),
	}
	args = append(args, slices.DeleteFunc(n.settingsOf(m).Flags(), func(flag string) bool { return strings.HasSuffix(flag, "=") })...)
	p := process{program: n.driver.config.Program, args: args, env: []string{"GOMAXPROCS=1"}, files: []*os.File{tap}, log: log.With(zap.String("container", m.name))}
	return p.run(ctx, func(entry) { up() })
}

// identify returns the station's member, and asks Docker if it has none.
func (n *network) identify(ctx context.Context, s *station, restart context.CancelFunc) (*member, error) {
	n.mu.Lock()
	m := s.member
	s.restart = restart
	n.mu.Unlock()
	if m != nil {
		return m, nil
	}
	c, err := n.driver.engine.container(ctx, n.id, s.id)
	if err != nil {
		return nil, err
	}
	if m, err = n.options.newMember(c, s.endpoint.Options); err != nil {
		return nil, err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.reconsider(func(other *member) bool { return other.name == m.name }) // that container has been renamed
	if m.settings.MAC.Name == apMAC && !n.hasAccessPoint() {
		m.settings.MAC.AccessPoint = true
	}
	before := n.bypasses()
	s.member = m
	for _, warning := range n.bypasses() {
		if !slices.Contains(before, warning) {
			n.log.Warn(warning)
		}
	}
	n.publish()
	return m, nil
}

// reconsider has the first such station start again from its container's name. It needs the lock.
func (n *network) reconsider(such func(*member) bool) {
	for _, s := range n.stations {
		if s.member != nil && such(s.member) {
			s.member = nil
			s.restart()
			return
		}
	}
}

// hasAccessPoint reports whether a station is one, or the scenario names one. It needs the lock.
func (n *network) hasAccessPoint() bool {
	named := func(name string) bool {
		settings, _ := n.options.scenario.Match(name)
		return settings.MAC.AccessPoint
	}
	return slices.ContainsFunc(n.options.scenario.Names(), named) ||
		slices.ContainsFunc(n.members(), func(m *member) bool { return m.settings.MAC.AccessPoint })
}

// members needs the lock.
func (n *network) members() (members []*member) {
	for _, s := range n.stations {
		if s.member != nil {
			members = append(members, s.member)
		}
	}
	slices.SortFunc(members, func(a, b *member) int { return strings.Compare(a.station, b.station) })
	return members
}
