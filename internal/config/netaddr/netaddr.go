// Package netaddr checks the host:port addresses that users give.
package netaddr

import (
	"fmt"
	"net"
	"net/netip"
	"strconv"
)

// Check reports whether address has the form host:port, without looking it up.
func Check(address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return fmt.Errorf("%q must be HOST:PORT with a port up to 65535, such as 127.0.0.1:7711", address)
	}
	return nil
}

// Resolve looks up an address to listen on. No host means every interface.
func Resolve(address string) (netip.AddrPort, error) {
	if err := Check(address); err != nil {
		return netip.AddrPort{}, err
	}
	resolved, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return netip.AddrPort{}, err
	}
	ip := netip.IPv4Unspecified()
	if resolved.IP != nil {
		ip = resolved.AddrPort().Addr().Unmap()
	}
	return netip.AddrPortFrom(ip, uint16(resolved.Port)), nil
}
