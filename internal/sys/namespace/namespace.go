// Package namespace makes and enters named network namespaces, as "ip netns" knows them.
package namespace

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/vishvananda/netns"
)

// Do runs f inside a namespace, given by its name or its absolute path, or right
// here if name is empty. Sockets and devices that f opens stay in that namespace.
func Do(name string, f func() error) error {
	if name == "" {
		return f()
	}
	return onOwnThread(func() error {
		open := netns.GetFromName
		if filepath.IsAbs(name) {
			open = netns.GetFromPath
		}
		handle, err := open(name)
		if errors.Is(err, os.ErrNotExist) {
			return fmt.Errorf(`there is no network namespace %q: make it with "ip netns add"`, name)
		} else if err != nil {
			return err
		}
		defer func() { _ = handle.Close() }()
		if err := netns.Set(handle); err != nil {
			return explain(fmt.Errorf("entering network namespace %q: %w", name, err))
		}
		return f()
	})
}

// onOwnThread runs f on a thread that ends with it, so that f may leave the
// thread in any namespace.
func onOwnThread(f func() error) error {
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		done <- f()
	}()
	return <-done
}

func explain(err error) error {
	if errors.Is(err, os.ErrPermission) {
		return fmt.Errorf("%w: network namespaces need CAP_SYS_ADMIN and CAP_NET_ADMIN, so run as root", err)
	}
	return err
}
