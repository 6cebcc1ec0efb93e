package tap

import (
	"time"

	notices "github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// ARP and neighbour discovery ask by broadcast, which is never retried, and there
// is no access point to relay it. On a busy air four in ten collide, so Linux's
// three tries would fail for one host in fifteen. These take the same three seconds.
const (
	probes        = 9
	probeInterval = 333 * time.Millisecond
)

// The attributes of RTM_SETNEIGHTBL, from linux/neighbour.h.
const (
	tableName, tableParameters = 1, 6

	parameterIndex, parameterInterval = 1, 5
	parameterUnicastProbes            = 10
	parameterMulticastProbes          = 11
)

// askNeighboursMoreOften sets them for one interface. If Linux refuses, its own stand.
func askNeighboursMoreOften(conn *notices.Conn, index int) {
	for family, table := range map[byte]string{unix.AF_INET: "arp_cache", unix.AF_INET6: "ndisc_cache"} {
		e := notices.NewAttributeEncoder()
		e.String(tableName, table)
		e.Nested(tableParameters, func(e *notices.AttributeEncoder) error {
			e.Uint32(parameterIndex, uint32(index))
			e.Uint64(parameterInterval, uint64(probeInterval.Milliseconds()))
			e.Uint32(parameterUnicastProbes, probes)
			e.Uint32(parameterMulticastProbes, probes)
			return nil
		})
		if attributes, err := e.Encode(); err == nil {
			_, _ = conn.Send(notices.Message{
				Header: notices.Header{Type: unix.RTM_SETNEIGHTBL, Flags: notices.Request},
				Data:   append([]byte{family, 0, 0, 0}, attributes...),
			})
		}
	}
}
