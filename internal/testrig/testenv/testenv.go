// Package testenv says what a test needs from the machine. A test that cannot
// run skips with its reason for a user, and fails in CI.
package testenv

import (
	"os"
	"os/exec"
	"testing"
)

// Unavailable ends a test that cannot run here.
func Unavailable(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal("cannot run in CI: " + reason)
	}
	t.Skip(reason)
}

// Need ends the test unless each of these programs is on the PATH. The name
// "root" asks for root, and "docker" for a daemon that answers too.
func Need(t testing.TB, things ...string) {
	t.Helper()
	for _, thing := range things {
		if thing == "root" {
			if os.Geteuid() != 0 {
				Unavailable(t, "needs root")
			}
			continue
		}
		if _, err := exec.LookPath(thing); err != nil {
			Unavailable(t, "needs "+thing+" on the PATH")
		}
		if thing == "docker" && exec.Command("docker", "info").Run() != nil {
			Unavailable(t, "needs a Docker daemon that this user may use")
		}
	}
}
