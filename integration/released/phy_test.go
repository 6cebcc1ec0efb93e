package released

import (
	"testing"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestAReleasedStationJoinsWhereItCanSpeakThePHY(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		released, today := rig.Shell{T: t, Program: r.binary(t)}, rig.Shell{T: t, Program: rig.Binary()}
		station := func(medium rig.Daemon) string {
			return "station --name=a --traffic=saturated --radio=udp:" + medium.MediumAddr()
		}
		refusal := func(p *rig.Process) string {
			p.Fails()
			return p.Stderr.String()
		}
		medium := today.Daemon("medium --listen=127.0.0.1:0 --phy=11a --mcs=12Mb/s --rts=true --qos=true")
		released.Daemon(station(medium))
		rig.Until(medium, "it sends at the medium's rate", func(m status.Medium) bool { return m.Delivered > 50 && member(m, "a").RateMbps == 12 })

		rig.Contains(t, refusal(released.Lmac(station(today.Daemon("medium --listen=127.0.0.1:0 --phy=11n")))), "the PHY is 11n")
		rig.Contains(t, refusal(today.Lmac(station(released.Daemon("medium --listen=127.0.0.1:0"))+" --mcs=0")), "knows no mcs")
	})
}
