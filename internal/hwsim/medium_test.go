package hwsim

import (
	"slices"
	"testing"
	"time"

	"github.com/mdlayher/netlink"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/radio"
)

const (
	data, beacon = 0x08, 0x80
	one, six     = 2412, 2437
	thirtySix    = 5180
)

var at54 = rate{11, 7, 0}

// introduce has every radio send a broadcast, which shows where it is tuned.
func (k *fakeKernel) introduce() {
	for _, r := range k.present {
		k.send(r, frameTo(data, dot11.Broadcast, r.addr), flagNoAck, rate{7, 1, 0})
		k.run(10 * ms)
	}
	for _, r := range k.present {
		r.received, r.statuses = nil, nil
	}
	k.onAir = nil
}

// exchange sends one frame, and returns its fate.
func (k *fakeKernel) exchange(from *fakeRadio, to radio.Addr, chain ...rate) fate {
	k.t.Helper()
	before := len(from.statuses)
	k.send(from, frameTo(data, to, from.addr), 0, chain...)
	if k.run(200 * ms); len(from.statuses) != before+1 || from.statuses[before].cookie != k.cookie {
		k.t.Fatalf("statuses %+v, want one more, for %d", from.statuses, k.cookie)
	}
	return from.statuses[before]
}

func (k *fakeKernel) cut(from, to string) {
	if _, err := k.medium.ChangeLinks(air.LinkChange{From: from, To: to, Down: new(true)}); err != nil {
		k.t.Fatal(err)
	}
}

func TestFrameGoesAtItsOwnRateAndIsOverheard(t *testing.T) {
	for _, c := range []struct {
		frequency int
		rate      rate
		airtime   time.Duration // of 1,004 bytes, in µs, by the standard's formulas
		heardAt   int32
	}{
		{one, rate{0, 1, 0}, 192 + 8032, 0},
		{one, rate{11, 1, 0}, 20 + 38*4 + 6, 11},
		{thirtySix, rate{0, 1, 0}, 20 + 336*4, 0},
		{thirtySix, rate{7, 1, stepHT | step40}, 36 + 15*4, 7},
		{thirtySix, rate{1, 1, stepHT}, 36 + 155*4, 2},
		{thirtySix, rate{9, 1, stepVHT | step80}, 40 + 6*4, 7},
	} {
		k, r := newFake(t, "", c.frequency, c.frequency, c.frequency)
		k.introduce()
		if got := k.exchange(r[0], r[1].addr, c.rate); !got.acked || (k.onAir[0].End-k.onAir[0].Start) != c.airtime*time.Microsecond {
			t.Errorf("%+v: %+v after %v", c, got, k.onAir[0].End-k.onAir[0].Start)
		}
		for _, hearer := range r[1:] {
			if len(hearer.received) != 1 || hearer.received[0].rate != c.heardAt || hearer.received[0].signal != -31 {
				t.Errorf("%+v: %s received %+v", c, hearer.name, hearer.received)
			}
		}
	}
}

func TestChainIsFollowedAndReported(t *testing.T) {
	k, r := newFake(t, "", six, six)
	k.introduce()
	chain := []rate{{11, 2, 0}, {10, 1, stepRTS}, {4, 3, 0}}
	if _, err := k.medium.ChangeLinks(air.LinkChange{From: "phy0", To: "phy1", Signal: new(-81.0)}); err != nil {
		t.Fatal(err)
	}
	if got := k.exchange(r[0], r[1].addr, chain...); !got.acked || got.chain != "0b020a010401ff00" {
		t.Errorf("on a weak link: %+v", got)
	}
	if len(r[1].received) != 1 || r[1].received[0].frame[1] != 8 || !slices.ContainsFunc(k.onAir, func(t air.Transmission) bool { return t.Kind == air.RTS }) {
		t.Errorf("received %d frames: want one, marked as a retry, and an RTS before", len(r[1].received))
	}
	k.cut("phy0", "phy1")
	if got := k.exchange(r[0], r[1].addr, chain...); got.acked || got.chain != "0b020a010403ff00" {
		t.Errorf("on a cut link: %+v", got)
	}
}

func TestOnlyARadioThatIsThereAcknowledges(t *testing.T) {
	k, r := newFake(t, "", six, six)
	custom := radio.Addr{2, 9, 9, 9, 9, 9}
	announce := func(command uint8) {
		k.inbound = append(k.inbound, message(command, netlink.Attribute{Type: attrTransmitter, Data: r[1].id[:]}, netlink.Attribute{Type: attrReceiver, Data: custom[:]}))
	}
	for _, step := range []struct {
		what   string
		change func()
		to     radio.Addr
		acked  bool
	}{
		{"one that has never sent", func() {}, r[1].addr, true},
		{"an unknown address", func() {}, custom, false},
		{"a monitor's", func() { k.send(r[1], frameTo(data, dot11.Broadcast, custom), flagNoAck, at54) }, custom, false},
		{"an announced one", func() { announce(commandAddAddr) }, custom, true},
		{"a withdrawn one", func() { announce(commandDelAddr) }, custom, false},
		{"a beacon's", func() { k.send(r[1], frameTo(beacon, dot11.Broadcast, custom), flagNoAck, at54) }, custom, true},
		{"one that has tuned away", func() { r[1].frequency = one; k.introduce() }, custom, false},
		{"one that is back in silence", func() { r[1].frequency = six }, custom, true},
		{"one that has gone", func() { k.present = k.present[:1]; k.run(time.Second) }, custom, false},
		{"a new one", func() { k.plug(six); k.run(time.Second) }, r[1].addr, true},
	} {
		step.change()
		if got := k.exchange(r[0], step.to, at54); got.acked != step.acked {
			t.Errorf("%s: %+v", step.what, got)
		}
	}
}

// lastStatus saturates each sender with frames for a receiver, and returns when the last was done with.
func (k *fakeKernel) lastStatus(pairs ...[2]*fakeRadio) (last time.Duration) {
	k.introduce()
	start := k.clock
	for range 100 {
		for _, p := range pairs {
			k.send(p[0], frameTo(data, p[1].addr, p[0].addr), 0, at54)
		}
	}
	k.run(time.Second)
	for _, p := range pairs {
		last = max(last, p[0].statuses[99].at-start)
	}
	return last
}

func TestChannelsAreAirsOfTheirOwnWithTheSameLinks(t *testing.T) {
	k, r := newFake(t, "", one, one, one, one)
	together := k.lastStatus([2]*fakeRadio{r[0], r[1]}, [2]*fakeRadio{r[2], r[3]})
	collisions := k.medium.Status().Lost["collision"]
	k.cut("phy3", "phy0")
	r[2].frequency, r[3].frequency = six, six
	apart := k.lastStatus([2]*fakeRadio{r[0], r[1]}, [2]*fakeRadio{r[2], r[3]})
	s := k.medium.Status()
	if apart > together*2/3 || collisions == 0 || s.Lost["collision"] != collisions || len(r[1].received) != 100 {
		t.Errorf("%v and %v collisions on one channel; %v and %v more on two", together, collisions, apart, s.Lost["collision"]-collisions)
	}
	if m := s.Stations[2]; m.Name != "phy2" || m.Frequency != six || m.Frames.Delivered != 202 || m.Delivered != 202 {
		t.Errorf("status %+v, %+v", m, m.Frames)
	}
	if r[0].frequency = six; k.exchange(r[3], r[0].addr, at54).acked {
		t.Error("a link that was cut is there on a new channel")
	}
}

func TestBeaconOvertakesAFullQueueAndEveryFrameIsAnswered(t *testing.T) {
	k, r := newFake(t, "", six, six)
	k.introduce()
	const frames = maxQueue + 20
	for range frames {
		k.send(r[0], frameTo(data, r[1].addr, r[0].addr), 0, at54)
	}
	k.send(r[0], frameTo(beacon, dot11.Broadcast, r[0].addr), flagNoAck, at54)
	k.send(r[0], append(frameTo(data, r[1].addr, r[0].addr), make([]byte, maxFrame)...), 0, at54)
	k.run(10 * ms)
	if place := slices.IndexFunc(r[1].received, func(got reception) bool { return got.frame[0] == beacon }); place != 1 {
		t.Errorf("the beacon came as frame %d", place)
	}
	dropped := k.medium.Status().Stations[0].Frames.Dropped
	if err := k.medium.Close(); err != nil || len(r[0].statuses) != frames+2 || dropped[queueFull] != 20 || dropped[tooLong] != 1 {
		t.Errorf("%d statuses by the end, dropped %v, error %v", len(r[0].statuses), dropped, err)
	}
}

func TestBeaconsThatComeTogetherMostlyArrive(t *testing.T) {
	k, r := newFake(t, "", six, six, six)
	for range 50 {
		for _, from := range r {
			k.send(from, frameTo(beacon, dot11.Broadcast, from.addr), flagNoAck, at54)
		}
		k.run(100 * ms)
	}
	if got := len(r[0].received); got < 75 {
		t.Errorf("%d of 100 arrived", got)
	}
}

func TestScenarioNamesRadiosAndChoosesTheirMACs(t *testing.T) {
	k, r := newFake(t, `
stations: [{name: ap, address: "02:00:00:00:01:00"}, {name: phy0, position: [2, 0], tx_power: 10}]
mac: l-mac
topology:
  links: [{from: phy0, to: ap, state: down, at: 2s}]
`, six, six, six)
	k.lastStatus([2]*fakeRadio{r[0], r[1]}, [2]*fakeRadio{r[2], r[1]})
	s := k.medium.Status()
	if s.Stations[1].Name != "ap" || s.Stations[2].Name != "phy2" || s.Stations[2].MAC != "l-mac" || s.Stations[2].Schedule != 16 || s.Lost["collision"] > 8 {
		t.Errorf("status %+v", s)
	}
	if !slices.ContainsFunc(r[1].received, func(got reception) bool { return got.signal == -46 }) {
		t.Error("nothing arrived with the strength of 10 dBm at 2 m")
	}
	if k.run(time.Second); k.exchange(r[0], r[1].addr, at54).acked {
		t.Error("the link was not cut in time")
	}
}

func TestMoveHoldsOnEveryChannel(t *testing.T) {
	k, r := newFake(t, "", thirtySix, thirtySix)
	k.introduce()
	k.medium.Do(func(a *air.Air) { a.Move(a.Stations()[1], air.Route{{Position: air.Position{10}}}) })
	if k.exchange(r[0], r[1].addr, rate{0, 1, 0}); r[1].received[0].signal != -61 {
		t.Errorf("%d dBm at 10 m", r[1].received[0].signal)
	}
}

// FuzzKernelMessage wants any message survived, and a frame answered.
func FuzzKernelMessage(f *testing.F) {
	r := &fakeRadio{identity: identity{id: radio.Addr{0x42}}, frequency: six}
	f.Add(frameMessage(r, frameTo(data, radio.Addr{2, 0, 0, 0, 1}, r.id)[:30], 0, 1, rate{15, 2, stepHT | step40 | stepRTS}, rate{0x19, 1, stepVHT}))
	f.Add(frameMessage(r, frameTo(beacon, dot11.Broadcast, r.id)[:10], flagNoAck, 1))
	f.Add(message(commandAddAddr, netlink.Attribute{Type: attrTransmitter, Data: r.id[:]}, netlink.Attribute{Type: attrReceiver, Data: []byte{2, 1}}))
	f.Fuzz(func(t *testing.T, datagram []byte) {
		k, radios := newFake(t, "", six, six)
		k.inbound = append(k.inbound, datagram)
		k.run(40 * time.Second) // the longest chain at the lowest rate
		if n, err := parse(datagram, testFamily); err == nil && n.command == commandFrame && n.radio == r.id && len(radios[0].statuses) != 1 {
			t.Errorf("%d statuses for %+v", len(radios[0].statuses), n)
		}
	})
}
