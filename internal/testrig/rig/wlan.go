package rig

import (
	"encoding/json"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// A WLAN is a running "lmac run --netns".
type WLAN struct {
	Daemon
	Hosts []Host
}

// A Host is a station's namespace and addresses.
type Host struct {
	Netns, IPv4, IPv6 string
	T                 testing.TB
}

// StartWLAN waits until the interfaces are up. The run reports in JSON when it is interrupted.
func StartWLAN(t testing.TB, args ...string) *WLAN {
	t.Helper()
	testenv.Need(t, "root", "ip")
	w := &WLAN{Daemon: StartDaemon(t, "run --netns --json", args...)}
	w.Await("The WLAN is up")
	for _, row := range regexp.MustCompile(`(\S+) +lmac0 +(\S+) +(\S+)`).FindAllStringSubmatch(w.Stderr.String(), -1) {
		w.Hosts = append(w.Hosts, Host{row[1], row[2], row[3], t})
	}
	return w
}

// Start starts a command line, whose words have no spaces, in the host's namespace.
func (h Host) Start(line string) *Process {
	h.T.Helper()
	words := strings.Fields(line)
	testenv.Need(h.T, words[0])
	return Start(h.T, exec.Command("ip", append([]string{"netns", "exec", h.Netns}, words...)...))
}

// An Iperf is a test by iperf3 that is under way.
type Iperf struct{ client *Process }

// ListenIperf starts a server for one test on a port.
func (h Host) ListenIperf(port string) {
	h.T.Helper()
	h.Start("iperf3 --server --one-off --forceflush --port " + port).Await("listening")
}

// Iperf starts a test against a server that listens.
func (h Host) Iperf(server Host, port, options string) Iperf {
	h.T.Helper()
	return Iperf{h.Start("iperf3 --json --client " + server.IPv4 + " --port " + port + " " + options)}
}

// ReceivedMbps waits for the end of the test, and returns the goodput at the server.
func (i Iperf) ReceivedMbps() float64 {
	i.client.t.Helper()
	var result struct {
		Error string
		End   struct {
			Received struct {
				Rate float64 `json:"bits_per_second"`
			} `json:"sum_received"`
		}
	}
	if err := json.Unmarshal([]byte(i.client.Succeeds()), &result); err != nil || result.Error != "" {
		i.client.t.Fatal("iperf3:", err, result.Error)
	}
	return result.End.Received.Rate / 1e6
}
