// Package ipam picks IP addresses for stations that were given only a network.
// It takes them from the upper half, and leaves the lower for fixed ones.
package ipam

import (
	"crypto/sha256"
	"encoding/binary"
	"net/netip"
)

// IsNetwork reports whether p names a network and not one host in it.
func IsNetwork(p netip.Prefix) bool { return p == p.Masked() && p.Addr().BitLen()-p.Bits() >= 2 }

// hosts is the number of addresses to choose from: at most a /16's worth, less
// the first and the last.
func hosts(p netip.Prefix) uint32 { return 1<<min(p.Addr().BitLen()-p.Bits(), 16) - 2 }

// ForName derives an address from a name, so that a station keeps it across restarts.
func ForName(network netip.Prefix, name string) netip.Prefix {
	sum := sha256.Sum256([]byte(name))
	return Host(network, hosts(network)-binary.BigEndian.Uint32(sum[:])%(hosts(network)/2))
}

// Host returns the nth address of p's network.
func Host(p netip.Prefix, n uint32) netip.Prefix {
	raw := p.Masked().Addr().AsSlice()
	low := raw[len(raw)-4:]
	binary.BigEndian.PutUint32(low, binary.BigEndian.Uint32(low)+n)
	addr, _ := netip.AddrFromSlice(raw)
	return netip.PrefixFrom(addr, p.Bits())
}

// Free returns wish, or else the last address of its network that is not taken.
func Free(wish netip.Prefix, taken func(netip.Addr) bool) (netip.Prefix, bool) {
	if !taken(wish.Addr()) {
		return wish, true
	}
	if !IsNetwork(wish.Masked()) {
		return wish, false
	}
	for n := range hosts(wish) {
		if p := Host(wish, hosts(wish)-n); !taken(p.Addr()) {
			return p, true
		}
	}
	return wish, false
}
