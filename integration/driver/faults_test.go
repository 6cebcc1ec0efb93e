package driver

import (
	"crypto/sha256"
	"fmt"
	"net"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

const trioFile = `
x-app: &app {image: $IMAGE, command: [httpd, -f, -h, /www], dns: ` + deafDNS + `, sysctls: {net.ipv4.tcp_rmem: 4096 65536 65536}}
services: {server: *app, client: *app, outcast: *app}
networks: {default: {driver: $DRIVER}}
`

func TestATransferSurvivesEachKill(t *testing.T) {
	t.Parallel()
	d := newDriver(t).start()
	d.write("compose.yaml", trioFile)
	d.compose("up --detach")
	server, client, outcast := d.containers("server")[0], d.containers("client")[0], d.containers("outcast")[0]
	d.link("server outcast --down")
	const identity = "cd /sys/class/net/eth0; cat ifindex address"
	before := d.in(client, identity).Succeeds()

	// One connection meets every fault. Its reader takes a part for each line that it is given, and its window is small.
	reader := d.Command("docker", "exec", "--interactive", client, "sh", "-c",
		`exec 3<&0; wget -qO- http://server/file | { while read -r _ <&3; do busybox dd bs=1k count=256 iflag=fullblock; done; cat; } | sha256sum`)
	onward, err := reader.StdinPipe()
	rig.Check(t, err)
	transfer := rig.Start(t, reader)
	kill := func(word string) func() {
		return func() { rig.Check(t, syscall.Kill(d.child(word), syscall.SIGKILL)) }
	}
	received := func() (n int) {
		_, _ = fmt.Sscan(d.in(client, "cat /sys/class/net/eth0/statistics/rx_bytes").Succeeds(), &n)
		return n
	}
	for _, fault := range []struct {
		victim string
		strike func()
	}{
		{"the driver", func() { d.kill(); d.start() }},
		{"a station", kill("--name=" + server)},
		{"the medium", kill("medium")},
	} {
		mark := received()
		fmt.Fprintln(onward)
		rig.Eventually(t, "the transfer is under way", func() bool { return received() > mark+50_000 })
		fault.strike()
		if got := received(); got >= len(bigFile()) {
			t.Fatalf("all %d bytes had come before %s was killed", got, fault.victim)
		}
		d.in(client, "until ping -c1 -W1 server; do sleep 0.1; done").Succeeds()
		if d.look().link(server, outcast).Up {
			t.Errorf("killing %s restored a link that was cut", fault.victim)
		}
	}
	rig.Check(t, onward.Close())
	rig.Contains(t, transfer.Succeeds(), fmt.Sprintf("%x", sha256.Sum256(bigFile())))
	if after := d.in(client, identity).Succeeds(); after != before {
		t.Errorf("eth0 was %q and is %q", before, after)
	}
	d.downLeavesNothing()
}

// refuse stands where the driver was. Docker takes its errors as it takes silence,
// but without trying each call again for 15 s.
func (d *driver) refuse() (stop func()) {
	rig.Check(d.T, os.Remove(d.socket()))
	listener, err := net.Listen("unix", d.socket())
	rig.Check(d.T, err)
	server := http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "down", http.StatusServiceUnavailable) })}
	go func() { _ = server.Serve(listener) }()
	return func() { _ = server.Close() }
}

func TestWhatGoesWhileTheDriverIsDownIsClearedUp(t *testing.T) {
	t.Parallel()
	d := newDriver(t).start()
	d.write("compose.yaml", trioFile)
	d.compose("up --detach")
	left := d.traces()
	interfaces := func() int { return strings.Count(strings.Join(left(), " "), "interface") }
	whileDown := func(do func()) {
		t.Helper()
		d.kill()
		d.Lmac("status --docker " + d.network()).Fails("does not answer")
		stop := d.refuse()
		do()
		if stop(); interfaces() == 0 {
			t.Error("there is nothing to clear up")
		}
		d.start()
	}

	whileDown(func() { d.docker("rm --force", d.containers("outcast")...) })
	rig.Eventually(t, "the container's interface is gone", func() bool { return interfaces() == 0 })
	d.in(d.containers("client")[0], "until ping -c1 -W1 server; do sleep 0.1; done").Succeeds()
	if stations := d.look().Stations; len(stations) != 2 {
		t.Errorf("two containers have the stations %+v", stations)
	}

	whileDown(func() { d.compose("down --timeout 0") })
	rig.Poll(t, 100*time.Millisecond, "nothing is left", func() bool { return len(left()) == 0 })
}

// TestAsItsUnitRunsIt starts the driver from a socket, with no more than the unit's capabilities.
func TestAsItsUnitRunsIt(t *testing.T) {
	t.Parallel()
	d := newDriver(t)
	testenv.Need(t, "systemd-socket-activate", "setpriv")
	unit := rig.ReadFile(t, testenv.Top(t, "systemd/lmac-docker.service"))
	capabilities := regexp.MustCompile(`CapabilityBoundingSet=(.*)`).FindStringSubmatch(unit)[1]
	bounds := "-all" + strings.ToLower(strings.ReplaceAll(" "+capabilities, " CAP_", ",+"))
	d.adopt(d.Start(slices.Concat([]string{"systemd-socket-activate", "--listen", d.socket(), "setpriv", "--no-new-privs", "--bounding-set", bounds}, d.command())...))
	d.Await("Listening")

	home := rig.Unprivileged(t)
	scenario := rig.WriteFile(t, home.Dir+"/wlan.yaml", "phy: 11a", 0o600)
	d.docker("network create --internal -o scenario="+scenario+" --driver", d.name, d.network())
	d.docker("run --detach --name", d.name+"-a", "--network", d.network(), d.image, "sleep", "600")
	d.Lmac("status --docker " + d.network()).Succeeds()
	rig.Check(t, syscall.Kill(d.child("station"), syscall.SIGKILL)) // to find its interface takes the most
	d.docker("run --rm --dns", deafDNS, "--network", d.network(), d.image, "sh", "-c", "for _ in $(busybox seq 30); do ping -c1 -W1 "+d.name+"-a && exit; done; false")
}
