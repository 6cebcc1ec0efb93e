package integration

import (
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/rig"
)

const roaming = `
phy: 11n
duration: 2s
loss: 2%
stations:
  - {name: ap, traffic: none, position: [0, 0]}
  - {name: walker, to: ap, position: [5, 0], waypoints: [{at: 800ms, position: [60, 0]}, {at: 1500ms, position: [20, 0]}]}
  - {name: film, to: ap, position: [-30, 0], priority: video, traffic: poisson, rate: 5M, rts: 3000}
  - {name: far, count: 2, to: ap, position: [0, 40], streams: 2, leave: 1700ms}
  - {name: old, phy: 11a, to: walker, position: [0, -10], traffic: constant, rate: 1M}
  - {name: crier, to: broadcast, position: [3, 3], traffic: poisson, rate: 100k, join: 500ms}
`

func TestRunAndSimCountTheSameWithAggregatesMovementAndRateControl(t *testing.T) {
	file := rig.TempFile(t, "roaming.yaml", roaming)
	for _, mac := range []string{"dcf", "auto", "a-l-mac", "ap-l-zc"} {
		t.Run(mac, func(t *testing.T) {
			sameCounts(t, reportOf(t, "run --speed max", file, "--mac", mac), reportOf(t, "sim", file, "--mac", mac))
		})
	}
}
