package lmactest

import (
	"net"
	"net/netip"
	"slices"
	"strings"
	"syscall"

	"gvisor.dev/gvisor/pkg/tcpip"
)

// An endpoint is a network and an address, understood.
type endpoint struct {
	network string     // as given: tcp, udp, or either with 4 or 6
	ip      netip.Addr // invalid for any of the station's own
	port    uint16
}

func (e endpoint) isUDP() bool { return strings.HasPrefix(e.network, "udp") }
func (e endpoint) only4() bool { return strings.HasSuffix(e.network, "4") }
func (e endpoint) only6() bool { return strings.HasSuffix(e.network, "6") }

// covers reports whether listening at e takes in some address of other's.
func (e endpoint) covers(other endpoint) bool {
	if e.ip.IsValid() {
		return e.ip == other.ip
	}
	is4, is6 := other.only4() || other.ip.Is4(), other.only6() || other.ip.Is6()
	apart := e.only4() && is6 || e.only6() && is4
	return !apart
}

// pick chooses between a host's two addresses.
func (e endpoint) pick(ip4, ip6 netip.Addr) netip.Addr {
	if e.only6() {
		return ip6
	}
	return ip4
}

func (e endpoint) inStack() tcpip.FullAddress {
	return tcpip.FullAddress{Addr: stackAddr(e.ip), Port: e.port}
}

func (e endpoint) addr() net.Addr {
	if e.isUDP() {
		return net.UDPAddrFromAddrPort(netip.AddrPortFrom(e.ip, e.port))
	}
	return net.TCPAddrFromAddrPort(netip.AddrPortFrom(e.ip, e.port))
}

// resolve reads an address as package net does, on one of the kinds of network
// given. It never asks the host's resolver.
func (s *Station) resolve(network, address string, kinds ...string) (e endpoint, err error) {
	if !slices.ContainsFunc(kinds, func(kind string) bool { return network == kind || network == kind+"4" || network == kind+"6" }) {
		return e, net.UnknownNetworkError(network)
	}
	host, service, err := net.SplitHostPort(address)
	if err != nil && address != "" {
		return e, err
	}
	port, err := net.LookupPort(network, service)
	if err != nil {
		return e, err
	}
	e = endpoint{network: network, port: uint16(port)}
	ip, notIP := netip.ParseAddr(host)
	switch ip, peer := ip.Unmap(), s.peers.host(host); {
	case host == "" || ip.IsUnspecified():
	case notIP == nil && (e.only4() && ip.Is6() || e.only6() && ip.Is4()):
		return e, &net.AddrError{Err: "no suitable address found", Addr: host}
	case notIP == nil:
		e.ip = ip
	case peer != nil:
		e.ip = e.pick(peer.ip4, peer.ip6)
	case strings.EqualFold(host, "localhost"):
		e.ip = e.pick(loopback4, netip.IPv6Loopback())
	default:
		return e, &net.DNSError{Err: "no such host; the WLAN has " + s.peers.names(), Name: host, IsNotFound: true}
	}
	return e, nil
}

// resolvePeer is resolve for the far end, where no host means this one.
func (s *Station) resolvePeer(network, address string, kinds ...string) (endpoint, error) {
	e, err := s.resolve(network, address, kinds...)
	if err != nil {
		return e, err
	}
	if !e.ip.IsValid() {
		e.ip = e.pick(loopback4, netip.IPv6Loopback())
	}
	if _, ok := s.receiverAt(e.ip); !ok && !e.ip.IsLoopback() {
		return e, syscall.EHOSTUNREACH
	}
	return e, nil
}
