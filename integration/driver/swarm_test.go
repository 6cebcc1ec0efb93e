package driver

import (
	"fmt"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// A host is a Docker daemon in namespaces of its own, with no way out.
type host struct {
	rig.Shell // whose docker command talks to it
	pid       string
}

// boot has the daemon keep everything in a /run of its own, which goes with it.
const boot = `mount -t tmpfs tmpfs /run && ip link set lo up && hostname "$0" && echo booting &&
exec dockerd --config-file "$1/daemon.json" --host "unix://$1/docker.sock" --data-root /run/data --storage-driver vfs \
	--cgroup-parent "$0" --exec-opt native.cgroupdriver=cgroupfs --bridge none --iptables=false --shutdown-timeout 1`

func startHost(t *testing.T) host {
	name, dir := unique(), t.TempDir()
	rig.WriteFile(t, filepath.Join(dir, "daemon.json"), "{}", 0o600)
	t.Cleanup(func() { removeCgroups(t, name) })
	daemon := rig.Shell{T: t}.Start("unshare", "--net", "--uts", "--mount", "--pid", "--mount-proc", "--kill-child", "sh", "-c", boot, name, dir)
	t.Cleanup(func() { daemon.Signal(syscall.SIGKILL) }) // and so all in its namespaces
	daemon.Await("API listen on")
	return host{rig.Shell{T: t, Dir: testenv.Top(t)}.With("DOCKER_HOST=unix://" + dir + "/docker.sock"), fmt.Sprint(daemon.Cmd.Process.Pid)}
}

// removeCgroups removes a host's control groups, which lie under the test's own in each hierarchy.
func removeCgroups(t *testing.T, name string) {
	find := []string{"find", "/sys/fs/cgroup", "-ignore_readdir_race", "-depth", "-type", "d", "-path", "*/" + name + "*", "-delete"}
	rig.Poll(t, 100*time.Millisecond, "the host's containers have ended", func() bool { return rig.Shell{T: t}.Command(find...).Run() == nil })
}

func (h host) sh(line string) string {
	h.T.Helper()
	return h.Run("sh", "-ec", line)
}

// enter returns a shell line that runs another in the network namespace of a process.
func enter(pid, line string) string { return fmt.Sprintf("nsenter --target %s --net %s", pid, line) }

// awaitTask returns the ID of a service's container on the host.
func (h host) awaitTask(service string) (id string) {
	h.T.Helper()
	rig.Poll(h.T, 200*time.Millisecond, "the host runs "+service, func() bool {
		id, _, _ = strings.Cut(h.sh("docker ps --quiet --filter name="+service), "\n")
		return id != ""
	})
	return id
}

func TestTheStackSpansTwoHosts(t *testing.T) {
	t.Parallel()
	need(t, "dockerd", "unshare", "nsenter", "ip", "busybox")
	manager, worker := startHost(t), startHost(t)
	rig.Run(t, "ip", "link", "add", "wire", "netns", manager.pid, "type", "veth", "peer", "name", "wire", "netns", worker.pid)
	context := t.TempDir()
	rig.Run(t, "install", "-D", rig.Binary(), filepath.Join(context, "dist/lmac"))
	for i, h := range []host{manager, worker} {
		h.sh(enter(h.pid, fmt.Sprintf("ip address add 198.18.0.%d/24 dev wire", i+1)))
		h.sh(enter(h.pid, "ip link set wire up"))
		h.With("DOCKER_BUILDKIT=0").Run("docker", "build", "--tag", "lmac", "--file", "Dockerfile", context)
	}
	manager.sh("docker swarm init --advertise-addr 198.18.0.1")
	worker.sh("docker swarm join 198.18.0.1 --token " + manager.sh("docker swarm join-token --quiet worker"))

	deploy := ""
	for line := range strings.Lines(rig.ReadFile(t, testenv.Top(t, "examples/swarm/stack.yaml"))) {
		if command, ok := strings.CutPrefix(line, "#   "); ok {
			deploy += command
		}
	}
	manager.With("STATIONS=3", "LMAC_TRAFFIC=saturated").Run("sh", "-ec", deploy)
	v := rig.JSON[view](manager.Start("docker", "exec", manager.awaitTask("wlan_medium"),
		"lmac", "status", "--json", "--wait-converged", "--stations=3", "--timeout=2m"))

	// A full-size packet crosses from a station on one host to a station on the other.
	near, far := manager.awaitTask("wlan_station"), worker.awaitTask("wlan_station")
	name := rig.JSON[struct{ Name string }](worker.Start("docker", "exec", far, "lmac", "status", "--json")).Name
	if !strings.HasPrefix(name, "sta") || !v.station(name).IP.IsValid() {
		t.Fatalf("the worker's station %q is not among %+v", name, v.Stations)
	}
	busybox := t.TempDir()
	rig.Install(t, busybox, "busybox", "bin")
	manager.Run("sh", "-ec", `tar -C "$0" -c . | docker import - app`, busybox)
	manager.sh(fmt.Sprintf("docker run --network container:%s app busybox ping -c1 -W30 -s1472 %v", near, v.station(name).IP.Addr()))
}
