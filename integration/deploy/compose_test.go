package deploy

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/emu/keyfile"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/web/api"
)

// deafDNS sends the names that Docker does not know to an unused address on the
// WLAN. No query leaves the test, and each takes as long as one can.
const deafDNS = "services: {station: {dns: [10.77.0.254]}}"

// A project is the real compose file, under a name of its own.
type project struct {
	rig.Shell
	name    string
	compose []string
	files   []string // laid over compose.yaml
	medium  *api.Client
}

func newProject(t *testing.T, files []string, env ...string) *project {
	t.Helper()
	p := &project{name: unique(), compose: rig.Compose(t)}
	p.files = slices.Concat(files, []string{rig.TempFile(t, "dns.yaml", deafDNS)})
	p.Shell = rig.Checkout(t).With(env...).With(
		"COMPOSE_PROJECT_NAME="+p.name, "COMPOSE_FILE=compose.yaml:"+strings.Join(p.files, ":"), "COMPOSE_HTTP_TIMEOUT=300")
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(p.do("logs", "--no-color", "--timestamps", "--tail=15"))
		}
		p.do("down", "--volumes", "--remove-orphans", "--timeout=1")
	})
	return p
}

// do runs a compose command.
func (p *project) do(args ...string) string {
	p.T.Helper()
	return p.Run(slices.Concat(p.compose, args)...)
}

// up runs the documented command, and finds the medium by what that prints.
func (p *project) up(stations string) {
	p.T.Helper()
	out := p.Run(append([]string{"packaging/up", stations}, p.files...)...)
	after := func(label string) string {
		_, rest, _ := strings.Cut(out, label)
		line, _, _ := strings.Cut(rest, "\n")
		return line
	}
	key, err := keyfile.Read(rig.TempFile(p.T, "key", p.Run("sh", "-c", after("Its password:"))))
	rig.Check(p.T, err)
	p.medium, err = api.NewClient(strings.Fields(after("Live page:"))[0], key)
	rig.Check(p.T, err)
}

// containers lists a service's containers by their short IDs, which are the stations' names.
func (p *project) containers(service string) []string {
	p.T.Helper()
	return strings.Fields(p.Run("docker", "ps", "--quiet",
		"--filter=label=com.docker.compose.project="+p.name, "--filter=label=com.docker.compose.service="+service))
}

func (p *project) inspect(format string, containers ...string) string {
	p.T.Helper()
	return p.Run(append([]string{"docker", "inspect", "--format", format}, containers...)...)
}

func (p *project) awaitHealth(want string, containers ...string) {
	p.T.Helper()
	rig.Eventually(p.T, "the containers are "+want, func() bool {
		states := strings.Fields(p.inspect("{{.State.Health.Status}}", containers...))
		return slices.Equal(slices.Compact(states), []string{want})
	})
}

// A view is the medium's status at a moment.
type view struct {
	*status.Medium
	at time.Time
}

// station returns the zero member if the medium has none of that name.
func (v view) station(name string) status.Member {
	for _, m := range v.Stations {
		if m.Name == name {
			return m
		}
	}
	return status.Member{}
}

func (p *project) look() view {
	p.T.Helper()
	s, err := p.medium.Status(p.T.Context())
	rig.Check(p.T, err)
	return view{s.Medium, time.Now()}
}

func (p *project) until(what string, holds func(view) bool) (v view) {
	p.T.Helper()
	rig.Eventually(p.T, what, func() bool {
		v = p.look()
		return holds(v)
	})
	return v
}

// settle waits for a second of air in which the senders all deliver, each from a
// slot of its own, and nothing collides. It returns the ends of that second.
func (p *project) settle(senders []string) (from, to view) {
	p.T.Helper()
	from = p.look()
	to = p.until("the stations converge", func(v view) bool {
		if !v.Converged || v.FailedAccesses != from.FailedAccesses ||
			slices.ContainsFunc(senders, func(name string) bool { return from.station(name).State != "up" }) {
			from = v
		}
		return v.AirSeconds-from.AirSeconds >= 1
	})
	holders := map[int]string{}
	for _, name := range senders {
		m := to.station(name)
		if m.Slot == nil || holders[*m.Slot] != "" || m.Bytes == from.station(name).Bytes {
			p.T.Fatalf("station %s does not deliver from a slot of its own: %+v", name, to.Stations)
		}
		holders[*m.Slot] = name
	}
	return from, to
}
