package deploy

import (
	"crypto/rand"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/emu/keyfile"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
	"github.com/learning-mac/lmac/internal/web/api"
)

// deafDNS sends the names that Docker does not know to an unused address on the
// WLAN. No query leaves the test, and each takes as long as one can.
const deafDNS = "services: {station: {dns: [10.77.0.254]}}"

// A project is the real compose file, under a name of its own.
type project struct {
	shell
	name    string
	compose []string
	files   []string // laid over compose.yaml
	medium  *api.Client
}

func newProject(t *testing.T, files []string, env ...string) *project {
	t.Helper()
	testenv.Need(t, "docker")
	p := &project{name: "lmactest" + strings.ToLower(rand.Text()[:8]), compose: []string{"docker", "compose"}}
	if exec.Command("docker", "compose", "version").Run() != nil {
		testenv.Need(t, "docker-compose")
		p.compose = []string{"docker-compose"}
	}
	p.files = slices.Concat(files, []string{writeFile(t, filepath.Join(t.TempDir(), "dns.yaml"), deafDNS, 0o600)})
	p.shell = checkout(t).with(env...).with(
		"COMPOSE_PROJECT_NAME="+p.name, "COMPOSE_FILE=compose.yaml:"+strings.Join(p.files, ":"), "COMPOSE_HTTP_TIMEOUT=300")
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(p.do("logs", "--no-color", "--timestamps", "--tail=15"))
		}
		p.do("down", "--volumes", "--remove-orphans", "--rmi=local", "--timeout=1")
	})
	return p
}

// do runs a compose command.
func (p *project) do(args ...string) string {
	p.t.Helper()
	return p.run(slices.Concat(p.compose, args)...)
}

// up runs the documented command, and finds the medium by what that prints.
func (p *project) up(stations string) {
	p.t.Helper()
	out := p.run(append([]string{"packaging/up", stations}, p.files...)...)
	after := func(label string) string {
		_, rest, _ := strings.Cut(out, label)
		line, _, _ := strings.Cut(rest, "\n")
		return line
	}
	keyPath := filepath.Join(p.t.TempDir(), "key")
	key, err := keyfile.Read(writeFile(p.t, keyPath, p.run("sh", "-c", after("Its password:")), 0o600))
	rig.Check(p.t, err)
	p.medium, err = api.NewClient(strings.Fields(after("Live page:"))[0], key)
	rig.Check(p.t, err)
}

// containers lists a service's containers by their short IDs, which are the stations' names.
func (p *project) containers(service string) []string {
	p.t.Helper()
	return strings.Fields(p.run("docker", "ps", "--quiet",
		"--filter=label=com.docker.compose.project="+p.name, "--filter=label=com.docker.compose.service="+service))
}

func (p *project) inspect(format string, containers ...string) string {
	p.t.Helper()
	return p.run(append([]string{"docker", "inspect", "--format", format}, containers...)...)
}

func (p *project) awaitHealth(want string, containers ...string) {
	p.t.Helper()
	rig.Eventually(p.t, "the containers are "+want, func() bool {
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
	p.t.Helper()
	s, err := p.medium.Status(p.t.Context())
	rig.Check(p.t, err)
	return view{s.Medium, time.Now()}
}

func (p *project) until(what string, holds func(view) bool) (v view) {
	p.t.Helper()
	rig.Eventually(p.t, what, func() bool {
		v = p.look()
		return holds(v)
	})
	return v
}

// settle waits for a second of air in which the senders all deliver, each from a
// slot of its own, and nothing collides. It returns the ends of that second.
func (p *project) settle(senders []string) (from, to view) {
	p.t.Helper()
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
			p.t.Fatalf("station %s does not deliver from a slot of its own: %+v", name, to.Stations)
		}
		holders[*m.Slot] = name
	}
	return from, to
}
