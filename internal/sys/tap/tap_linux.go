package tap

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"sync/atomic"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/sys/namespace"
	"github.com/learning-mac/lmac/radio"
)

const device = "/dev/net/tun"

// An Interface reads and writes Ethernet frames.
type Interface struct {
	frames
	file     *os.File
	adopted  bool
	closed   atomic.Bool
	overruns atomic.Uint64 // as last read
	place    place
}

// Open makes the interface, still down and without a carrier, in a named network namespace or in this
// one. If a persistent TAP has that name, or the name is fd:N, it adopts that.
func Open(name, netns string, addr radio.Addr) (*Interface, error) {
	t := &Interface{}
	err := namespace.Do(netns, func() (err error) {
		if t.file, err = Attach(name); err != nil {
			return err
		}
		if t.adopted, err = IsPersistent(t.file); err != nil {
			return fmt.Errorf("the descriptor is not attached to one: %w", err)
		}
		if err = t.start(t.file); err != nil {
			return err
		}
		return t.place.startHere()
	})
	if err == nil {
		t.SetCarrier(false)
		err = t.SetAddr(addr)
	}
	if err != nil {
		_ = t.Close()
		return nil, fmt.Errorf("TAP interface %s: %w", name, err)
	}
	return t, nil
}

// Attach returns a descriptor for the TAP of that name, which it makes if there is none.
func Attach(name string) (*os.File, error) {
	if fd, ok := inherited(name); ok {
		if err := unix.SetNonblock(fd, true); err != nil {
			return nil, fmt.Errorf("the descriptor is not open: %w", err)
		}
		return os.NewFile(uintptr(fd), name), nil
	}
	fd, err := unix.Open(device, unix.O_RDWR|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err == nil {
		var request *unix.Ifreq
		if request, err = unix.NewIfreq(name); err == nil {
			request.SetUint16(unix.IFF_TAP | unix.IFF_NO_PI | unix.IFF_VNET_HDR)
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
	case errors.Is(err, unix.EBUSY), errors.Is(err, unix.EINVAL):
		return nil, errors.New("an interface of that name exists, and is in use or not a TAP: choose another with --tap")
	}
	return nil, err
}

// Up addresses the interface and brings it up. It may be called again. An adopted
// interface that is given no address is left to its owner, but for an MTU that is too large.
func (t *Interface) Up(mtu int, ips []netip.Prefix) error {
	return t.withLink(func(h *netlink.Handle, link netlink.Link) (err error) {
		if !t.adopted || link.Attrs().MTU > mtu {
			err = h.LinkSetMTU(link, mtu)
		}
		if !t.adopted || len(ips) > 0 {
			err = errors.Join(err, h.LinkSetUp(link))
		}
		if err != nil {
			return fmt.Errorf("bringing %s up: %w", link.Attrs().Name, err)
		}
		return address(h, link, ips)
	})
}

func address(h *netlink.Handle, link netlink.Link, ips []netip.Prefix) error {
	for _, ip := range ips {
		addr := addrOf(ip)
		if ip.Addr().Is6() {
			addr.Flags = unix.IFA_F_NODAD // usable at once
		}
		if err := h.AddrReplace(link, addr); errors.Is(err, unix.EACCES) {
			return fmt.Errorf("giving %s the address %v: IPv6 is off here: set the sysctl net.ipv6.conf.default.disable_ipv6 to 0", link.Attrs().Name, ip)
		} else if err != nil {
			return fmt.Errorf("giving %s the address %v: %w", link.Attrs().Name, ip, err)
		}
	}
	return nil
}

// Overruns counts the frames that the kernel dropped before they could be read.
func (t *Interface) Overruns() uint64 {
	_ = t.withLink(func(_ *netlink.Handle, link netlink.Link) error { // in the middle of a move, the last count stands
		if counts := link.Attrs().Statistics; counts != nil {
			t.overruns.Store(counts.TxDropped)
		}
		return nil
	})
	return t.overruns.Load()
}

// Close removes the interface, unless it is persistent.
func (t *Interface) Close() error {
	if t.closed.Store(true); t.adopted {
		endOffloads(t.file)
	}
	err := t.file.Close()
	t.place.leave()
	return err
}
