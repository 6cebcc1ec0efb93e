package air

import (
	"fmt"
	"slices"

	"github.com/learning-mac/lmac/radio"
)

// MaxHosts is how many hosts behind bridging stations the air remembers. Past it
// the one that was learned first is forgotten, until it next sends.
const MaxHosts = 1 << 14

// The directory says which station receives the frames for an address.
type directory struct {
	stations map[radio.Addr]*Station
	// Built-in traffic goes to the default address of a name, whatever that
	// station's own is.
	byDefault map[radio.Addr]*Station
	hosts     map[radio.Addr]*Station
	hostOrder []radio.Addr
	version   uint64
}

func newDirectory() directory {
	return directory{stations: map[radio.Addr]*Station{}, byDefault: map[radio.Addr]*Station{}, hosts: map[radio.Addr]*Station{}, version: 1}
}

func (d *directory) add(s *Station) {
	d.stations[s.Addr], d.byDefault[radio.AddrOf(s.Name)] = s, s
	d.version++
}

func (d *directory) remove(s *Station) {
	delete(d.stations, s.Addr)
	delete(d.byDefault, radio.AddrOf(s.Name))
	d.version++
}

// learn notes that a host's frames come through a station.
func (d *directory) learn(host radio.Addr, via *Station) {
	known := d.hosts[host]
	if known == via {
		return
	}
	if known == nil {
		d.hostOrder = append(d.hostOrder, host)
	}
	if len(d.hostOrder) > MaxHosts {
		delete(d.hosts, d.hostOrder[0])
		d.hostOrder = d.hostOrder[1:]
	}
	d.hosts[host] = via
	d.version++
}

func (d *directory) find(dst radio.Addr, builtIn bool) *Station {
	if s := d.byDefault[dst]; builtIn && s != nil {
		return s
	}
	if s := d.stations[dst]; s != nil {
		return s
	}
	if s := d.hosts[dst]; s != nil && s.Present() {
		return s
	}
	return nil
}

// A lookup is a sender's last question to the directory, and its answer.
type lookup struct {
	dst     radio.Addr
	builtIn bool
	asOf    uint64
	found   *Station
}

// receiverOf returns the other station that a unicast frame is for, or nil.
func (s *Station) receiverOf(f *radio.Frame) *Station {
	l, d := &s.lookup, &s.air.directory
	if l.dst != f.Dst || l.builtIn != f.Synthetic || l.asOf != d.version {
		*l = lookup{f.Dst, f.Synthetic, d.version, d.find(f.Dst, f.Synthetic)}
	}
	if l.found == s {
		return nil
	}
	return l.found
}

// Owner returns the station whose own address this is, or nil.
func (a *Air) Owner(addr radio.Addr) *Station { return a.directory.stations[addr] }

// CheckAddr refuses what no station may have as its address.
func CheckAddr(addr radio.Addr) error {
	if addr.IsGroup() || addr == (radio.Addr{}) || addr == sinkAddr {
		return fmt.Errorf("%v cannot be a station's hardware address", addr)
	}
	return nil
}

// Readdress gives a station, present or not, an address that no other has.
func (a *Air) Readdress(s *Station, addr radio.Addr) {
	if !s.Present() {
		s.Addr = addr
		return
	}
	a.directory.remove(s)
	s.Addr = addr
	a.directory.add(s)
}

// SetPromiscuous says whether a station, present or not, also receives the
// unicast frames for others that it decodes. It acknowledges none of them.
func (a *Air) SetPromiscuous(s *Station, on bool) {
	a.promiscuous = slices.DeleteFunc(a.promiscuous, func(o *Station) bool { return o == s })
	if s.promiscuous = on; on && s.Present() {
		a.promiscuous = append(a.promiscuous, s)
	}
}
