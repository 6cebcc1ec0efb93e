package tap

import (
	"cmp"
	"fmt"
	"os"
	"sync"
	"syscall"

	notices "github.com/mdlayher/netlink"
	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// A place is the network namespace in which an interface was last seen.
type place struct {
	mu      sync.Mutex
	id      string
	netlink *netlink.Handle
	notices *notices.Conn
}

// withLink calls f with the interface as it is now, under whatever name, and a
// handle in the namespace where it is now, which f must not keep. To follow it
// into another namespace takes CAP_SYS_ADMIN and Linux 5.2.
func (t *Interface) withLink(f func(*netlink.Handle, netlink.Link) error) error {
	t.place.mu.Lock()
	defer t.place.mu.Unlock()
	request, err := describe(t.file)
	if err != nil {
		return err
	}
	if ns, err := namespaceOf(t.file); err == nil { // if Linux will not say, it is taken to have stayed
		defer func() { _ = ns.Close() }()
		if err := t.place.moveTo(ns); err != nil {
			return err
		}
	}
	link, err := t.place.netlink.LinkByName(request.Name())
	if err != nil {
		return err
	}
	return f(t.place.netlink, link)
}

// startHere starts in the calling thread's namespace.
func (p *place) startHere() (err error) {
	if ns, err := netns.Get(); err == nil {
		p.id = ns.UniqueId()
		_ = ns.Close()
	}
	if p.notices, err = subscribe(0); err == nil {
		p.netlink, err = netlink.NewHandle(unix.NETLINK_ROUTE)
	}
	return err
}

func (p *place) moveTo(ns netns.NsHandle) error {
	if p.id == "" || ns.UniqueId() == p.id { // without /proc, there is nothing to compare with
		return nil
	}
	handle, err := netlink.NewHandleAt(ns, unix.NETLINK_ROUTE)
	if err != nil {
		return fmt.Errorf("following it into another network namespace, which needs CAP_SYS_ADMIN: %w", err)
	}
	conn, err := subscribe(int(ns))
	if err != nil {
		handle.Close()
		return err
	}
	p.close()
	p.id, p.netlink, p.notices = ns.UniqueId(), handle, conn
	return nil
}

func (p *place) leave() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.close()
}

func (p *place) close() {
	if p.notices != nil {
		_ = p.notices.Close()
	}
	if p.netlink != nil {
		p.netlink.Close()
	}
}

func namespaceOf(tap *os.File) (ns netns.NsHandle, err error) {
	err = control(tap, func(fd int) error {
		n, err := unix.IoctlRetInt(fd, unix.TUNGETDEVNETNS)
		ns = netns.NsHandle(n)
		return err
	})
	return ns, err
}

// describe returns the TAP's present name and flags.
func describe(tap *os.File) (*unix.Ifreq, error) {
	request := &unix.Ifreq{}
	return request, control(tap, func(fd int) error { return unix.IoctlIfreq(fd, unix.TUNGETIFF, request) })
}

// IsPersistent reports whether the TAP outlives its descriptors.
func IsPersistent(tap *os.File) (bool, error) {
	request, err := describe(tap)
	return request.Uint16()&unix.IFF_PERSIST != 0, err
}

// Persist makes the TAP outlive its descriptors.
func Persist(tap *os.File) error {
	return control(tap, func(fd int) error { return unix.IoctlSetInt(fd, unix.TUNSETPERSIST, 1) })
}

func control(file syscall.Conn, f func(fd int) error) error {
	conn, err := file.SyscallConn()
	if err != nil {
		return err
	}
	closed := conn.Control(func(fd uintptr) { err = f(int(fd)) })
	return cmp.Or(closed, err)
}
