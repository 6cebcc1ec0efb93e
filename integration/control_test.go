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
	"github.com/learning-mac/lmac/internal/web/api"
)

func contains(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
}

// startSenders adds saturated stations to a medium, and waits until they have converged.
func startSenders(t *testing.T, medium daemon, address string, names ...string) (stations []daemon) {
	for _, name := range names {
		stations = append(stations, startDaemon(t, "station --traffic saturated --radio udp:"+address, "--name", name))
	}
	medium.until("they have converged", func(m *status.Medium) bool { return len(m.Stations) >= len(names) && m.Converged })
	return stations
}

func TestBothDaemonsDescribeThemselves(t *testing.T) {
	medium, address := startMedium(t)
	lmac(t, "status --wait-converged --timeout 200ms "+medium.http).Fails("gave up waiting", "have not converged")
	const awkward = `a "b" \c`
	station := startSenders(t, medium, address, awkward, "plain")[0]

	contains(t, lmac(t, "status --wait-converged --stations 2 "+medium.http).Succeeds(), "2 stations", "SLOT", "QUEUE", awkward, "lag")
	contains(t, lmac(t, "status --wait-converged "+station.http).Succeeds(), "up, converged", "in a schedule of 16", "dropped: none", "lag")
	hasKeys(t, rig.JSON[map[string]any](lmac(t, "status --json "+medium.http)), "version kind converged throughput lag_ms counters stations links")
	hasKeys(t, rig.JSON[map[string]any](lmac(t, "status --json "+station.http)), "version kind up converged slot schedule sent_mbps lag_ms frames radio")
	medium.until("tallies have come", func(m *status.Medium) bool { return m.Stations[0].Frames != nil && m.Stations[1].Frames != nil })
	for _, d := range []daemon{medium, station} {
		_, metrics := d.request(http.MethodGet, "/metrics", "")
		contains(t, metrics, `lmac_station_dropped_frames_total{reason="queue_full",station="a \"b\" \\c"} 0`)
		if problems, err := promlint.New(strings.NewReader(metrics)).Lint(); err != nil || len(problems) > 0 {
			t.Error(problems, err)
		}
		if code, _ := d.request(http.MethodGet, "/healthz", ""); code != http.StatusOK {
			t.Errorf("/healthz answers %d", code)
		}
	}

	medium.Signal(syscall.SIGTERM)
	medium.Succeeds()
	rig.Eventually(t, "the station is unhealthy", func() bool {
		code, _ := station.request(http.MethodGet, "/healthz", "")
		return code == http.StatusServiceUnavailable
	})
	lmac(t, "status "+medium.http).Fails("no answer at " + medium.http)
}

func TestABadLinkRequestChangesNothing(t *testing.T) {
	medium, address := startMedium(t)
	startSenders(t, medium, address, "a", "b")
	lmac(t, "link a nobody --down --http "+medium.http).Fails(`no station is named "nobody"`, `"a"`)
	for body, want := range map[string]string{
		`{"from": "a", "to": "b", "up": false, "loss": 7}`:   "from 0 to 1",
		`{"from": "a", "to": "b", "lose": 0.1}`:              "unknown field",
		`{"from": "a", "to": "a", "up": false}`:              "two stations",
		`{"from": "a", "to": "b"}`:                           "nothing to change",
		`{"from": "a", "to": "b", "burst": {"enter": "1%"}}`: "needs a leave",
		`down`: "a request looks like",
	} {
		if code, answer := medium.request(http.MethodPost, "/links", body); code != http.StatusBadRequest || !strings.Contains(answer, want) {
			t.Errorf("%s: %d %s", body, code, answer)
		}
	}
	if links := medium.status().Medium.Links; len(links) > 0 {
		t.Fatal(links)
	}
	got := rig.JSON[api.Links](lmac(t, "link a b --loss 30% --one-way --json --http "+medium.http)).Links
	if want := (status.Link{From: "a", To: "b", Up: true, Loss: 0.3}); len(got) != 1 || got[0] != want {
		t.Error(got)
	}
}

func TestAStandAloneMediumTakesAScenariosTopology(t *testing.T) {
	medium, address := startMedium(t, "../configs/hidden.yaml", "--speed", "4")
	lmac(t, "station --name middle --radio udp:"+address).Await("station is up")
	for _, name := range []string{"left", "right"} {
		lmac(t, "station --mac dcf --traffic saturated --to middle --radio udp:"+address, "--name", name)
	}
	// Two senders that hear each other lose some 6% of their frames.
	medium.until("hidden senders collide", func(m *status.Medium) bool { return m.Attempts > 1000 && m.Lost["collision"] > 0.3*m.Attempts })
}

func TestTheKeyAdmitsAndIsNeverLogged(t *testing.T) {
	keyFile := filepath.Join(t.TempDir(), "wlan.key")
	medium, address := startMedium(t, "--key-file", keyFile, "--create-key", "--log-level", "debug")
	lmac(t, "station --radio udp:"+address).Fails("wrong key", "--key-file")
	station := lmac(t, "station --log-level debug --radio udp:"+address, "--key-file", keyFile)
	station.Await("station is up")
	key, err := os.ReadFile(keyFile)
	rig.Check(t, err)
	if logs := medium.Stderr.String() + station.Stderr.String(); strings.Contains(logs, string(key[:16])) {
		t.Error("the key is in the logs")
	}
}
