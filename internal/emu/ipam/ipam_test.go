package ipam

import (
	"fmt"
	"net/netip"
	"testing"
)

func TestIsNetwork(t *testing.T) {
	for text, want := range map[string]bool{
		"10.77.0.0/16": true, "10.0.0.4/30": true, "fd00::/64": true,
		"10.77.0.1/16": false, "10.0.0.0/31": false, "10.0.0.0/32": false, "fd00::1/64": false,
	} {
		if got := IsNetwork(netip.MustParsePrefix(text)); got != want {
			t.Errorf("IsNetwork(%s) = %v", text, got)
		}
	}
}

func TestNamesLeaveTheLowerHalfAlone(t *testing.T) {
	for _, c := range []struct{ network, low, high string }{
		{"10.77.0.0/16", "10.77.128.0", "10.77.255.254"},
		{"10.0.0.0/24", "10.0.0.128", "10.0.0.254"},
		{"10.0.0.4/30", "10.0.0.6", "10.0.0.6"},
		{"fd00::/64", "fd00::8000", "fd00::fffe"},
	} {
		network := netip.MustParsePrefix(c.network)
		for i := range 2000 {
			p := ForName(network, fmt.Sprint("s", i))
			if p.Masked() != network || p.Addr().Less(netip.MustParseAddr(c.low)) || netip.MustParseAddr(c.high).Less(p.Addr()) {
				t.Fatalf("%v is not from %s to %s", p, c.low, c.high)
			}
		}
	}
}

func TestFreeHandsOutEveryAddressOnceAndTheFirstLast(t *testing.T) {
	network := netip.MustParsePrefix("10.0.0.0/24")
	taken := map[netip.Addr]bool{}
	isTaken := func(a netip.Addr) bool { return taken[a] }
	var p netip.Prefix
	for i := range 254 {
		var ok bool
		if p, ok = Free(ForName(network, fmt.Sprint("s", i)), isTaken); !ok || taken[p.Addr()] || p.Masked() != network {
			t.Fatalf("station %d got %v, %v", i, p, ok)
		}
		taken[p.Addr()] = true
	}
	if p.String() != "10.0.0.1/24" {
		t.Errorf("the last to go is %v", p)
	}
	if p, ok := Free(p, isTaken); ok {
		t.Errorf("a full network gave %v", p)
	}
}
