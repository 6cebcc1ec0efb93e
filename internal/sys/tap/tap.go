// Package tap makes a TAP interface that lasts as long as it is held open, so
// that even a killed daemon leaves none behind.
package tap

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strings"
	"sync/atomic"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/sys/fdio"
	"github.com/learning-mac/lmac/internal/sys/namespace"
	"github.com/learning-mac/lmac/radio"
)

const device = "/dev/net/tun"

// An Interface reads and writes one Ethernet frame at a time.
type Interface struct {
	*fdio.Descriptor
	file    *os.File
	netlink *netlink.Handle
	link    netlink.Link
	closed  atomic.Bool
}

// CheckName refuses what Linux would not take as an interface's name.
func CheckName(name string) error {
	if name == "" || len(name) >= unix.IFNAMSIZ || strings.ContainsAny(name, "/:% \t\n") {
		return errors.New("must be 1 to 15 characters without spaces, slashes, colons or percent signs, such as lmac0")
	}
	return nil
}

// Create makes the interface, still down, in a named network namespace or in this one.
func Create(name, netns string, addr radio.Addr) (*Interface, error) {
	t := &Interface{}
	err := namespace.Do(netns, func() (err error) {
		if t.file, err = open(name); err != nil {
			return err
		}
		if t.Descriptor, err = fdio.Wrap(t.file); err != nil {
			return err
		}
		if t.netlink, err = netlink.NewHandle(unix.NETLINK_ROUTE); err != nil {
			return err
		}
		if t.link, err = t.netlink.LinkByName(name); err != nil {
			return err
		}
		return t.netlink.LinkSetHardwareAddr(t.link, addr[:])
	})
	if err != nil {
		_ = t.Close()
		return nil, fmt.Errorf("TAP interface %s: %w", name, err)
	}
	return t, nil
}

func open(name string) (*os.File, error) {
	fd, err := unix.Open(device, unix.O_RDWR|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err == nil {
		var request *unix.Ifreq
		if request, err = unix.NewIfreq(name); err == nil {
			request.SetUint16(unix.IFF_TAP | unix.IFF_NO_PI | unix.IFF_TUN_EXCL)
			err = unix.IoctlIfreq(fd, unix.TUNSETIFF, request)
		}
		if err == nil {
			return os.NewFile(uintptr(fd), name), nil
		}
		_ = unix.Close(fd)
	}
	switch {
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("%w: this needs CAP_NET_ADMIN and access to %s: run as root, or in Docker with --cap-add NET_ADMIN --device %[2]s", err, device)
	case errors.Is(err, os.ErrNotExist), errors.Is(err, unix.ENODEV):
		return nil, fmt.Errorf(`there is no %s: run "modprobe tun", or in Docker add --device %[1]s and CAP_NET_ADMIN`, device)
	case errors.Is(err, unix.EBUSY):
		return nil, errors.New("an interface of that name exists: choose another with --tap")
	}
	return nil, err
}

// Up addresses the interface and brings it up. It may be called again.
func (t *Interface) Up(mtu int, ips []netip.Prefix) error {
	if err := errors.Join(t.netlink.LinkSetMTU(t.link, mtu), t.netlink.LinkSetUp(t.link)); err != nil {
		return fmt.Errorf("bringing %s up: %w", t.file.Name(), err)
	}
	for _, ip := range ips {
		addr := &netlink.Addr{IPNet: &net.IPNet{IP: ip.Addr().AsSlice(), Mask: net.CIDRMask(ip.Bits(), ip.Addr().BitLen())}}
		if ip.Addr().Is6() {
			addr.Flags = unix.IFA_F_NODAD // usable at once
		}
		if err := t.netlink.AddrReplace(t.link, addr); errors.Is(err, unix.EACCES) {
			return fmt.Errorf("giving %s the address %v: IPv6 is off here: set the sysctl net.ipv6.conf.default.disable_ipv6 to 0", t.file.Name(), ip)
		} else if err != nil {
			return fmt.Errorf("giving %s the address %v: %w", t.file.Name(), ip, err)
		}
	}
	return nil
}

// Overruns counts the frames that the kernel dropped before they could be read.
func (t *Interface) Overruns() uint64 {
	link, err := t.netlink.LinkByIndex(t.link.Attrs().Index)
	if err != nil || link.Attrs().Statistics == nil {
		return 0
	}
	return link.Attrs().Statistics.TxDropped
}

// Read waits for a frame. After Close it returns [os.ErrClosed].
func (t *Interface) Read(frame []byte) (int, error) {
	n, err := t.Descriptor.Read(frame)
	if err != nil && t.closed.Load() {
		err = os.ErrClosed
	}
	return n, err
}

// Close removes the interface.
func (t *Interface) Close() error {
	t.closed.Store(true)
	if t.netlink != nil {
		t.netlink.Close()
	}
	return t.file.Close()
}
