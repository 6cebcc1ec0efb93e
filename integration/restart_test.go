package integration

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"syscall"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/sys/namespace"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
	"github.com/learning-mac/lmac/internal/web/api"
)

func TestAPausedMediumAndItsStationsDoNotGiveUpOnEachOther(t *testing.T) {
	medium, address := rig.StartMedium(t)
	station := startSenders(t, medium, address, "a")[0]
	medium.Signal(syscall.SIGSTOP)
	rig.Eventually(t, "the station has asked many times", func() bool { return rig.Status[api.StationStatus](station).Radio.Counters["segments_resent"] > 20 })
	medium.Signal(syscall.SIGCONT)
	before := mediumStatus(medium).Delivered
	if m := rig.Until(medium, "it sends again", func(m *status.Medium) bool { return m.Delivered > before+100 }); m.Counters["joins"] != 1 {
		t.Error(m.Counters)
	}
}

func TestATransferOutlivesItsMedium(t *testing.T) {
	testenv.Need(t, "root")
	spaces, err := namespace.NewSet()
	rig.Check(t, err)
	t.Cleanup(func() { rig.Check(t, spaces.Close()) })
	medium, address := rig.StartMedium(t)
	var hosts [3]string
	for i := range hosts {
		hosts[i], err = spaces.Add(fmt.Sprint("host", i))
		rig.Check(t, err)
		rig.Lmac(t, fmt.Sprintf("station --radio udp:%s --netns %s --tap lmac0 --ip 10.0.0.%d/24", address, hosts[i], i+1)).Await("station is up")
	}

	sender, receiver := rig.Host{T: t, Netns: hosts[0]}.ConnectTCP(rig.Host{Netns: hosts[1]}, "10.0.0.2:80")
	file := make([]byte, 1<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(file)
	go func() {
		_, _ = sender.Write(file)
		_ = sender.Close()
	}()
	checksum := sha256.New()
	rig.Check(t, receiver.SetDeadline(time.Now().Add(rig.Patience)))
	_, err = io.CopyN(checksum, receiver, 100<<10)
	rig.Check(t, err)

	medium.Signal(syscall.SIGKILL)
	_ = medium.Wait()
	medium, _ = rig.StartMedium(t, "--listen", address)
	back := rig.Until(medium, "all are back", func(m *status.Medium) bool { return len(m.Stations) == len(hosts) })
	if t.Logf("all rejoined within %.2f s", back.AirSeconds); back.AirSeconds > 3 {
		t.Error("that is more than 3 s")
	}

	_, err = io.Copy(checksum, receiver)
	if want := sha256.Sum256(file); err != nil || !bytes.Equal(checksum.Sum(nil), want[:]) {
		t.Errorf("the file is damaged: %v", err)
	}
	rig.Until(medium, "the new medium has carried its part", func(m *status.Medium) bool { return m.Bytes > 100<<10 })
}
