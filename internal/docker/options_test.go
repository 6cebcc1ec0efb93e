package docker

import (
	"slices"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// given reads options as "docker network create -o" takes them, with spaces between them.
func given(line string) map[string]string {
	options := map[string]string{}
	for option := range strings.FieldsSeq(line) {
		key, value, _ := strings.Cut(option, "=")
		options[key] = value
	}
	return options
}

func TestEveryKeyOfAScenarioIsAnOption(t *testing.T) {
	for _, key := range scenario.Keys {
		_, err := parseOptions(map[string]string{strings.ReplaceAll(key.Name, "-", "_"): "\x01"}, nil)
		want := key.Name + `: "\x01"`
		if slices.Contains(keysOfARun, key.Name) {
			want = "belongs to a run"
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", key.Name, err)
		}
	}
}

func TestBadOptionsNameTheirCause(t *testing.T) {
	for line, want := range map[string]string{
		"ack_loss=1% ack-loss=2%":            "ack-loss: is given twice",
		"lose=1%":                            "allowed here are mac,",
		"http=nowhere":                       "a port or HOST:PORT",
		"mac=dcf,l-mac":                      "a mix",
		"traffic=poisson rate=1Mb/s":         "saturated or none",
		"com.docker.network.driver.mtu=9000": "68 to 1500",
		"scenario=./wlan.yaml":               "${PWD}/wlan.yaml",
		"scenario=/absent/wlan.yaml":         "/absent/wlan.yaml",
	} {
		file, err := readScenario(given(line))
		if err == nil {
			_, err = parseOptions(given(line), file)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", line, err)
		}
	}
}

func TestTheNearestSettingWins(t *testing.T) {
	o, err := parseOptions(given("scenario=/wlan.yaml queue=30 Loss=1% com.docker.network.bridge.name=br0"),
		[]byte("stations: [{name: sensor, mac: dcf, queue: 10}, {name: app_sensor_2, mac: zc}]"))
	rig.Check(t, err)
	if !slices.Equal(o.mediumFlags, []string{"--loss=1%"}) || len(o.warnings) != 1 {
		t.Errorf("the medium gets %q, with the warnings %q", o.mediumFlags, o.warnings)
	}
	for _, c := range []struct{ name, service, own, mac string }{
		{"app_sensor_1", "sensor", "", "dcf"},
		{"app_sensor_2", "sensor", "", "zc"},
		{"app_sensor_2", "sensor", "mac=l-mac com.docker.network.endpoint.ifname=eth7", "l-mac"},
		{"loner", "", "", "auto"},
	} {
		m, err := o.newMember(container{name: c.name, service: c.service}, given(c.own))
		if rig.Check(t, err); m.settings.MAC.Name != c.mac || m.settings.Queue != 30 {
			t.Errorf("%+v has %+v", c, m.settings)
		}
	}
}
