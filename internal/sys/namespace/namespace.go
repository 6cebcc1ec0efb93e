// Package namespace makes and enters Linux's namespaces: network namespaces for
// stations, a user namespace in which that needs no root, and a [Sandbox] that
// no program outlives.
package namespace

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"golang.org/x/sys/unix"
)

// namedDir is where "ip netns" finds namespaces.
const namedDir = "/run/netns"

// Do runs f inside a namespace, given by its name or its absolute path, or right
// here if name is empty. Sockets and devices that f opens stay in that namespace.
func Do(name string, f func() error) error {
	if name == "" {
		return f()
	}
	return onOwnThread(func() error {
		if err := enter(name); err != nil {
			return err
		}
		return f()
	})
}

func pathOf(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(namedDir, name)
}

// enter moves the calling thread into a network namespace.
func enter(name string) error {
	switch err := join(pathOf(name), unix.CLONE_NEWNET); {
	case errors.Is(err, os.ErrNotExist):
		return fmt.Errorf(`there is no network namespace %q: make it with "ip netns add"`, name)
	case err != nil:
		return explain(fmt.Errorf("entering network namespace %q: %w", name, err))
	}
	return nil
}

func join(path string, kind int) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(unix.Setns(int(file.Fd()), kind), file.Close())
}

// onOwnThread runs f on a thread that ends with it, so that f may leave the
// thread in any namespace.
func onOwnThread(f func() error) error {
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		if unix.Gettid() != os.Getpid() {
			done <- f()
			return
		}
		// The first thread never ends, and /proc/self goes by it: hold it while another serves.
		defer runtime.UnlockOSThread()
		done <- onOwnThread(f)
	}()
	return <-done
}

func explain(err error) error {
	switch {
	case !errors.Is(err, os.ErrPermission):
		return err
	case IsRerun(): // AppArmor can allow a user namespace, and nothing in it
		return forbidden(err)
	}
	return fmt.Errorf("%w: network namespaces need CAP_SYS_ADMIN and CAP_NET_ADMIN, so run as root", err)
}
