package deploy

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
	"github.com/learning-mac/lmac/radio"
)

// busyboxImage builds an application image from the host's busybox, with a file for its web server.
func busyboxImage(t *testing.T, file []byte) string {
	testenv.Need(t, "docker")
	sh := rig.Shell{T: t, Dir: t.TempDir()}
	rig.Install(t, sh.Dir, "busybox", "bin")
	rig.WriteFile(t, filepath.Join(sh.Dir, "bin/file"), string(file), 0o644)
	for _, applet := range []string{"httpd", "ping", "wget", "cat"} {
		sh.Run("ln", "-s", "busybox", "bin/"+applet)
	}
	rig.WriteFile(t, filepath.Join(sh.Dir, "Dockerfile"), "FROM scratch\nCOPY . /\n", 0o644)
	image := unique()
	sh.Run("docker", "build", "--tag", image, ".")
	return image
}

func TestApplicationsTalkAmongEightBusyStations(t *testing.T) {
	t.Parallel()
	file := make([]byte, 200_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(file)
	image := busyboxImage(t, file)
	for _, mtu := range []string{"1500", "1450"} {
		t.Run("MTU "+mtu, func(t *testing.T) {
			p := newProject(t, []string{"examples/containers/apps.yaml"}, "APP_IMAGE="+image, "NETWORK_MTU="+mtu, "LMAC_TRAFFIC=saturated")
			p.up("8")
			stations := p.containers("station")
			if len(stations) != 8 {
				t.Fatalf("%d station containers", len(stations))
			}
			_, before := p.settle(stations)
			t.Logf("converged at %.2f Mb/s", before.GoodputMbps)
			checkAddresses(t, before, 10)
			checkPrivileges(p, stations[0])
			p.awaitHealth("healthy", append(p.containers("medium"), stations...)...)

			client := []string{"docker", "exec", p.containers("client")[0]}
			in := func(words ...string) *rig.Process { return p.Start(slices.Concat(client, words)...) }
			if got := strings.Fields(in("cat", "/sys/class/net/eth0/mtu", "/sys/class/net/lmac0/mtu").Succeeds()); !slices.Equal(got, []string{mtu, "1500"}) {
				t.Errorf("the MTUs of eth0 and lmac0 are %v", got)
			}
			for _, to := range []string{"10.77.0.1", before.station(stations[0]).IP.Addr().String()} {
				in("ping", "-c1", "-W30", "-s1472", to).Succeeds()
			}
			if got := in("wget", "-qO-", "http://10.77.0.1/file").Succeeds(); sha256.Sum256([]byte(got)) != sha256.Sum256(file) {
				t.Errorf("the file arrived as %d other bytes", len(got))
			}
			if carried := p.look().station("server").Bytes - before.station("server").Bytes; carried < uint64(len(file)) {
				t.Errorf("only %d bytes crossed the air", carried)
			}
			for _, counter := range []string{"FragCreates", "ReasmReqds"} {
				if n := ipCounter(in("cat", "/proc/net/snmp").Succeeds(), counter); n != "0" {
					t.Errorf("packets were fragmented: %s is %s", counter, n)
				}
			}
		})
	}
}

func checkAddresses(t *testing.T, v view, want int) {
	hardware, ips := map[radio.Addr]bool{}, map[netip.Prefix]bool{}
	for _, m := range v.Stations {
		hardware[m.Addr], ips[m.IP] = true, true
	}
	if len(hardware) != want || len(ips) != want {
		t.Errorf("want %d of each kind of address, and have %v and %v", want, hardware, ips)
	}
}

func checkPrivileges(p *project, station string) {
	const netAdmin = 1 << 12
	for container, want := range map[string]int{station: netAdmin, p.containers("medium")[0]: 0} {
		process := rig.ReadFile(p.T, "/proc", p.inspect("{{.State.Pid}}", container), "status")
		if !strings.Contains(process, fmt.Sprintf("CapBnd:\t%016x", want)) {
			p.T.Errorf("container %s should have the capabilities %#x:\n%s", container, want, process)
		}
	}
}

// ipCounter reads one of the first two lines' columns in /proc/net/snmp.
func ipCounter(snmp, name string) string {
	lines := strings.Split(snmp, "\n")
	return strings.Fields(lines[1])[slices.Index(strings.Fields(lines[0]), name)]
}

func TestScriptsRefuseBadArguments(t *testing.T) {
	sh := rig.Shell{T: t, Dir: testenv.Top(t)}
	sh.Start("packaging/up", "eight").Fails(`"eight"`, "whole number")
	sh.Start("packaging/up", "8", "missing.yaml").Fails("missing.yaml")
	sh.Start("packaging/build", "mips").Fails(`"mips"`, "amd64, arm64 or arm")
	sh.With("VERSION=latest").Start("packaging/build").Fails(`"latest"`, "1.2.3")
}
