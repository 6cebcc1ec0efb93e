package namespace

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

const (
	ledgerDir = "/run/lmac-netns"
	maxSets   = 256
)

// A Set is the namespaces of one run, which share a prefix. Its ledger file
// lists them and is locked while the run lives, so a later run can tell what a
// killed one left behind, and remove exactly that.
type Set struct {
	prefix string
	ledger *os.File
}

// NewSet claims the first free prefix of lmac-, lmac2-, lmac3- and so on.
func NewSet() (*Set, error) {
	if err := os.MkdirAll(ledgerDir, 0o700); err != nil {
		return nil, explain(err)
	}
	var claimed *Set
	for i := 1; i <= maxSets; i++ {
		s, flags := &Set{prefix: "lmac"}, os.O_RDWR|os.O_APPEND
		if i > 1 {
			s.prefix += strconv.Itoa(i)
		}
		if claimed == nil {
			flags |= os.O_CREATE
		}
		var err error
		if s.ledger, err = os.OpenFile(filepath.Join(ledgerDir, s.prefix), flags, 0o600); err != nil {
			if claimed != nil {
				return claimed, nil
			}
			return nil, explain(err)
		}
		switch {
		case unix.Flock(int(s.ledger.Fd()), unix.LOCK_EX|unix.LOCK_NB) != nil:
			_ = s.ledger.Close()
		case claimed != nil:
			_ = s.Close() // the next run tries again
		default:
			if err := s.removeAll(); err != nil {
				return nil, errors.Join(err, s.ledger.Close())
			}
			claimed = s
		}
	}
	if claimed == nil {
		return nil, fmt.Errorf("%d runs with --netns are under way: stop one", maxSets)
	}
	return claimed, nil
}

// Add makes a namespace with its loopback up, and returns its full name. The
// suffix must be fit for a file name.
func (s *Set) Add(suffix string) (string, error) {
	name := s.prefix + "-" + suffix
	if handle, err := netns.GetFromName(name); err == nil {
		return "", errors.Join(fmt.Errorf(`network namespace %s exists and is not lmac's: remove it with "ip netns delete %[1]s"`, name), handle.Close())
	}
	if _, err := fmt.Fprintln(s.ledger, name); err != nil {
		return "", err
	}
	return name, onOwnThread(func() error {
		handle, err := netns.NewNamed(name)
		if err != nil {
			return explain(fmt.Errorf("making network namespace %s: %w", name, err))
		}
		const loopbackIndex = 1
		return errors.Join(netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: loopbackIndex}}), handle.Close())
	})
}

// Close removes the namespaces and frees the prefix.
func (s *Set) Close() error { return errors.Join(s.removeAll(), s.ledger.Close()) }

func (s *Set) removeAll() error {
	listed, err := os.ReadFile(s.ledger.Name())
	if err != nil {
		return err
	}
	for _, name := range strings.Fields(string(listed)) {
		path := filepath.Join("/run/netns", name)
		_ = unix.Unmount(path, unix.MNT_DETACH) // it may never have been mounted
		if err := os.Remove(path); err != nil && !errors.Is(err, os.ErrNotExist) {
			return explain(err)
		}
	}
	return s.ledger.Truncate(0)
}
