// Package rig is what tests and benchmarks share: it runs the real lmac binary
// and other programs, waits for conditions, and reads captures and pages.
//
// Of the product it imports only sys/namespace, so that the others' tests may use it. Where
// it decodes the product's JSON, the caller names the type.
package rig

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// Patience is how long a test waits for anything. It is not a speed target.
const Patience = 60 * time.Second

var binary string

// Main builds the static binary, runs a package's tests and exits.
func Main(m interface{ Run() int }) {
	if flag.Parse(); testing.Short() {
		fmt.Println("skipped under -short: these tests build and drive the real binary")
		return
	}
	for _, s := range []os.Signal{syscall.SIGHUP, syscall.SIGINT} {
		if signal.Ignored(s) { // as under nohup, which the programs under test must not inherit
			signal.Notify(make(chan os.Signal, 1), s)
		}
	}
	dir, err := os.MkdirTemp("", "lmac-test-")
	if err == nil {
		binary = filepath.Join(dir, "lmac")
		err = Build(binary)
	}
	if err == nil {
		err = os.Chmod(dir, 0o755) // for tests that drop root
	}
	code := 1
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	} else {
		code = m.Run()
	}
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

// Build compiles the static binary to path. Its flags are those of packaging/build
// where they decide what the build cache can share.
func Build(path string) error {
	cmd := exec.Command("go", "build", "-trimpath", "-o", path, "github.com/learning-mac/lmac/cmd/lmac")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building lmac: %w\n%s", err, out)
	}
	return nil
}

// Binary is the path of what [Main] built.
func Binary() string { return binary }
