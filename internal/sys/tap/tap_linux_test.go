package tap

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"runtime"
	"testing"
	"unsafe"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/testrig/testenv"
	"github.com/learning-mac/lmac/radio"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// enterNew puts the test's thread, which ends with it, into a namespace of its own.
func enterNew(t *testing.T) netns.NsHandle {
	testenv.Need(t, "root")
	runtime.LockOSThread()
	ns, err := netns.New()
	check(t, err)
	t.Cleanup(func() { _ = ns.Close() })
	return ns
}

func linkNamed(t *testing.T, name string) netlink.Link {
	t.Helper()
	link, err := netlink.LinkByName(name)
	check(t, err)
	return link
}

func makePersistent(t *testing.T, name string) {
	file, err := Attach(name)
	check(t, err)
	check(t, errors.Join(Persist(file), file.Close()))
}

func TestOnlyAnAdoptedInterfaceOutlivesItsStation(t *testing.T) {
	enterNew(t)
	makePersistent(t, "adopted")
	for name, stays := range map[string]bool{"adopted": true, "made": false} {
		device, err := Open(name, "", radio.AddrOf(name))
		check(t, err)
		check(t, device.Up(1400, nil))
		if a := linkNamed(t, name).Attrs(); a.MTU != 1400 || (a.Flags&net.FlagUp == 0) != stays || radio.Addr(a.HardwareAddr) != radio.AddrOf(name) {
			t.Errorf("%s has MTU %d, flags %v and address %v", name, a.MTU, a.Flags, a.HardwareAddr)
		}
		if _, err := Open(name, "", radio.AddrOf("second")); err == nil {
			t.Errorf("two stations have %s", name)
		}
		check(t, device.Close())
		if _, err := netlink.LinkByName(name); (err == nil) != stays {
			t.Errorf("looking for %s afterwards: %v", name, err)
		}
	}
}

func TestOverrunsAreCountedWhereTheInterfaceIsNow(t *testing.T) {
	container, host := enterNew(t), enterNew(t)
	makePersistent(t, "before")
	device, err := Open("before", "", radio.AddrOf("a"))
	check(t, err)
	check(t, netlink.LinkSetNsFd(linkNamed(t, "before"), int(container)))
	check(t, netns.Set(container))
	check(t, netlink.LinkSetName(linkNamed(t, "before"), "eth0"))
	socket, err := net.ListenUDP("udp4", nil)
	check(t, err)
	defer func() { _ = socket.Close() }()

	check(t, netns.Set(host))
	check(t, device.Up(1500, []netip.Prefix{netip.MustParsePrefix("10.0.0.1/24")}))
	const sent, room = 1500, 1000
	for range sent {
		_, _ = socket.WriteToUDPAddrPort(nil, netip.MustParseAddrPort("10.0.0.255:9"))
	}
	counted := device.Overruns()
	if counted < sent-room {
		t.Errorf("%d overruns after %d frames that nobody read", counted, sent)
	}
	check(t, device.Close())

	// A station that starts again is handed a descriptor from the other namespace.
	check(t, netns.Set(container))
	file, err := Attach("eth0")
	check(t, errors.Join(err, netns.Set(host)))
	fd, err := unix.Dup(int(file.Fd()))
	check(t, errors.Join(err, file.Close()))
	device, err = Open(fmt.Sprint("fd:", fd), "", radio.AddrOf("a"))
	check(t, err)
	defer func() { _ = device.Close() }()
	if again := device.Overruns(); again < counted {
		t.Errorf("%d overruns after a restart, and %d before", again, counted)
	}
}

func TestADescriptorMustBeATAPs(t *testing.T) {
	fd, err := unix.Open(os.DevNull, unix.O_RDWR, 0)
	check(t, err)
	for _, name := range []string{fmt.Sprint("fd:", fd), "fd:9999"} {
		if _, err := Open(name, "", radio.AddrOf("a")); err == nil {
			t.Errorf("%s was taken for a TAP", name)
		}
	}
}

func TestAReaderWithoutOffloadsEndsThoseOfAKilledOne(t *testing.T) {
	enterNew(t)
	makePersistent(t, "kept")
	killed, err := Open("kept", "", radio.AddrOf("a"))
	check(t, err)
	if !leavesSums(t, "kept") {
		t.Error("it has no offloads")
	}
	killed.place.leave()
	check(t, killed.file.Close())

	fd, err := unix.Open(device, unix.O_RDWR, 0)
	check(t, err)
	request, _ := unix.NewIfreq("kept")
	request.SetUint16(unix.IFF_TAP | unix.IFF_NO_PI)
	check(t, unix.IoctlIfreq(fd, unix.TUNSETIFF, request))
	plain, err := Open(fmt.Sprint("fd:", fd), "", radio.AddrOf("a"))
	check(t, err)
	defer func() { _ = plain.Close() }()
	if leavesSums(t, "kept") {
		t.Error("its frames would come without checksums")
	}
}

// leavesSums reports whether the kernel leaves an interface's checksums to its reader.
func leavesSums(t *testing.T, name string) bool {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	check(t, err)
	defer func() { _ = unix.Close(fd) }()
	value := struct{ command, answer uint32 }{command: unix.ETHTOOL_GTXCSUM}
	request := struct {
		name  [unix.IFNAMSIZ]byte
		value unsafe.Pointer
		_     [24]byte
	}{value: unsafe.Pointer(&value)}
	copy(request.name[:], name)
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request))); errno != 0 {
		t.Fatal(errno)
	}
	return value.answer != 0
}
