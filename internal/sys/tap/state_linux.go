package tap

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"slices"

	notices "github.com/mdlayher/netlink"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/radio"
)

// subscribe listens for changes of links and addresses in a namespace, or with 0 in the thread's.
func subscribe(ns int) (*notices.Conn, error) {
	return notices.Dial(unix.NETLINK_ROUTE, &notices.Config{NetNS: ns, Groups: unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR | unix.RTMGRP_IPV6_IFADDR})
}

// Watch calls changed with the interface's state now, and after each change
// that may be one of it, until Close.
func (t *Interface) Watch(changed func(State)) {
	var tunedIn *notices.Conn // stands for its namespace
	for !t.closed.Load() {
		var state State
		var index int
		t.place.mu.Lock()
		conn := t.place.notices
		t.place.mu.Unlock()
		discardNotices(conn)
		err := t.withLink(func(h *netlink.Handle, link netlink.Link) (err error) {
			index, conn = link.Attrs().Index, t.place.notices
			state, err = stateOf(h, link)
			return err
		})
		if err == nil && conn != tunedIn {
			askNeighboursMoreOften(conn, index)
			tunedIn = conn
		}
		if err == nil { // if not, it is being moved or renamed, and a notice will follow
			changed(state)
		}
		awaitNotice(conn, index)
	}
}

// discardNotices drops those that wait, since one look at the interface answers them all.
func discardNotices(conn *notices.Conn) {
	const most = 64                              // so that a flood of them cannot put that look off
	_ = control(conn, func(fd int) (err error) { // it ends when none is left
		for i := 0; i < most && err == nil; i++ {
			_, _, err = unix.Recvfrom(fd, nil, unix.MSG_DONTWAIT)
		}
		return err
	})
}

// awaitNotice returns at a notice about an interface, or with 0 about any. It
// also does if notices were lost, or if conn is closed.
func awaitNotice(conn *notices.Conn, index int) {
	concerns := func(m notices.Message) bool { // the index is at the same place in a link's and an address's
		return index == 0 || len(m.Data) >= 8 && int(binary.NativeEndian.Uint32(m.Data[4:])) == index
	}
	for {
		if messages, err := conn.Receive(); err != nil || slices.ContainsFunc(messages, concerns) {
			return
		}
	}
}

func stateOf(h *netlink.Handle, link netlink.Link) (State, error) {
	a := link.Attrs()
	state := State{Name: a.Name, Addr: radio.Addr(a.HardwareAddr), Promiscuous: a.Promisc > 0, MTU: a.MTU}
	addrs, err := h.AddrList(link, netlink.FAMILY_ALL)
	if errors.Is(err, netlink.ErrDumpInterrupted) { // by a change, whose notice will follow
		err = nil
	}
	for _, addr := range addrs {
		ip, _ := netip.AddrFromSlice(addr.IP)
		if bits, _ := addr.Mask.Size(); !ip.Is6() || !ip.IsLinkLocalUnicast() {
			state.IPs = append(state.IPs, netip.PrefixFrom(ip.Unmap(), bits))
		}
	}
	return state, err
}

// SetAddr sets the hardware address.
func (t *Interface) SetAddr(addr radio.Addr) error {
	return t.withLink(func(h *netlink.Handle, link netlink.Link) error {
		if radio.Addr(link.Attrs().HardwareAddr) == addr {
			return nil
		}
		return h.LinkSetHardwareAddr(link, addr[:])
	})
}

// SetMTU sets the MTU.
func (t *Interface) SetMTU(mtu int) error {
	return t.withLink(func(h *netlink.Handle, link netlink.Link) error { return h.LinkSetMTU(link, mtu) })
}

// ReplaceIP takes one address away and gives another.
func (t *Interface) ReplaceIP(old, next netip.Prefix) error {
	return t.withLink(func(h *netlink.Handle, link netlink.Link) error {
		_ = h.AddrDel(link, addrOf(old)) // its user may have done so
		return address(h, link, []netip.Prefix{next})
	})
}

func addrOf(ip netip.Prefix) *netlink.Addr {
	return &netlink.Addr{IPNet: &net.IPNet{IP: ip.Addr().AsSlice(), Mask: net.CIDRMask(ip.Bits(), ip.Addr().BitLen())}}
}

// SetCarrier does nothing before Linux 5.0, where the carrier is always on.
func (t *Interface) SetCarrier(on bool) {
	value := 0
	if on {
		value = 1
	}
	_ = control(t.file, func(fd int) error { return unix.IoctlSetPointerInt(fd, unix.TUNSETCARRIER, value) })
}
