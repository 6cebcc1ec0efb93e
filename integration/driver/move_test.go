package driver

import (
	"testing"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestPositionsMovesAndSignalsOn11ac(t *testing.T) {
	t.Parallel()
	d := newDriver(t).start()
	ap, phone := d.name+"-ap", d.name+"-phone"
	scenario := d.write("wlan.yaml", "{width: 80, stations: [{name: "+phone+", position: [3, 0]}], topology: {links: [{from: "+ap+", to: "+phone+", signal: -55}]}}")
	d.docker("network create --internal -o phy=11ac --driver", d.name, "-o", "scenario="+scenario, d.network())
	for _, name := range []string{ap, phone} {
		d.docker("run --detach --stop-timeout 0 --dns "+deafDNS, "--name", name, "--network", d.network(), d.image, "sleep", "600")
	}
	sendsFrom := func(at air.Position, dBm float64) {
		t.Helper()
		d.Lmac("status --wait-up --stations 2 --docker " + d.network()).Succeeds()
		d.in(phone, "until ping -c1 -W1 "+ap+"; do :; done").Succeeds()
		v := d.look()
		if p := v.station(phone); p.Position == nil || *p.Position != at || p.SignalDBm != dBm || v.station(ap).SignalDBm != -55 {
			t.Fatalf("%+v", v.Stations)
		}
		rig.Contains(t, v.station(phone).MCS, "VHT", "80 MHz")
	}
	sendsFrom(air.Position{3, 0}, -44.97)
	rig.Contains(t, d.Lmac("move --docker "+d.network(), phone, "-10,0").Succeeds(), phone+" is at -10,0")
	d.Lmac("move --docker " + d.network() + " nobody 1,1").Fails("no running container or service")
	sendsFrom(air.Position{-10, 0}, -60.66)

	t.Log("both outlast the driver")
	d.link(phone + " " + ap + " --one-way --signal -48")
	d.kill()
	d.start()
	sendsFrom(air.Position{-10, 0}, -48)
}
