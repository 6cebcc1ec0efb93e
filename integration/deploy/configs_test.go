package deploy

import (
	"path/filepath"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
	"github.com/learning-mac/lmac/internal/web/api"
)

// startDaemon moves a daemon's HTTP to a free port, and returns a function that asks its status.
func startDaemon(t testing.TB, words ...string) (*rig.Process, func() api.Status) {
	t.Helper()
	p := shell{t: t}.start(append(words, "--http=0")...)
	client, err := api.NewClient(p.HTTPAddr(), nil)
	rig.Check(t, err)
	return p, func() api.Status {
		s, err := client.Status(t.Context())
		rig.Check(t, err)
		return s
	}
}

// startMedium returns the address that stations join.
func startMedium(t testing.TB, args ...string) (string, func() api.Status) {
	t.Helper()
	p, status := startDaemon(t, append([]string{rig.Binary(), "medium", "--listen=127.0.0.1:0"}, args...)...)
	return p.MediumAddr(), status
}

func TestExampleConfigs(t *testing.T) {
	config := func(name string) string { return "--config=" + filepath.Join(top, "configs/daemons", name) }
	address, medium := startMedium(t, config("medium.yaml"))
	startDaemon(t, rig.Binary(), "station", config("load.yaml"), "--radio=udp:"+address)
	rig.Eventually(t, "the load is delivered", func() bool { return medium().Medium.Delivered > 10 })
	if m := medium().Medium; m.PHY != "11b" || m.Bytes != 1000*uint64(m.Delivered) {
		t.Errorf("%s, with %d bytes in %v frames", m.PHY, m.Bytes, m.Delivered)
	}

	t.Run("station.yaml", func(t *testing.T) {
		testenv.Need(t, "root", "ip")
		sh, netns := shell{t: t}, filepath.Base(filepath.Dir(rig.Binary()))
		sh.run("ip", "netns", "add", netns)
		t.Cleanup(func() { sh.run("ip", "netns", "delete", netns) })
		station, _ := startDaemon(t, rig.Binary(), "station", config("station.yaml"), "--radio=udp:"+address, "--netns="+netns)
		ip := station.Await(`station is up.*"(10\.77\.\d+\.\d+/16)"`)[1]
		if sh.run("ip", "-netns", netns, "address", "show", "lmac0", "to", ip[:len(ip)-len("/16")]) == "" {
			t.Errorf("lmac0 does not have %s", ip)
		}
	})
}
