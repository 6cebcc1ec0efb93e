package deploy

import (
	"math"
	"slices"
	"testing"
	"time"
)

// rejoinLimit is the promise, counted from when Docker has brought a container back.
const rejoinLimit = 2 * time.Second

// A fault is a pair of docker commands, each to be followed by a container.
type fault struct {
	name       string
	begin, end []string
}

func TestStationsComeAndGo(t *testing.T) {
	t.Parallel()
	p := newProject(t, nil, "LMAC_TRAFFIC=saturated", "LMAC_MAC=a-l-zc") // auto fits its period to those who stay
	network := p.name + "_default"
	faults := []fault{
		{"killed", []string{"kill"}, []string{"start"}},
		{"paused", []string{"pause"}, []string{"unpause"}},
		{"cut off", []string{"network", "disconnect", network}, []string{"network", "connect", network}},
	}

	// The stations start first, and are not healthy until there is a medium.
	p.Run("packaging/build")
	p.do("build")
	p.do("up", "--detach", "--scale=station=8", "station")
	p.Start("docker", "exec", p.containers("station")[0], "lmac", "status", "--wait-up", "--timeout=3s").Fails("the station is down")
	p.do("up", "--detach", "--scale=station=8", "--no-recreate")
	p.do("exec", "-T", "medium", "lmac", "status", "--wait-up", "--stations=8", "--timeout=1m")
	p.up("8")
	stations := p.containers("station")

	for _, f := range faults {
		p.outage(stations, []fault{f}, "silent")
	}
	p.outage(stations, faults, "") // until the medium has forgotten them
	p.awaitHealth("healthy", stations...)
}

// outage gives one of the faults to each of the first stations until the medium
// shows them in a state, watches the others meanwhile, and brings them back.
func (p *project) outage(stations []string, faults []fault, state string) {
	t, victims, others := p.T, stations[:len(faults)], stations[len(faults):]
	docker := func(words []string, container string) {
		p.Run(slices.Concat([]string{"docker"}, words, []string{container})...)
	}
	calm, before := p.settle(stations)
	for i, f := range faults {
		docker(f.begin, victims[i])
	}

	// The share is of the rate that a station had, and is by the wall clock, so it
	// counts any time for which the air stands still.
	var share float64
	during := p.until("the victims are missed, and the others have kept their rate", func(v view) bool {
		share = math.Inf(1)
		for _, name := range others {
			was, is := before.station(name), v.station(name)
			if is.Slot == nil || *is.Slot != *was.Slot || is.Schedule != was.Schedule || is.Lost["collision"] != was.Lost["collision"] {
				t.Fatalf("station %s lost its slot: it was %+v and is %+v", name, was, is)
			}
			rate := float64(was.Bytes-calm.station(name).Bytes) / (before.AirSeconds - calm.AirSeconds)
			share = min(share, float64(is.Bytes-was.Bytes)/v.at.Sub(before.at).Seconds()/rate)
		}
		return share >= 1 && !slices.ContainsFunc(victims, func(name string) bool {
			now := v.station(name).State
			return now != state && now != ""
		})
	})
	t.Logf("%d away for %.1f s: the others kept their slots and %.0f%% of their rate or more", len(victims), during.at.Sub(before.at).Seconds(), 100*share)

	for i, f := range faults {
		name := victims[i]
		gone := p.look().station(name)
		asked := time.Now()
		docker(f.end, name)
		back := time.Now()
		v := p.until("station "+name+" delivers again", func(v view) bool {
			m := v.station(name)
			return m.State == "up" && m.Bytes > 0 && m.Bytes != gone.Bytes
		})
		t.Logf("%s: delivers %.2f s after Docker's command ended, %.2f s after it began", f.name, v.at.Sub(back).Seconds(), v.at.Sub(asked).Seconds())
		if v.at.Sub(back) > rejoinLimit {
			t.Errorf("the station that was %s took over %v to rejoin", f.name, rejoinLimit)
		}
		if was, is := before.station(name), v.station(name); is.IP != was.IP || is.Addr != was.Addr {
			t.Errorf("the station that was %s changed from %v %v to %v %v", f.name, was.Addr, was.IP, is.Addr, is.IP)
		}
	}
}
