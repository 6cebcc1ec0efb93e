package driver

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// deafDNS is an address at which nothing answers, so that no query leaves a test.
const deafDNS = "127.0.0.1"

func bigFile() []byte {
	file := make([]byte, 1200<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(file)
	return file
}

// A driver is "lmac docker" under a name of its own, so that a user's can run beside it.
type driver struct {
	rig.Shell
	*rig.Process
	name, state, image string
}

// newDriver does not start it.
func newDriver(t testing.TB) *driver {
	t.Helper()
	need(t)
	d := &driver{name: unique(), state: t.TempDir(), image: image(t)}
	d.Shell = rig.Shell{T: t, Dir: t.TempDir()}.With("DRIVER="+d.name, "IMAGE="+d.image, "COMPOSE_PROJECT_NAME="+d.name, "COMPOSE_HTTP_TIMEOUT=300")
	t.Cleanup(func() { _ = os.Remove(d.socket()) })
	return d
}

func (d *driver) socket() string { return "/run/docker/plugins/" + d.name + ".sock" }

func (d *driver) command() []string {
	return []string{rig.Binary(), "docker", "--name", d.name, "--state-dir", d.state}
}

func (d *driver) start() *driver {
	d.T.Helper()
	d.adopt(d.Start(d.command()...))
	d.Await("driver is up")
	return d
}

// adopt takes p for the driver, and removes the test's containers and networks while it still runs.
func (d *driver) adopt(p *rig.Process) {
	d.Process = p
	d.T.Cleanup(func() {
		if d.Process != p {
			return
		}
		if containers := strings.Fields(d.docker("ps --all --quiet --filter name=" + d.name)); len(containers) > 0 {
			d.docker("rm --force", containers...)
		}
		if networks := strings.Fields(d.docker("network ls --quiet --filter name=" + d.name)); len(networks) > 0 {
			d.docker("network rm", networks...)
		}
	})
}

func (d *driver) kill() {
	d.Signal(syscall.SIGKILL)
	_ = d.Wait()
}

func (d *driver) docker(line string, args ...string) string {
	d.T.Helper()
	return d.Run(slices.Concat([]string{"docker"}, strings.Fields(line), args)...)
}

// in runs a shell line in a container.
func (d *driver) in(container, line string) *rig.Process {
	d.T.Helper()
	return d.Start("docker", "exec", container, "sh", "-c", line)
}

// compose runs a command on the compose.yaml in the driver's folder.
func (d *driver) compose(line string) string {
	d.T.Helper()
	return d.Run(append(rig.Compose(d.T), strings.Fields(line)...)...)
}

// write makes a file in the driver's folder.
func (d *driver) write(name, text string) string {
	return rig.WriteFile(d.T, filepath.Join(d.Dir, name), text, 0o644)
}

// containers returns the names of a service's containers, which depend on the Compose.
func (d *driver) containers(service string) []string {
	d.T.Helper()
	return slices.Sorted(strings.FieldsSeq(d.docker("ps --format {{.Names}}",
		"--filter=label=com.docker.compose.project="+d.name, "--filter=label=com.docker.compose.service="+service)))
}

// network is the compose project's.
func (d *driver) network() string { return d.name + "_default" }

func (d *driver) link(line string) string {
	d.T.Helper()
	return d.Lmac("link --docker " + d.network() + " " + line).Succeeds()
}

// A view is the medium's status.
type view struct{ status.Medium }

func (d *driver) look() view {
	d.T.Helper()
	return rig.JSON[view](d.Lmac("status --json --wait-up --docker " + d.network()))
}

// station returns the zero member if there is none of that name.
func (v view) station(name string) status.Member {
	if i := slices.IndexFunc(v.Stations, func(m status.Member) bool { return m.Name == name }); i >= 0 {
		return v.Stations[i]
	}
	return status.Member{}
}

func (v view) link(from, to string) status.Link {
	if i := slices.IndexFunc(v.Links, func(l status.Link) bool { return l.From == from && l.To == to }); i >= 0 {
		return v.Links[i]
	}
	return v.DefaultLink
}

// child returns the daemon whose command line has this word.
func (d *driver) child(word string) int {
	d.T.Helper()
	for _, pid := range d.Children() {
		if line, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid)); slices.Contains(strings.Split(string(line), "\x00"), word) {
			return pid
		}
	}
	d.T.Fatalf("the driver runs nothing with %s", word)
	return 0
}

// traces notes what the project's network consists of, and returns a function that lists what is left of it.
func (d *driver) traces() func() []string {
	d.T.Helper()
	var inspected []struct {
		ID         string
		Containers map[string]struct{ EndpointID string }
	}
	rig.Check(d.T, json.Unmarshal([]byte(d.docker("network inspect", d.network())), &inspected))
	n, daemons := inspected[0], d.Children()
	if len(daemons) != len(n.Containers)+1 {
		d.T.Errorf("%d daemons for a network of %d containers", len(daemons), len(n.Containers))
	}
	return func() (left []string) {
		for _, pid := range slices.Concat(daemons, d.Children()) {
			if rig.Alive(pid) {
				left = append(left, fmt.Sprint("process ", pid))
			}
		}
		for _, c := range n.Containers {
			if i, err := net.InterfaceByName("lmac" + c.EndpointID[:11]); err == nil {
				left = append(left, "interface "+i.Name)
			}
		}
		stored, _ := filepath.Glob(filepath.Join(d.state, "*"))
		notices, _ := filepath.Glob("/run/lmac-docker/" + n.ID + "*")
		return slices.Concat(left, stored, notices)
	}
}

// downLeavesNothing ends the project.
func (d *driver) downLeavesNothing() {
	d.T.Helper()
	left := d.traces()
	if d.compose("down --timeout 0"); len(left()) > 0 {
		d.T.Errorf("compose down left %q", left())
	}
}
