// Package integration tests the real binary, as several processes.
package integration

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/web/api"
)

func TestMain(m *testing.M) { rig.Main(m) }

// lmac starts the binary with the words of a command line, and then further arguments as they are.
func lmac(t *testing.T, line string, args ...string) *rig.Process {
	t.Helper()
	return rig.Lmac(t, append(strings.Fields(line), args...)...)
}

func writeFile(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	rig.Check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// A daemon is a process that serves HTTP.
type daemon struct {
	*rig.Process
	t    *testing.T
	http string
}

func startDaemon(t *testing.T, line string, args ...string) daemon {
	t.Helper()
	p := lmac(t, line+" --http 0", args...)
	return daemon{p, t, p.HTTPAddr()}
}

// startMedium also returns the address that stations join.
func startMedium(t *testing.T, args ...string) (daemon, string) {
	t.Helper()
	m := startDaemon(t, "medium --listen 127.0.0.1:0", args...)
	return m, m.MediumAddr()
}

func (d daemon) status() api.Status {
	d.t.Helper()
	client, err := api.NewClient(d.http, nil)
	rig.Check(d.t, err)
	s, err := client.Status(d.t.Context())
	rig.Check(d.t, err)
	return s
}

// until waits for a medium's status to meet a condition, and returns it.
func (d daemon) until(what string, holds func(*status.Medium) bool) (m *status.Medium) {
	d.t.Helper()
	rig.Eventually(d.t, what, func() bool {
		m = d.status().Medium
		return holds(m)
	})
	return m
}

func (d daemon) request(method, path, body string) (code int, answer string) {
	d.t.Helper()
	request, err := http.NewRequestWithContext(d.t.Context(), method, "http://"+d.http+path, strings.NewReader(body))
	rig.Check(d.t, err)
	response, err := http.DefaultTransport.RoundTrip(request)
	rig.Check(d.t, err)
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	rig.Check(d.t, err)
	return response.StatusCode, string(text)
}
