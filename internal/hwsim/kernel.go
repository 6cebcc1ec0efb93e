package hwsim

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mdlayher/genetlink"
	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/sys/fdio"
	"github.com/learning-mac/lmac/radio"
)

// A kernel is mac80211_hwsim as its medium sees it. Only wait blocks.
type kernel interface {
	family() uint16
	now() time.Duration
	// read returns the next datagram, valid until the next call, or nil.
	read() ([]byte, error)
	write(messages []byte) error
	wait(timeout time.Duration) error
	// interrupt ends a wait, from any goroutine.
	interrupt()
	// radios lists those that exist now.
	radios() ([]identity, error)
	close() error
}

// An identity is how a radio is known.
type identity struct {
	name string     // of its wiphy, such as phy0
	id   radio.Addr // in the kernel's messages
	addr radio.Addr // of its first interface
}

const (
	classFolder = "/sys/class/mac80211_hwsim"
	// socketBuffer holds full queues from a few dozen radios.
	socketBuffer = 32 << 20
	// idBit tells a radio's id from its first address.
	idBit = 0x40
)

type linux struct {
	familyID uint16
	fd       int
	bell     *fdio.Bell
	class    os.FileInfo // by which a module that was loaded anew shows
	born     time.Time
	known    map[string]identity // by folder
	buffer   [16 << 10]byte
}

// register takes the place of the module's own perfect air, until close.
func register() (_ kernel, err error) {
	k := &linux{born: time.Now()}
	if k.familyID, err = findFamily(); err != nil {
		return nil, err
	}
	if k.bell, err = fdio.NewBell(); err != nil {
		return nil, err
	}
	if k.fd, err = unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.NETLINK_GENERIC); err != nil {
		return nil, errors.Join(fmt.Errorf("open a netlink socket: %w", err), k.bell.Close())
	}
	// These only help: overflows are counted, and verdicts are then longer.
	_ = unix.SetsockoptInt(k.fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, socketBuffer)
	_ = unix.SetsockoptInt(k.fd, unix.SOL_NETLINK, unix.NETLINK_CAP_ACK, 1)
	if err := k.ask(); err != nil {
		return nil, errors.Join(explain(err), k.close())
	}
	return k, nil
}

func findFamily() (uint16, error) {
	conn, err := genetlink.Dial(nil)
	if err != nil {
		return 0, fmt.Errorf("open generic netlink: %w", err)
	}
	defer func() { _ = conn.Close() }()
	family, err := conn.GetFamily(familyName)
	if errors.Is(err, os.ErrNotExist) {
		return 0, errors.New(`the kernel module mac80211_hwsim is not loaded: run "sudo modprobe mac80211_hwsim radios=4". A container or a kernel without it needs a virtual machine`)
	} else if err != nil {
		return 0, fmt.Errorf("look for mac80211_hwsim: %w", err)
	}
	return family.ID, nil
}

// ask registers. The kernel answers before the write returns; a frame that comes
// ahead of the answer shows that it has agreed, and is left to be read.
func (k *linux) ask() error {
	b := batch{family: k.familyID}
	b.begin(commandRegister, 0, false)
	if err := k.write(b.bytes); err != nil {
		return err
	}
	size, _, err := unix.Recvfrom(k.fd, k.buffer[:], unix.MSG_PEEK)
	if errors.Is(err, unix.EAGAIN) {
		return nil
	} else if err != nil {
		return err
	}
	if n, _ := parse(k.buffer[:size], k.familyID); n.refusal != 0 {
		return n.refusal
	}
	return nil
}

func explain(err error) error {
	switch {
	case errors.Is(err, unix.EBUSY):
		return errors.New("another process is already the air of mac80211_hwsim, such as wmediumd or another lmac hwsim: stop that one first")
	case errors.Is(err, unix.EPERM):
		return errors.New("being the air of mac80211_hwsim needs CAP_NET_ADMIN: run as root")
	case errors.Is(err, unix.EOPNOTSUPP):
		return errors.New("mac80211_hwsim has a radio with several channels at once, and then lets no process be its air: load it with channels=1")
	}
	return fmt.Errorf("register with mac80211_hwsim: %w", err)
}

func (k *linux) family() uint16 { return k.familyID }

func (k *linux) now() time.Duration { return time.Since(k.born) }

func (k *linux) read() ([]byte, error) {
	n, err := unix.Read(k.fd, k.buffer[:])
	if errors.Is(err, unix.EAGAIN) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return k.buffer[:n], nil
}

func (k *linux) write(messages []byte) error {
	_, err := unix.Write(k.fd, messages)
	return err
}

func (k *linux) wait(timeout time.Duration) error {
	_, err := k.bell.Wait(k.fd, timeout)
	return err
}

func (k *linux) interrupt() { k.bell.Ring() }

func (k *linux) close() error { return errors.Join(unix.Close(k.fd), k.bell.Close()) }

// radios reads sysfs, which unlike the family's own list has those of every network namespace.
func (k *linux) radios() (found []identity, err error) {
	class, err := os.Stat(classFolder)
	if err == nil && k.class != nil && !os.SameFile(class, k.class) {
		return nil, errors.New("mac80211_hwsim has been loaded anew: start lmac hwsim again")
	}
	entries, err := os.ReadDir(classFolder)
	if err != nil {
		return nil, fmt.Errorf("list the radios: mac80211_hwsim has been unloaded, or /sys is not mounted: %w", err)
	}
	seen := make(map[string]identity, len(entries))
	for _, entry := range entries {
		id, known := k.known[entry.Name()]
		if !known {
			id, known = identify(filepath.Join(classFolder, entry.Name()))
		}
		if found = append(found, id); known {
			seen[entry.Name()] = id
		}
	}
	k.class, k.known = class, seen
	slices.SortFunc(found, func(a, b identity) int { return slices.Compare(a.addr[:], b.addr[:]) })
	return found, nil
}

// identify guesses from the number in a folder's name, if its wiphy is in another
// namespace and so out of sight.
func identify(folder string) (_ identity, sure bool) {
	number, _ := strconv.Atoi(strings.TrimPrefix(filepath.Base(folder), "hwsim"))
	id := identity{name: "phy" + strconv.Itoa(number), addr: radio.Addr{2, 0, 0, byte(number >> 8), byte(number), 0}}
	id.id = id.addr
	id.id[0] |= idBit
	wiphys, _ := filepath.Glob(folder + "/ieee80211/*")
	if len(wiphys) == 0 {
		return id, false
	}
	id.name = filepath.Base(wiphys[0])
	text, _ := os.ReadFile(wiphys[0] + "/addresses")
	if addrs := strings.Fields(string(text)); len(addrs) == 2 {
		_, _ = id.addr.UnmarshalText([]byte(addrs[0])), id.id.UnmarshalText([]byte(addrs[1])) // which change nothing if they fail
	}
	return id, true
}
