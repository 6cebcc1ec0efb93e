package integration

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
	"github.com/learning-mac/lmac/internal/web/api"
)

// startSenders adds saturated stations to a medium, and waits until they have converged.
func startSenders(t *testing.T, medium rig.Daemon, address string, names ...string) (stations []rig.Daemon) {
	for _, name := range names {
		stations = append(stations, rig.StartDaemon(t, "station --traffic saturated --radio udp:"+address, "--name", name))
	}
	rig.Until(medium, "they have converged", func(m *status.Medium) bool { return len(m.Stations) >= len(names) && m.Converged })
	return stations
}

func TestWaitingEndsWhereAutoKeepsNoSchedule(t *testing.T) {
	medium, address := rig.StartMedium(t)
	var station rig.Daemon
	for _, name := range []string{"one", "two"} {
		station = rig.StartDaemon(t, "station --traffic saturated --to broadcast --radio udp:"+address, "--name", name)
	}
	for _, d := range []rig.Daemon{station, medium} {
		waiter := rig.Lmac(t, "status --wait-converged --stations 2 "+d.HTTP)
		rig.Contains(t, waiter.Succeeds(), "not converged")
		rig.Contains(t, waiter.Stderr.String(), "no schedule to wait for")
	}
}

func TestBothDaemonsDescribeThemselves(t *testing.T) {
	medium, address := rig.StartMedium(t)
	rig.Lmac(t, "status --wait-converged --timeout 200ms "+medium.HTTP).Fails("gave up waiting", "have not converged")
	const awkward = `a "b" \c`
	station := startSenders(t, medium, address, awkward, "plain")[0]

	rig.Contains(t, rig.Lmac(t, "status --wait-converged --stations 2 "+medium.HTTP).Succeeds(), "2 stations", "SLOT", "QUEUE", awkward, "lag")
	rig.Contains(t, rig.Lmac(t, "status --wait-converged "+station.HTTP).Succeeds(), "up, converged", "in a schedule of ", "dropped: none", "lag")
	rig.Until(medium, "tallies have come", func(m *status.Medium) bool { return m.Stations[0].Frames != nil && m.Stations[1].Frames != nil })
	for _, d := range []rig.Daemon{medium, station} {
		_, metrics := d.Request(http.MethodGet, "/metrics", "")
		rig.Contains(t, metrics, `lmac_station_dropped_frames_total{reason="queue_full",station="a \"b\" \\c"} 0`)
		if problems, err := promlint.New(strings.NewReader(metrics)).Lint(); err != nil || len(problems) > 0 {
			t.Error(problems, err)
		}
		if code, _ := d.Request(http.MethodGet, "/healthz", ""); code != http.StatusOK {
			t.Errorf("/healthz answers %d", code)
		}
	}

	medium.Signal(syscall.SIGTERM)
	medium.Succeeds()
	rig.Eventually(t, "the station is unhealthy", func() bool {
		code, _ := station.Request(http.MethodGet, "/healthz", "")
		return code == http.StatusServiceUnavailable
	})
	rig.Lmac(t, "status "+medium.HTTP).Fails("no answer at " + medium.HTTP)
}

func TestABadLinkRequestChangesNothing(t *testing.T) {
	medium, address := rig.StartMedium(t)
	startSenders(t, medium, address, "a", "b")
	rig.Lmac(t, "link a nobody --down --http "+medium.HTTP).Fails(`no station is named "nobody"`, `"a"`)
	for body, want := range map[string]string{
		`{"from": "a", "to": "b", "up": false, "loss": 7}`:   "from 0 to 1",
		`{"from": "a", "to": "b", "lose": 0.1}`:              "unknown field",
		`{"from": "a", "to": "a", "up": false}`:              "two stations",
		`{"from": "a", "to": "b"}`:                           "nothing to change",
		`{"from": "a", "to": "b", "burst": {"enter": "1%"}}`: "needs a leave",
		`down`: "a request looks like",
	} {
		if code, answer := medium.Request(http.MethodPost, "/links", body); code != http.StatusBadRequest || !strings.Contains(answer, want) {
			t.Errorf("%s: %d %s", body, code, answer)
		}
	}
	if links := mediumStatus(medium).Links; len(links) > 0 {
		t.Fatal(links)
	}
	got := rig.JSON[api.Links](rig.Lmac(t, "link a b --loss 30% --one-way --json --http "+medium.HTTP)).Links
	if want := (status.Link{From: "a", To: "b", Up: true, Loss: 0.3}); len(got) != 1 || got[0] != want {
		t.Error(got)
	}
}

func TestAStandAloneMediumTakesAScenariosTopology(t *testing.T) {
	medium, address := rig.StartMedium(t, testenv.Top(t, "configs/hidden.yaml"), "--speed", "4")
	rig.Lmac(t, "station --name middle --radio udp:"+address).Await("station is up")
	for _, name := range []string{"left", "right"} {
		rig.Lmac(t, "station --mac dcf --traffic saturated --to middle --radio udp:"+address, "--name", name)
	}
	// Two senders that hear each other lose some 6% of their frames.
	rig.Until(medium, "hidden senders collide", func(m *status.Medium) bool { return m.Attempts > 1000 && m.Lost["collision"] > 0.3*m.Attempts })
}

func TestTheKeyAdmitsAndIsNeverLogged(t *testing.T) {
	keyFile := filepath.Join(t.TempDir(), "wlan.key")
	medium, address := rig.StartMedium(t, "--key-file", keyFile, "--create-key", "--log-level", "debug")
	rig.Lmac(t, "station --radio udp:"+address).Fails("wrong key", "--key-file")
	station := rig.Lmac(t, "station --log-level debug --radio udp:"+address, "--key-file", keyFile)
	station.Await("station is up")
	key, err := os.ReadFile(keyFile)
	rig.Check(t, err)
	if logs := medium.Stderr.String() + station.Stderr.String(); strings.Contains(logs, string(key[:16])) {
		t.Error("the key is in the logs")
	}
}
