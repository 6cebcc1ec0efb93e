package netdev

import (
	"errors"
	"fmt"
	"os"

	"github.com/mdlayher/genetlink"
	nl "github.com/mdlayher/netlink"
	"github.com/mdlayher/wifi"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// kernel speaks nl80211 and rtnetlink. Package wifi reads the mode and the
// frequency but cannot set them, so those two requests are written here.
type kernel struct {
	wifi    *wifi.Client
	generic *genetlink.Conn
	family  genetlink.Family
}

func dialKernel() (*kernel, error) {
	client, err := wifi.New()
	if errors.Is(err, os.ErrNotExist) {
		return nil, errors.New("this kernel has no wireless driver loaded (no nl80211): plug in a card, or load its module")
	} else if err != nil {
		return nil, fmt.Errorf("open nl80211: %w", err)
	}
	k := &kernel{wifi: client}
	if k.generic, err = genetlink.Dial(nil); err != nil {
		return nil, errors.Join(fmt.Errorf("open nl80211: %w", err), client.Close())
	}
	if k.family, err = k.generic.GetFamily(unix.NL80211_GENL_NAME); err != nil {
		return nil, errors.Join(fmt.Errorf("open nl80211: %w", err), k.close())
	}
	return k, nil
}

func (k *kernel) close() error { return errors.Join(k.wifi.Close(), k.generic.Close()) }

func (k *kernel) state(name string) (State, error) {
	all, err := k.wifi.Interfaces()
	if err != nil {
		return State{}, fmt.Errorf("list wireless interfaces: %w", err)
	}
	var others []string
	for _, w := range all {
		if w.Name != name {
			if w.Name != "" { // a P2P device has none
				others = append(others, w.Name)
			}
			continue
		}
		link, err := netlink.LinkByIndex(w.Index)
		if err != nil {
			return State{}, fmt.Errorf("read %s: %w", name, err)
		}
		a := link.Attrs()
		return State{
			Name: name, Frequency: w.Frequency, index: w.Index, phy: w.PHY, mtu: a.MTU, mode: w.Type,
			up:        a.RawFlags&unix.IFF_UP != 0,
			radiotap:  a.EncapType == "ieee802.11/radiotap",
			inNetwork: a.RawFlags&unix.IFF_LOWER_UP != 0 && w.Type != wifi.InterfaceTypeMonitor,
		}, nil
	}
	return State{}, fmt.Errorf("there is no wireless interface %s: this machine has %v", name, others)
}

func (k *kernel) abilities(s State) (Abilities, error) {
	phys, err := k.wifi.PHYs()
	if err != nil {
		return Abilities{}, fmt.Errorf("read what %s can do: %w", s.Name, err)
	}
	for _, phy := range phys {
		if phy.Index == s.phy {
			return Abilities{s.Name, phy}, nil
		}
	}
	return Abilities{}, fmt.Errorf("the card of %s has gone", s.Name)
}

// apply changes mode, link and channel, in the only order that the kernel takes.
func (k *kernel) apply(from, to State) error {
	if from.mode != to.mode || !to.up {
		if err := netlink.LinkSetDown(linkOf(from)); err != nil {
			return fmt.Errorf("take %s down: %w", from.Name, err)
		}
	}
	if from.mode != to.mode {
		if err := k.set(from, unix.NL80211_CMD_SET_INTERFACE, unix.NL80211_ATTR_IFTYPE, int(to.mode)); err != nil {
			return fmt.Errorf("put %s in %v mode: %w", from.Name, to.mode, err)
		}
	}
	if !to.up {
		return nil
	}
	if err := netlink.LinkSetUp(linkOf(from)); err != nil {
		return fmt.Errorf("bring %s up: %w", from.Name, err)
	}
	if to.mode != wifi.InterfaceTypeMonitor || to.Frequency == 0 {
		return nil
	}
	// A frequency without a width means 20 MHz without HT.
	switch err := k.set(from, unix.NL80211_CMD_SET_WIPHY, unix.NL80211_ATTR_WIPHY_FREQ, to.Frequency); {
	case errors.Is(err, unix.EBUSY):
		return fmt.Errorf("tune %s to %d MHz: another interface of the same card is up: take it down (iw dev lists them)", from.Name, to.Frequency)
	case err != nil:
		return fmt.Errorf("tune %s to %d MHz: %w", from.Name, to.Frequency, err)
	}
	return nil
}

func (k *kernel) setMTU(s State, mtu int) error {
	if s.mtu == mtu {
		return nil
	}
	return netlink.LinkSetMTU(linkOf(s), mtu)
}

func linkOf(s State) netlink.Link {
	return &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: s.index}}
}

// set sends an nl80211 command with one attribute.
func (k *kernel) set(s State, command uint8, attribute uint16, value int) error {
	encoder := nl.NewAttributeEncoder()
	encoder.Uint32(unix.NL80211_ATTR_IFINDEX, uint32(s.index))
	encoder.Uint32(attribute, uint32(value))
	data, err := encoder.Encode()
	if err != nil {
		return err
	}
	request := genetlink.Message{Header: genetlink.Header{Command: command, Version: k.family.Version}, Data: data}
	_, err = k.generic.Execute(request, k.family.ID, nl.Request|nl.Acknowledge)
	return err
}
