package netdev

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mdlayher/wifi"
	"golang.org/x/sys/unix"
)

// What needs a wireless driver is tested in integration/hwsim.

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestChannelsAndFrequencies(t *testing.T) {
	for channel, frequency := range map[Channel]int{1: 2412, 13: 2472, 14: 2484, 36: 5180, 177: 5885} {
		if back, _ := channelAt(frequency); channel.Frequency() != frequency || back != channel {
			t.Errorf("%v, and %d MHz is channel %d", channel, frequency, back)
		}
	}
	if channel, known := channelAt(5955); known {
		t.Errorf("6 GHz was taken for %v", channel)
	}
}

func TestEveryChangeIsNoticed(t *testing.T) {
	taken := State{Name: "wlan0", Frequency: 2437, index: 3, mtu: 1600, mode: wifi.InterfaceTypeMonitor, up: true, radiotap: true}
	for want, change := range map[string]func(*State){
		"":            func(s *State) { s.Frequency = 0 },
		"unplugged":   func(s *State) { s.index++ },
		"station":     func(s *State) { s.mode = wifi.InterfaceTypeStation },
		"no radiotap": func(s *State) { s.radiotap = false },
		"is down":     func(s *State) { s.up = false },
		"on 2412 MHz": func(s *State) { s.Frequency = 2412 },
		"to 1500":     func(s *State) { s.mtu = 1500 },
	} {
		s := taken
		change(&s)
		wantError(t, s.differs(taken, 6), want)
	}
}

func TestChannelsThatWouldDropFramesAreRefused(t *testing.T) {
	can := Abilities{"wlan0", &wifi.PHY{BandAttributes: []wifi.BandAttributes{{FrequencyAttributes: []wifi.FrequencyAttrs{
		{Frequency: 2412}, {Frequency: 2467, NoIR: true}, {Frequency: 2484, Disabled: true}, {Frequency: 5260, RadarDetection: true},
	}}}}}
	wantError(t, can.Send(1), "")
	wantError(t, can.Send(36), "(5180 MHz): it can on [1]")
	for _, channel := range []Channel{12, 14, 52} {
		wantError(t, can.Send(channel), "regulatory domain")
	}
	wantError(t, can.Monitor(), "no monitor mode")
}

func TestMissingCapabilitiesAreNamed(t *testing.T) {
	wantError(t, lacking(0), "needs CAP_NET_ADMIN and CAP_NET_RAW:")
	wantError(t, lacking(1<<unix.CAP_NET_ADMIN), "needs CAP_NET_RAW:")
	wantError(t, lacking(1<<unix.CAP_NET_ADMIN|1<<unix.CAP_NET_RAW), "")
}
