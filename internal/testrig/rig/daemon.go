package rig

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"
)

// A Daemon is a process that serves HTTP.
type Daemon struct {
	*Process
	HTTP string // host:port
}

// StartDaemon is [Lmac] with HTTP on a free port.
func StartDaemon(t testing.TB, line string, args ...string) Daemon {
	t.Helper()
	return Shell{T: t}.Daemon(line, args...)
}

// StartMedium starts a medium on free ports, and also returns the address that stations join.
func StartMedium(t testing.TB, args ...string) (Daemon, string) {
	t.Helper()
	m := StartDaemon(t, "medium --listen=127.0.0.1:0", args...)
	return m, m.MediumAddr()
}

// HTTPAddr waits for a daemon to say where it serves HTTP.
func (p *Process) HTTPAddr() string {
	p.t.Helper()
	return p.Await(`http://([0-9.:]+)/`)[1]
}

// MediumAddr waits for a medium to say where stations join it.
func (p *Process) MediumAddr() string {
	p.t.Helper()
	return p.Await(`"listen": "([0-9.:]+)"`)[1]
}

// Request asks the daemon, and follows no redirection.
func (d Daemon) Request(method, path, body string) (code int, answer string) {
	d.t.Helper()
	request, err := http.NewRequestWithContext(d.t.Context(), method, "http://"+d.HTTP+path, strings.NewReader(body))
	Check(d.t, err)
	response, err := (&http.Transport{DisableKeepAlives: true, ResponseHeaderTimeout: Patience}).RoundTrip(request)
	Check(d.t, err)
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	Check(d.t, err)
	return response.StatusCode, string(text)
}

// Status decodes a daemon's /status.
func Status[T any](d Daemon) (status T) {
	d.t.Helper()
	code, answer := d.Request(http.MethodGet, "/status", "")
	if err := json.Unmarshal([]byte(answer), &status); err != nil || code != http.StatusOK {
		d.t.Fatalf("/status answers %d (%v): %s", code, err, answer)
	}
	return status
}

// Until waits for a daemon's status to meet a condition, and returns it.
func Until[T any](d Daemon, what string, holds func(T) bool) (status T) {
	d.t.Helper()
	Eventually(d.t, what, func() bool {
		status = Status[T](d)
		return holds(status)
	})
	return status
}
