package lmactest_test

import (
	"fmt"
	"io"
	"math"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/lmactest"
	"github.com/learning-mac/lmac/medium"
)

func TestAConnectionFollowsMovesAndSignals(t *testing.T) {
	t.Parallel()
	wlan := lmactest.New(t, "phy: 11n")
	near, far := connect(t, wlan.Station("phone"), wlan.Station("server"), "tcp", "server:80")
	sendsAt := func(dBm, low, high float64) {
		t.Helper()
		rig.Eventually(t, "the rate follows the signal", func() bool {
			chunk := make([]byte, 20_000)
			_, err := near.Write(chunk)
			rig.Check(t, err)
			_, err = io.ReadFull(far, chunk)
			rig.Check(t, err)
			f := wlan.Report().Stations["phone"]
			return math.Round(f.SignalDBm) == dBm && f.RateMbps >= low && f.RateMbps <= high
		})
	}
	wlan.Move("phone", medium.Position{X: 45})
	sendsAt(-80, 6, 39)
	wlan.SetSignal("phone", "server", -50)
	sendsAt(-50, 65, 65)
}

func TestAMediumRefusesBadPositionsAndSignals(t *testing.T) {
	m, err := medium.Listen(medium.Config{})
	rig.Check(t, err)
	defer func() { rig.Check(t, m.Close()) }()
	for want, err := range map[string]error{
		"numbers of metres":   m.Move("a", medium.Position{Y: math.NaN()}),
		"no station is named": m.Move("a", medium.Position{}),
		"from -150 to -1 dBm": m.ChangeLink(medium.LinkChange{From: "a", To: "b", Signal: new(70.0)}),
	} {
		rig.Contains(t, fmt.Sprint(err), want)
	}
}
