package netdev

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mdlayher/wifi"
	"golang.org/x/sys/unix"
)

// State is an interface at one moment.
type State struct {
	Name      string
	Frequency int // MHz; 0 if the driver does not say

	index, phy, mtu int
	mode            wifi.InterfaceType
	up              bool
	radiotap        bool // the link type, without which a write succeeds and sends nothing
	inNetwork       bool // associated, an access point, or in an ad hoc or mesh network
}

// Available says why the interface must not be taken.
func (s State) Available(force bool) error {
	if s.inNetwork && !force {
		return fmt.Errorf("%s is connected to a network (in %v mode), and monitor mode would cut it off: disconnect it, or pass --force", s.Name, s.mode)
	}
	return nil
}

// differs says how s falls short of the interface as it was taken.
func (s State) differs(taken State, channel Channel) error {
	switch {
	case s.index != taken.index:
		return fmt.Errorf("%s was unplugged and is back", s.Name)
	case s.mode != wifi.InterfaceTypeMonitor:
		return fmt.Errorf("%s is in %v mode, not monitor mode", s.Name, s.mode)
	case !s.radiotap:
		return fmt.Errorf("%s is in monitor mode, but its driver gives no radiotap headers", s.Name)
	case !s.up:
		return fmt.Errorf("%s is down", s.Name)
	case s.Frequency != 0 && s.Frequency != channel.Frequency():
		return fmt.Errorf("%s is on %d MHz, not on %v", s.Name, s.Frequency, channel)
	case s.mtu < taken.mtu:
		return fmt.Errorf("the MTU of %s fell from %d to %d", s.Name, taken.mtu, s.mtu)
	}
	return nil
}

// Abilities are what a card can do.
type Abilities struct {
	name string
	phy  *wifi.PHY
}

// Monitor says why the card has no monitor mode.
func (a Abilities) Monitor() error {
	if !slices.Contains(a.phy.SupportedIftypes, wifi.InterfaceTypeMonitor) {
		return fmt.Errorf("the driver of %s has no monitor mode: use another card", a.name)
	}
	return nil
}

// Send says why the card may not send on a channel. The kernel would drop the
// frames without a word.
func (a Abilities) Send(channel Channel) error {
	var why string
	var usable []string
	for _, band := range a.phy.BandAttributes {
		for _, f := range band.FrequencyAttributes {
			forbidden := f.Disabled || f.NoIR || f.RadarDetection
			switch other, known := channelAt(f.Frequency); {
			case other == channel && !forbidden:
				return nil
			case other == channel:
				why = " in this regulatory domain (see iw reg get)"
			case known && !forbidden:
				usable = append(usable, fmt.Sprint(int(other)))
			}
		}
	}
	return fmt.Errorf("%s cannot send on %v%s: it can on [%s]", a.name, channel, why, strings.Join(usable, " "))
}

// Unblocked says how rfkill blocks an interface.
func Unblocked(name string) error {
	for _, block := range []struct{ file, fix string }{
		{"hard", "turn on the machine's wireless switch"},
		{"soft", "run rfkill unblock wifi"},
	} {
		paths, _ := filepath.Glob(filepath.Join("/sys/class/net", name, "phy80211/rfkill*", block.file))
		for _, path := range paths {
			if state, _ := os.ReadFile(path); strings.TrimSpace(string(state)) == "1" {
				return fmt.Errorf("%s is blocked by rfkill: %s", name, block.fix)
			}
		}
	}
	return nil
}

// Privileges names the capabilities that this process lacks.
func Privileges() error {
	var sets [2]unix.CapUserData
	if err := unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0]); err != nil {
		return fmt.Errorf("read capabilities: %w", err)
	}
	return lacking(sets[0].Effective)
}

func lacking(effective uint32) error {
	var missing []string
	if effective>>unix.CAP_NET_ADMIN&1 == 0 {
		missing = append(missing, "CAP_NET_ADMIN")
	}
	if effective>>unix.CAP_NET_RAW&1 == 0 {
		missing = append(missing, "CAP_NET_RAW")
	}
	if missing == nil {
		return nil
	}
	return fmt.Errorf("monitor mode needs %s: run as root, or setcap cap_net_admin,cap_net_raw+ep on the program", strings.Join(missing, " and "))
}
