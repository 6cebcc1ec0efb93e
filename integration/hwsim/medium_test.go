package hwsim

import (
	"io"
	"net/http"
	"os/exec"
	"slices"
	"syscall"
	"testing"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"

	medium "github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

const mediumAddr = "127.0.0.1:7711"

// startMedium runs "lmac hwsim" until the test ends.
func startMedium(t *testing.T, args ...string) *exec.Cmd {
	cmd := here.daemon(t, append([]string{"lmac", "hwsim"}, args...)...)
	t.Cleanup(func() {
		if t.Failed() {
			table, _ := exec.Command("lmac", "status").CombinedOutput()
			t.Logf("\n%s", table)
		}
	})
	rig.Poll(t, pollEvery, "the medium has the radios", func() bool {
		var s medium.Medium
		return here.get(t, mediumAddr, &s) == nil && len(s.Stations) > 0
	})
	return cmd
}

// stopMedium leaves the capture whole.
func stopMedium(t *testing.T, cmd *exec.Cmd) {
	s := mediumStatus(t)
	t.Logf("the medium counted %v, and its lag was %+v", s.Counters, s.LagMs)
	if s.Counters["messages_malformed"]+s.Counters["socket_overruns"]+s.Counters["frames_unplaced"] > 0 {
		t.Error("want every message of the kernel's taken")
	}
	rig.Check(t, cmd.Process.Signal(syscall.SIGTERM))
	rig.Check(t, cmd.Wait())
}

func mediumStatus(t *testing.T) (s medium.Medium) {
	rig.Check(t, here.get(t, mediumAddr, &s))
	return s
}

func testMedium(t *testing.T) {
	cmd := startMedium(t, rig.TempFile(t, "air.yaml", "stations: [{name: spare, address: '02:00:00:00:05:00', mac: l-mac}]\n"))
	out, _ := here.try(t, "lmac", "hwsim", "--http", "off")
	rig.Contains(t, out, "another process is already the air")
	t.Run("check", testCheck)

	table := here.run(t, "lmac", "status")
	t.Log("\n" + table)
	rig.Contains(t, table, "phy0", "phy6", "dcf", "spare", "l-mac")
	for path, want := range map[string]string{"/": "<html", "/page/slots": `"spare"`, "/metrics": `lmac_air_attempts_total{station="spare"} 560`} {
		answer, err := http.Get("http://" + mediumAddr + path)
		rig.Check(t, err)
		body, err := io.ReadAll(answer.Body)
		rig.Check(t, err)
		rig.Check(t, answer.Body.Close())
		rig.Contains(t, string(body), want)
	}

	for _, step := range []struct {
		action  byte
		present bool
	}{{newRadio, true}, {deleteRadio, false}} {
		changeRadio(t, step.action, "visitor")
		rig.Poll(t, pollEvery, "the medium follows its radios", func() bool {
			return step.present == slices.ContainsFunc(mediumStatus(t).Stations, func(m medium.Member) bool { return m.Name == "visitor" })
		})
	}
	stopMedium(t, cmd)
}

// The module's commands.
const newRadio, deleteRadio = 4, 5

func changeRadio(t *testing.T, action byte, name string) {
	const nameAttribute = 17
	conn, err := genetlink.Dial(nil)
	rig.Check(t, err)
	defer func() { rig.Check(t, conn.Close()) }()
	family, err := conn.GetFamily("MAC80211_HWSIM")
	rig.Check(t, err)
	data, err := netlink.MarshalAttributes([]netlink.Attribute{{Type: nameAttribute, Data: []byte(name)}})
	rig.Check(t, err)
	// The answer to a new radio is its number, which would read as an error.
	_, err = conn.Send(genetlink.Message{Header: genetlink.Header{Command: action, Version: family.Version}, Data: data}, family.ID, netlink.Request)
	rig.Check(t, err)
}
