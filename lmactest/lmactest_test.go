package lmactest_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/learning-mac/lmac/daemon"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
	"github.com/learning-mac/lmac/lmactest"
	"github.com/learning-mac/lmac/medium"
	"github.com/learning-mac/lmac/radio/emulated"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestACutLinkStopsAConnectionAndARestoredOneResumesIt(t *testing.T) {
	t.Parallel()
	wlan := lmactest.New(t, "phy: 11a")
	near, far := connect(t, wlan.Station("a"), wlan.Station("b"), "tcp", "b:80")
	wlan.Cut("a", "b")
	fmt.Fprint(near, "hello")
	rig.Eventually(t, "the frame is given up", func() bool { return wlan.Station("a").Status().Frames.Dropped["retry_limit"] > 0 })
	rig.Check(t, far.SetReadDeadline(time.Now().Add(20*time.Millisecond)))
	if n, err := far.Read(make([]byte, 5)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("%d bytes crossed a cut link: %v", n, err)
	}
	wlan.Restore("b", "a")
	rig.Check(t, errors.Join(near.Close(), far.SetReadDeadline(time.Now().Add(rig.Patience))))
	if got, err := io.ReadAll(far); string(got) != "hello" {
		t.Errorf("%q, %v", got, err)
	}
}

func TestTheReportCountsALossyDirection(t *testing.T) {
	t.Parallel()
	wlan := lmactest.New(t, `
		phy: 11a
		stations:
		  - a
		  - b
	`)
	wlan.SetLoss("a", "b", 0.3)
	wlan.ChangeLink(medium.LinkChange{From: "b", To: "a", OneWay: true, Loss: new(0.0)})
	near, far := connect(t, wlan.Station("a"), wlan.Station("b"), "tcp", "b:80")
	const size = 500_000
	go func() { _, _ = near.Write(make([]byte, size)) }()
	_, err := io.ReadFull(far, make([]byte, size))
	rig.Check(t, err)
	r := wlan.Report()
	a, b := r.Stations["a"], r.Stations["b"]
	if share := float64(a.Lost["frame_error"]) / float64(a.Attempts-a.Lost["collision"]); share < 0.2 || share > 0.4 ||
		b.Lost["frame_error"] > 0 || a.Bytes < size || a.MeanDelay <= 0 || r.Delivered != a.Delivered+b.Delivered {
		t.Errorf("%+v", r)
	}
}

func TestTheScenarioIsPlayed(t *testing.T) {
	t.Parallel()
	wlan := lmactest.New(t, `{phy: 11a, stations: [a, {name: late, join: 300ms, mac: dcf}, {name: load, traffic: constant, rate: 1M, to: sink}]}`)
	connect(t, wlan.Station("a"), wlan.Station("late"), "tcp", "late:80")
	if r := wlan.Report(); r.AirTime < 300*time.Millisecond || r.Stations["load"].Delivered < 10 {
		t.Errorf("%+v", r)
	}
	r, err := emulated.New(emulated.Config{Medium: "127.0.0.1:1"})
	rig.Check(t, err)
	bare, err := daemon.New(daemon.Config{Name: "bare", Radio: r})
	rig.Check(t, err)
	if a, late := wlan.Station("a").Status().MAC, wlan.Station("late").Status().MAC; a != bare.Status().MAC || late != "dcf" {
		t.Errorf("the MACs are %s and %s", a, late)
	}
}

func TestARadiosKeysApply(t *testing.T) {
	t.Parallel()
	wlan := lmactest.New(t, "{phy: 11n, stations: {ap: {position: [0, 0]}, near: {position: [5, 0]}, far: {position: [5000, 0]}}}")
	near, ap := connect(t, wlan.Station("near"), wlan.Station("ap"), "tcp", "ap:80")
	go func() { _, _ = near.Write(make([]byte, 200_000)) }()
	_, err := io.ReadFull(ap, make([]byte, 200_000))
	rig.Check(t, err)
	far, err := wlan.Station("far").Dial("udp", "ap:9")
	rig.Check(t, err)
	fmt.Fprint(far, "anyone?")
	rig.Eventually(t, "it is out of range", func() bool { return wlan.Station("far").Status().Frames.Dropped["retry_limit"] == 1 })
}

func TestACaptureHoldsTheTestsTraffic(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "air.pcap")
	t.Run("traffic", func(t *testing.T) {
		wlan := lmactest.New(t, "stations: 2")
		wlan.Capture(path)
		connect(t, wlan.Station("sta1"), wlan.Station("sta2"), "tcp", "sta2:80")
	})
	syns := rig.Tshark(t, path, "-o tcp.check_checksum:TRUE -Y tcp.flags==2", "ip.src ip.dst tcp.dstport tcp.checksum.status")
	if len(syns) == 0 || !slices.Equal(syns[0], []string{"10.77.0.1", "10.77.0.2", "80", "1"}) {
		t.Error(syns)
	}
}

func TestNothingOutlivesTheTest(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	var a *lmactest.Station
	blocked := make(chan error)
	t.Run("that leaves all open", func(t *testing.T) {
		wlan := lmactest.New(t, "")
		a = wlan.Station("a")
		near, far := connect(t, a, wlan.Station("b"), "tcp", "b:80")
		listener, err := a.Listen("tcp", ":0")
		rig.Check(t, err)
		packets, err := a.ListenPacket("udp", ":0")
		rig.Check(t, err)
		wlan.Cut("a", "b")
		go func() { _, err := near.Write(make([]byte, 16<<20)); blocked <- err }()
		go func() { _, err := far.Read(make([]byte, 1)); blocked <- err }()
		go func() { _, err := listener.Accept(); blocked <- err }()
		go func() { _, _, err := packets.ReadFrom(make([]byte, 1)); blocked <- err }()
		go func() { _, err := a.Dial("tcp", "b:81"); blocked <- err }()
		rig.Eventually(t, "they have begun", func() bool { return a.Status().Frames.Dropped["retry_limit"] > 5 })
	})
	for range 5 {
		if err := <-blocked; !errors.Is(err, net.ErrClosed) {
			t.Error(err)
		}
	}
	if _, err := a.DialContext(context.Background(), "tcp", "b:80"); !errors.Is(err, net.ErrClosed) {
		t.Error(err)
	}
}

// A witness keeps what a test is told.
type witness struct {
	testing.TB
	said []string
}

func (w *witness) Log(args ...any) { w.said = append(w.said, fmt.Sprintln(args...)) }

func (w *witness) Fatalf(format string, args ...any) {
	w.Log("fatal:", fmt.Sprintf(format, args...))
	runtime.Goexit()
}

func TestMistakesAreExplained(t *testing.T) {
	t.Parallel()
	for want, mistake := range map[string]func(testing.TB){
		`fatal: lmactest: scenario:2: loss: "lots" must be`:               func(t testing.TB) { lmactest.New(t, "phy: 11a\nloss: lots") },
		`fatal: lmactest: no station is named "c": the scenario has a, b`: func(t testing.TB) { lmactest.New(t, "stations: [a, b]").Cut("a", "c") },
		"fatal: lmactest: a loss of 30":                                   func(t testing.TB) { lmactest.New(t, "").SetLoss("a", "b", 30) },
		"fatal: lmactest: sta1 has poisson":                               func(t testing.TB) { lmactest.New(t, "{stations: 1, traffic: poisson, rate: 1M}").Station("sta1") },
		"warning: scenario:1: rate: has no effect":                        func(t testing.TB) { lmactest.New(t, "{stations: 1, rate: 1M}") },
		"warning: the scenario's commands are not run":                    func(t testing.TB) { lmactest.New(t, "{stations: 1, command: ls}") },
		"warning: duration: has no effect":                                func(t testing.TB) { lmactest.New(t, "duration: 1s") },
	} {
		w, done := &witness{TB: t}, make(chan struct{})
		go func() {
			defer close(done)
			mistake(w)
		}()
		<-done
		rig.Contains(t, strings.Join(w.said, ""), want)
	}
}

func TestTheStackStaysOutOfTheBinary(t *testing.T) {
	t.Parallel()
	for pkg, want := range map[string]bool{"./cmd/lmac": false, "./lmactest": true} {
		deps := rig.Shell{T: t, Dir: testenv.Top(t, ".")}.Run("go", "list", "-deps", pkg)
		if strings.Contains(deps, "gvisor.dev/") != want {
			t.Errorf("%s depends on gVisor: %v", pkg, !want)
		}
	}
}

func TestTheDocsShowTheExamplesAsTheyAreRun(t *testing.T) {
	source := rig.ReadFile(t, "example_test.go")
	shown := regexp.MustCompile("(?s)```go\n(func Test.*?)```").FindAllStringSubmatch(rig.ReadFile(t, "../docs/go-api.md")+rig.ReadFile(t, "../README.md"), -1)
	for _, block := range shown {
		rig.Contains(t, source, block[1])
	}
	if len(shown) == 0 {
		t.Error("the docs show none")
	}
}
