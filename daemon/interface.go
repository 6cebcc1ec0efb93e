package daemon

import (
	"errors"
	"fmt"
	"os"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/sys/tap"
	"github.com/learning-mac/lmac/radio"
)

// This file makes the TAP behave as a Wi-Fi interface does.

// ethernetMTU is the TAP's MTU at first, unless the radio's is smaller.
const ethernetMTU = 1500

func (d *Daemon) readTAP(device *tap.Interface) error {
	for {
		if err := device.Read(d.offerFromTAP); errors.Is(err, os.ErrClosed) {
			return nil
		} else if err != nil {
			return fmt.Errorf("TAP interface %s is gone; restart the station to make it again: %w", d.config.TAP, err)
		}
		d.config.Radio.Wake()
	}
}

func (d *Daemon) offerFromTAP(frame []byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case len(frame) > ethernetHeader+d.link.MTU && !d.warned.ofLength:
		d.warned.ofLength = true
		d.config.Log.Warn("dropping frames that are longer than the air carries: lower the MTU, by 4 for each VLAN tag", zap.Int("longest_mtu", d.link.MTU))
	case len(frame) >= ethernetHeader && radio.Addr(frame[6:]) != d.addr && !d.abilities.Interface:
		d.warnOfRadio("a frame from another hardware address")
	}
	d.offer(frame, d.abilities.Interface)
}

// followTAP takes what the interface's user has changed to the radio, or undoes it.
func (d *Daemon) followTAP(state tap.State) {
	iface, isNews := d.takeState(state)
	if r, ok := d.config.Radio.(attachment.Radio); ok && isNews {
		r.SetInterface(iface)
	}
}

func (d *Daemon) takeState(state tap.State) (iface attachment.Interface, isNews bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.state = state
	d.enforceLimits()
	d.core.SetAddr(d.addr)
	iface = attachment.Interface{Addr: d.addr, Promiscuous: state.Promiscuous}
	if len(state.IPs) > 0 {
		iface.IP = state.IPs[0]
	}
	isNews, d.described = iface != d.described, iface
	return iface, isNews
}

// enforceLimits keeps the interface within what the radio can do. It needs the lock.
func (d *Daemon) enforceLimits() {
	if d.tap == nil || d.state.Name == "" {
		return
	}
	if d.state.MTU > d.link.MTU { // Linux does not let a TAP refuse it
		d.config.Log.Warn(fmt.Sprintf("an MTU of %d is more than the air carries: %s now has %d", d.state.MTU, d.state.Name, d.link.MTU))
		d.logFailure(d.tap.SetMTU(d.link.MTU))
	}
	switch {
	case d.abilities.Interface:
		d.addr = d.state.Addr
	case d.state.Addr != d.addr:
		d.warnOfRadio("a change of hardware address, which is undone,")
		d.logFailure(d.tap.SetAddr(d.addr))
	case d.state.Promiscuous:
		d.warnOfRadio("promiscuous mode")
	}
}

// warnOfRadio warns once for each air that cannot do what the interface is asked to.
func (d *Daemon) warnOfRadio(asked string) {
	if !d.warned.ofRadio {
		d.config.Log.Warn(asked + " needs an emulated medium of this release or a later one. Here, bridges, macvlans, " +
			"promiscuous mode and changes of address do not work: upgrade the medium, or route in place of bridging")
	}
	d.warned.ofRadio = true
}

func (d *Daemon) logFailure(err error) {
	if err != nil {
		d.config.Log.Warn("could not change the interface", zap.Error(err))
	}
}

// kernelDrops splits the kernel's one count of the frames that it never gave the daemon.
type kernelDrops struct {
	overruns, withoutCarrier uint64
	counted                  uint64
	carrierOff               bool
}

// countKernelDrops needs the lock, as does setCarrier.
func (d *Daemon) countKernelDrops() {
	if d.tap == nil {
		return
	}
	k := &d.kernel
	total := max(d.tap.Overruns(), k.counted)
	if k.carrierOff {
		k.withoutCarrier += total - k.counted
	} else {
		k.overruns += total - k.counted
	}
	k.counted = total
}

func (d *Daemon) setCarrier(on bool) {
	if d.tap != nil {
		d.tap.SetCarrier(on)
		d.countKernelDrops()
		d.kernel.carrierOff = !on
	}
}

func (h *host) LinkDown() {
	h.mu.Lock()
	defer h.mu.Unlock()
	(*Daemon)(h).setCarrier(false)
}

func (h *host) LinkUp(link radio.Link, abilities attachment.Abilities) {
	d := (*Daemon)(h)
	d.mu.Lock()
	defer d.mu.Unlock()
	was, is := d.abilities.Setup, abilities.Setup
	if abilities.PHY != d.abilities.PHY || is != was {
		d.core.Retune(abilities.PHY, is)
	}
	if link.MinWindow != d.link.MinWindow || is.Priority != was.Priority || is.Aggregate != was.Aggregate {
		d.retuneMAC(link, abilities)
	}
	if link.IP.IsValid() && len(d.ips) > 0 && link.IP != d.ips[0] {
		d.config.Log.Warn("another station has this one's IP address, so it takes a new one", zap.Stringer("old", d.ips[0]), zap.Stringer("new", link.IP))
		if d.tap != nil {
			d.logFailure(d.tap.ReplaceIP(d.ips[0], link.IP))
		}
		d.ips[0] = link.IP
	}
	d.warned.ofRadio = d.warned.ofRadio && abilities == d.abilities
	d.link, d.abilities, d.core.Overtaking = link, abilities, abilities.Overtaking
	d.enforceLimits()
	d.setCarrier(true)
}

func (h *host) AddrRefused(kept radio.Addr, why string) {
	d := (*Daemon)(h)
	d.mu.Lock()
	defer d.mu.Unlock()
	d.config.Log.Warn("the change of hardware address is undone: "+why, zap.Stringer("address", kept))
	d.described = attachment.Interface{} // so that the same change is refused again
	if d.addr = kept; d.tap != nil {
		d.logFailure(d.tap.SetAddr(kept))
	}
}

func (d *Daemon) removeTAP(device *tap.Interface) {
	d.mu.Lock()
	d.tap = nil
	d.mu.Unlock()
	if device != nil {
		_ = device.Close()
	}
}
