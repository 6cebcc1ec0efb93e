package hwsim

import (
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/observe/pcap"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/radio"
)

func TestCaptureHasTheKernelsFramesOnTheirChannels(t *testing.T) {
	if testing.Short() {
		t.Skip("runs tshark")
	}
	path := t.TempDir() + "/air.pcap"
	capture, err := pcap.Open(path, zap.NewNop())
	rig.Check(t, err)
	k, r := newFake(t, "", six, six, thirtySix)
	k.medium.config.Opened = capture.Attach
	k.introduce()
	k.send(r[0], frameTo(data, r[1].addr, radio.Addr{2, 9, 9, 9, 9, 9}), 0, at54)
	k.send(r[2], frameTo(beacon, dot11.Broadcast, r[2].addr), flagNoAck, rate{0, 1, 0})
	k.run(10 * ms)
	rig.Check(t, capture.Close())
	var rows []string
	for _, fields := range rig.Tshark(t, path, "-E occurrence=f", "wlan.fc.type_subtype radiotap.channel.freq radiotap.datarate wlan.ra") {
		rows = append(rows, strings.Join(fields, " "))
	}
	rig.Contains(t, strings.Join(rows, "\n"), "0x0020 2437 54 02:00:00:00:01:00", "0x001d 2437 24 02:09:09:09:09:09", "0x0008 5180 6 ff:ff:ff:ff:ff:ff")
}
