package docker

import (
	"errors"
	"fmt"
	"os"

	"github.com/vishvananda/netlink"

	"github.com/learning-mac/lmac/internal/sys/namespace"
	"github.com/learning-mac/lmac/internal/sys/tap"
	"github.com/learning-mac/lmac/radio"
)

// tapName is an endpoint's interface while it is on the host. Docker moves it into
// the container after Join, renames it, and undoes both after Leave.
func tapName(endpoint string) string { return fmt.Sprintf("lmac%.11s", endpoint) }

// tapAlias stays with the interface wherever it goes.
func tapAlias(endpoint string) string { return "lmac " + endpoint }

// makeTAP makes an endpoint's interface, down and persistent.
func makeTAP(endpoint string, addr radio.Addr, mtu int) error {
	file, err := tap.Attach(tapName(endpoint))
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	link, err := netlink.LinkByName(tapName(endpoint))
	if err != nil {
		return err
	}
	err = errors.Join(netlink.LinkSetAlias(link, tapAlias(endpoint)), netlink.LinkSetHardwareAddr(link, addr[:]), netlink.LinkSetMTU(link, mtu))
	if err != nil {
		return err
	}
	return tap.Persist(file)
}

// atTAP calls f where an endpoint's interface is: on the host, or in its container's namespace.
func atTAP(endpoint, netns string, f func(*netlink.LinkAttrs) error) error {
	found := func(link netlink.Link, err error) error {
		if err != nil {
			return err
		}
		return f(link.Attrs())
	}
	if err := found(netlink.LinkByName(tapName(endpoint))); !isMissing(err) {
		return err
	}
	return namespace.Do(netns, func() error { return found(netlink.LinkByAlias(tapAlias(endpoint))) })
}

func hasTAP(endpoint, netns string) bool {
	return atTAP(endpoint, netns, func(*netlink.LinkAttrs) error { return nil }) == nil
}

// attachTAP returns a descriptor for an endpoint's interface, and its present hardware address.
func attachTAP(endpoint, netns string) (file *os.File, addr radio.Addr, err error) {
	err = atTAP(endpoint, netns, func(link *netlink.LinkAttrs) (err error) {
		if file, err = tap.Attach(link.Name); err != nil {
			return err
		}
		if same, _ := tap.IsPersistent(file); !same { // Attach has made another in its place
			return errors.Join(errors.New("it was being moved"), file.Close())
		}
		copy(addr[:], link.HardwareAddr)
		return nil
	})
	if err != nil {
		return nil, addr, fmt.Errorf("finding the container's interface: %w", err)
	}
	return file, addr, nil
}

// removeTAP removes an endpoint's interface from the host. One that is still in
// a container goes with that.
func removeTAP(endpoint string) error {
	link, err := netlink.LinkByName(tapName(endpoint))
	if isMissing(err) {
		return nil
	} else if err != nil {
		return err
	}
	return netlink.LinkDel(link)
}

func isMissing(err error) bool {
	_, missing := errors.AsType[netlink.LinkNotFoundError](err)
	return missing
}
