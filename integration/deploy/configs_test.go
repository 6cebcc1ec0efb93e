package deploy

import (
	"path/filepath"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

func TestExampleConfigs(t *testing.T) {
	config := func(name string) string { return "--config=" + testenv.Top(t, "configs/daemons", name) }
	medium, address := rig.StartMedium(t, config("medium.yaml"))
	rig.StartDaemon(t, "station", config("load.yaml"), "--radio=udp:"+address)
	m := rig.Until(medium, "the load is delivered", func(m status.Medium) bool { return m.Delivered > 10 })
	if m.PHY != "11b" || m.Bytes != 1000*uint64(m.Delivered) {
		t.Errorf("%s, with %d bytes in %v frames", m.PHY, m.Bytes, m.Delivered)
	}

	t.Run("station.yaml", func(t *testing.T) {
		testenv.Need(t, "root", "ip")
		sh, netns := rig.Shell{T: t}, filepath.Base(filepath.Dir(rig.Binary()))
		sh.Run("ip", "netns", "add", netns)
		t.Cleanup(func() { sh.Run("ip", "netns", "delete", netns) })
		station := rig.StartDaemon(t, "station", config("station.yaml"), "--radio=udp:"+address, "--netns="+netns)
		ip := station.Await(`station is up.*"(10\.77\.\d+\.\d+/16)"`)[1]
		if sh.Run("ip", "-netns", netns, "address", "show", "lmac0", "to", ip[:len(ip)-len("/16")]) == "" {
			t.Errorf("lmac0 does not have %s", ip)
		}
	})
}
