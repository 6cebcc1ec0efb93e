package namespace

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
)

// A Set is the network namespaces of one run, which share a prefix. Under root
// "ip netns" knows them. For other users they have no name, and last only as long as the process.
type Set struct {
	Prefix  string
	ledger  *ledger
	unnamed []netns.NsHandle
}

// NewSet claims the first free prefix of lmac, lmac2, lmac3 and so on.
func NewSet() (*Set, error) { return Claim("") }

// Claim is [NewSet] for a prefix from [ParsePrefix], unless that is empty.
func Claim(prefix string) (*Set, error) {
	s := &Set{Prefix: prefix}
	err := withLedgers(func(dir string) error {
		live, err := sweep(dir)
		if err != nil {
			return err
		}
		if prefix == "" {
			s.Prefix = "lmac"
			for n := 2; slices.Contains(live, s.Prefix); n++ {
				s.Prefix = "lmac" + strconv.Itoa(n)
			}
		}
		if s.ledger, err = lockLedger(dir, s.Prefix); err == nil && s.ledger == nil {
			return fmt.Errorf("another run has the prefix %q: end it, or choose another with --netns-prefix", s.Prefix)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Socket is a path at which the set's owner may listen for its own user.
func (s *Set) Socket() string { return s.ledger.Name() + socketSuffix }

// Add makes a namespace with its loopback up. It returns what [Do] takes, here and in
// this process's children: its name, or else a path. The suffix must be fit for a file name.
func (s *Set) Add(suffix string) (name string, err error) {
	err = onOwnThread(func() (err error) {
		if canName() {
			name = s.Prefix + "-" + suffix
			err = s.makeNamed(name)
		} else {
			name, err = s.makeUnnamed()
		}
		if err != nil {
			return err
		}
		const loopbackIndex = 1
		return netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: loopbackIndex}})
	})
	if err != nil {
		return "", explain(fmt.Errorf("making the network namespace of %s: %w", suffix, err))
	}
	return name, nil
}

func (s *Set) makeNamed(name string) error {
	if _, err := os.Stat(pathOf(name)); err == nil {
		return fmt.Errorf(`%s exists and is not this run's: remove it with "ip netns delete %[1]s", or give --netns-prefix`, name)
	}
	if _, err := fmt.Fprintln(s.ledger, name); err != nil {
		return err
	}
	handle, err := netns.NewNamed(name)
	if err != nil {
		return err
	}
	return handle.Close()
}

func (s *Set) makeUnnamed() (path string, err error) {
	handle, err := netns.New()
	if err != nil {
		return "", err
	}
	s.unnamed = append(s.unnamed, handle)
	return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), int(handle)), nil
}

// Close removes the namespaces and frees the prefix.
func (s *Set) Close() (err error) {
	for _, handle := range s.unnamed {
		err = errors.Join(err, handle.Close())
	}
	return errors.Join(err, withLedgers(func(string) error { return s.ledger.remove() }))
}
