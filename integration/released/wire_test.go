package released

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/sys/namespace"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
	"github.com/learning-mac/lmac/internal/web/api"
)

// A pairing is the binaries of a medium and of its stations.
type pairing struct {
	release
	medium, station string
}

func eachPairing(t *testing.T, test func(*testing.T, pairing)) {
	eachRelease(t, func(t *testing.T, r release) {
		t.Run("its medium", func(t *testing.T) { test(t, pairing{r, r.binary(t), rig.Binary()}) })
		t.Run("its stations", func(t *testing.T) { test(t, pairing{r, rig.Binary(), r.binary(t)}) })
	})
}

// runMixed is "lmac run --speed max" by one binary with the daemons of the other.
// A run starts its daemons by its own path, so the file there is replaced, as in
// an upgrade, while the run waits for its scenario.
func (p pairing) runMixed(t *testing.T, scenario, flags string) map[string]any {
	sh := rig.Shell{T: t, Dir: t.TempDir()}
	path := filepath.Join(sh.Dir, "lmac")
	sh.Run("cp", p.medium, path)
	cmd := sh.Command(append([]string{path, "run", "/dev/stdin", "--speed=max", "--json"}, strings.Fields(flags)...)...)
	input, err := cmd.StdinPipe()
	rig.Check(t, err)
	run := rig.Start(t, cmd)
	rig.Check(t, os.Remove(path))
	rig.WriteFile(t, path, fmt.Sprintf("#!/bin/sh\necho >>started\nexec '%s' \"$@\"\n", p.station), 0o755)
	_, err = io.WriteString(input, scenario)
	rig.Check(t, err)
	rig.Check(t, input.Close())
	report := rig.JSON[map[string]any](run)
	if started := len(rig.ReadFile(t, sh.Dir, "started")); started != len(report["stations"].([]any)) {
		t.Fatalf("only %d daemons were of the other binary", started)
	}
	return report
}

// A run always has a key.
func TestMixedRunsGiveTheReleasesCounts(t *testing.T) {
	eachPairing(t, func(t *testing.T, p pairing) {
		file := rig.TempFile(t, "cell.yaml", busyCell)
		for _, flags := range []string{"--mac dcf --phy 11a", "--mac l-mac", "--mac a-l-zc", "--mac a-l-mac --phy 11b", "--mac ap-l-zc"} {
			want := simulate(t, p.binary(t), flags, file)
			for _, s := range want["stations"].([]any) { // these are no counts, and edd1b5a's own run and sim can differ in them
				delete(s.(map[string]any), "slot")
				delete(s.(map[string]any), "schedule")
			}
			sameReport(t, "run "+flags, p.runMixed(t, busyCell, flags), want)
		}
	})
}

// auto asks nothing of a medium that a released one lacks, and is fair to released stations.
func TestAutoSharesAMediumWithReleasedStations(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		released := rig.Shell{T: t, Program: r.binary(t)}
		medium := released.Daemon("medium --listen=127.0.0.1:0")
		station := "station --traffic=saturated --seed=1 --radio=udp:" + medium.MediumAddr()
		for _, name := range []string{"a", "b"} {
			rig.StartDaemon(t, station, "--name", name)
		}
		rig.Lmac(t, "status --wait-converged --stations 2 "+medium.HTTP).Succeeds()
		released.Daemon(station + " --name=old --mac=dcf")
		delivered := func(m status.Medium, name string) float64 { return member(m, name).Delivered }
		from := rig.Until(medium, "the released station sends", func(m status.Medium) bool { return delivered(m, "old") > 100 })
		to := rig.Until(medium, "it sends on", func(m status.Medium) bool { return delivered(m, "old") > delivered(from, "old")+600 })
		if mac := member(to, "a").MAC; mac != "auto" {
			t.Errorf("a bare station runs %s", mac)
		}
		rig.Near(t, "auto's frames", delivered(to, "a")-delivered(from, "a"), delivered(to, "old")-delivered(from, "old"), 0.3)
	})
}

func member(m status.Medium, name string) status.Member {
	if i := slices.IndexFunc(m.Stations, func(s status.Member) bool { return s.Name == name }); i >= 0 {
		return m.Stations[i]
	}
	return status.Member{}
}

func TestMixedDaemonsAgreeOnTheirCounts(t *testing.T) {
	eachPairing(t, func(t *testing.T, p pairing) {
		t.Run("without a key", func(t *testing.T) { p.exchange(t) })
		t.Run("with a key", func(t *testing.T) { p.exchange(t, "LMAC_CREATE_KEY=true", "LMAC_KEY_FILE="+t.TempDir()+"/key") })
	})
}

// exchange has a station send to one of its own binary, and to one of the medium's.
func (p pairing) exchange(t *testing.T, env ...string) {
	ours, theirs := rig.Shell{T: t, Program: p.medium, Env: env}, rig.Shell{T: t, Program: p.station, Env: env}
	medium := ours.Daemon("medium --listen=127.0.0.1:0 --loss=10%")
	station := "station --radio=udp:" + medium.MediumAddr()
	daemons := map[string]rig.Daemon{}
	start := func(sh rig.Shell, name string, flags ...string) {
		daemons[name] = sh.Daemon(station+" --name="+name, flags...)
		theirs.Lmac("status --wait-up", daemons[name].HTTP).Succeeds()
	}
	start(theirs, "b")
	start(ours, "d")
	start(theirs, "a", "--traffic=saturated", "--to=d")
	start(ours, "c", "--traffic=saturated", "--to=b")
	theirs.Lmac(station + " --name=a").Fails(`"a"`) // as a duplicate

	rig.Until(medium, "both deliver", func(m status.Medium) bool { return min(member(m, "a").Delivered, member(m, "c").Delivered) > 100 })
	for from, to := range map[string]string{"a": "d", "c": "b"} {
		theirs.Lmac("link --loss=100% --one-way --http", medium.HTTP, from, to).Succeeds() // so that the counts stand still
		rig.Until(medium, from+", "+to+" and the medium count the same", func(m status.Medium) bool {
			sent, tally := rig.Status[api.StationStatus](daemons[from]).Frames.Delivered, member(m, from).Frames
			received := rig.Status[api.StationStatus](daemons[to]).Frames.Received
			return tally != nil && sent > 100 && tally.Delivered == sent && member(m, from).Delivered == float64(sent) && received == sent
		})
	}
	daemons["a"].Interrupt().Succeeds()
	rig.Until(medium, "the medium has heard the goodbye", func(m status.Medium) bool { return m.Counters["leaves"] == 1 })
	if env != nil {
		rig.Shell{T: t, Program: p.station}.Lmac(station).Fails("wrong key")
	}
}

func TestMixedDaemonsHandOutAddressesAndCarryIP(t *testing.T) {
	testenv.Need(t, "root", "ip")
	eachPairing(t, func(t *testing.T, p pairing) {
		spaces, err := namespace.NewSet()
		rig.Check(t, err)
		t.Cleanup(func() { rig.Check(t, spaces.Close()) })
		medium := rig.Shell{T: t, Program: p.medium}.Daemon("medium --listen=127.0.0.1:0")
		var hosts []rig.Host
		for i, program := range []string{p.station, p.medium} {
			name := fmt.Sprint("host", i)
			netns, err := spaces.Add(name)
			rig.Check(t, err)
			d := rig.Shell{T: t, Program: program}.Daemon("station --tap=lmac0 --ip=10.77.0.0/16 --radio=udp:"+medium.MediumAddr(), "--name", name, "--netns", netns)
			own := rig.Until(d, "the station is up", func(s api.StationStatus) bool { return s.Up }).IPs[0]
			if given := member(rig.Status[status.Medium](medium), name).IP; own != given || own == own.Masked() {
				t.Fatalf("%s has %v, and the medium gave it %v", name, own, given)
			}
			hosts = append(hosts, rig.Host{Netns: netns, IPv4: own.Addr().String(), T: t})
		}
		hosts[0].Start("ping -n -c 2 -i 0.02 -w 50 -s 1472 -M do " + hosts[1].IPv4).Succeeds()
	})
}

// Some keys of the messages matter only in rare events, which the other tests do not bring about.
func TestTheWireKeepsItsJSONKeys(t *testing.T) {
	keys := func(t *testing.T, dir string) map[string]int {
		counts := map[string]int{}
		sources := rig.Shell{T: t, Dir: dir}.Run("sh", "-c", `find internal -path '*/wire/*.go' ! -name '*_test.go' -exec cat {} +`)
		for _, tag := range regexp.MustCompile(`json:"(\w+)`).FindAllStringSubmatch(sources, -1) {
			counts[tag[1]]++
		}
		if len(counts) == 0 {
			t.Fatalf("found no keys in %s", dir)
		}
		return counts
	}
	eachRelease(t, func(t *testing.T, r release) {
		today := keys(t, testenv.Top(t))
		for key, n := range keys(t, r.source(t)) {
			if today[key] < n {
				t.Errorf("a message has lost its key %q", key)
			}
		}
	})
}

func TestAMediumThatCannotBridgeDrawsOneWarning(t *testing.T) {
	testenv.Need(t, "root", "ip")
	eachRelease(t, func(t *testing.T, r release) {
		h := rig.StartWLAN(t, "--stations=1").Hosts[0] // for its namespace
		medium := rig.Shell{T: t, Program: r.binary(t)}.Daemon("medium --listen=127.0.0.1:0")
		d := rig.StartDaemon(t, "station --name=a --tap=wlan0 --radio=udp:"+medium.MediumAddr(), "--netns", h.Netns)
		own := rig.Until(d, "the station is up", func(s api.StationStatus) bool { return s.Up }).Addr
		h.Run("ip link set wlan0 address 02:00:00:00:00:01")
		h.Shows("wlan0", own.String())
		h.Run("ip link add br0 up address 02:00:00:00:00:02 type bridge", "ip link set wlan0 master br0", "ip address add 10.0.0.1/24 dev br0")
		h.Start("ping -n -w 50 10.0.0.2")
		after := rig.Until(d, "it counts the bridge's frames", func(s api.StationStatus) bool { return s.Frames.Dropped["foreign_source"] > 0 })
		if log := d.Stderr.String(); strings.Count(log, "warn") != 1 || !strings.Contains(log, "upgrade the medium") || after.Radio.Counters["rejoins"] > 0 {
			t.Errorf("after %d rejoins, it logged\n%s", after.Radio.Counters["rejoins"], log)
		}
	})
}
