package lmactest

import (
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/learning-mac/lmac/internal/config/parse"
)

// The networks are those of "lmac run --netns". The Nth station has the Nth address in each.
var (
	network4   = netip.MustParsePrefix("10.77.0.0/16")
	network6   = netip.MustParsePrefix("fd77::/64")
	broadcasts = []netip.Addr{netip.MustParseAddr("10.77.255.255"), netip.MustParseAddr("255.255.255.255")}
)

// A directory knows every station, and so stands in for both DNS and ARP.
type directory struct {
	mu       sync.RWMutex
	stations []*Station
}

// nextIPs are those of the next station to be added.
func (d *directory) nextIPs() (ip4, ip6 netip.Addr) {
	ip4, ip6 = network4.Addr(), network6.Addr()
	if all := d.all(); len(all) > 0 {
		ip4, ip6 = all[len(all)-1].ip4, all[len(all)-1].ip6
	}
	return ip4.Next(), ip6.Next()
}

func (d *directory) add(s *Station) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.stations = append(d.stations, s)
}

// all returns a list that does not change.
func (d *directory) all() []*Station {
	d.mu.RLock()
	defer d.mu.RUnlock()
	return d.stations
}

func (d *directory) first(match func(*Station) bool) *Station {
	all := d.all()
	if i := slices.IndexFunc(all, match); i >= 0 {
		return all[i]
	}
	return nil
}

func (d *directory) named(name string) *Station {
	return d.first(func(s *Station) bool { return s.name == name })
}

// host looks a name up as DNS would, in any case and with or without a final dot.
func (d *directory) host(text string) *Station {
	name, _ := parse.Name(text)
	if s := d.named(name); s != nil {
		return s
	}
	return d.first(func(s *Station) bool { return strings.EqualFold(s.name, strings.TrimSuffix(name, ".")) })
}

func (d *directory) at(ip netip.Addr) *Station {
	return d.first(func(s *Station) bool { return s.ip4 == ip || s.ip6 == ip })
}

func (d *directory) names() string {
	const shown = 12
	var names []string
	for _, s := range d.all() {
		names = append(names, s.name)
	}
	if len(names) > shown {
		names = append(names[:shown], "...")
	}
	return strings.Join(names, ", ")
}
