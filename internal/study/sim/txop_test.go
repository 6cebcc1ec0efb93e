package sim

import (
	"testing"

	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// Nine frames and their block acknowledgement leave 68 µs of the TXOP, which is SIFS and a
// CF-End exactly. ns-3 sends none then, so the others never count down, and it delivers 52.42 Mb/s.
func TestACFEndThatWouldEndWithItsTXOPIsNotSent(t *testing.T) {
	s := scenario.Default()
	rig.Check(t, s.LoadBytes("s.yaml", []byte(`{phy: 11n, streams: 3, mcs: 2, mac: dcf, duration: 3s, warmup: 1s,
 stations: [{name: ap, traffic: none}, {count: 3, name: sta, to: ap, priority: voice}]}`)))
	spec, err := s.Resolve()
	rig.Check(t, err)
	r, err := Run(t.Context(), spec, Options{})
	rig.Check(t, err)
	rig.Near(t, "goodput", r.GoodputMbps, 52.42, 0.01)
}
