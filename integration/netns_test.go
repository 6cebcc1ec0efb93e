package integration

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mdlayher/packet"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/sys/namespace"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/radio"
)

// A pair is two namespaces on 11b.
type pair struct {
	rig.Daemon
	t    *testing.T
	a, b rig.Host
}

func startPair(t *testing.T, args ...string) pair {
	w := rig.StartWLAN(t, append([]string{"--stations=2", "--phy=11b"}, args...)...)
	return pair{w.Daemon, t, w.Hosts[0], w.Hosts[1]}
}

// finish ends the run, and checks that it lost track of no frame.
func (p pair) finish() report.Report {
	p.t.Helper()
	r := rig.JSON[report.Report](p.Interrupt())
	for _, s := range r.Stations {
		accounted := s.Frames.Delivered + s.Frames.Queued
		for _, n := range s.Frames.Dropped {
			accounted += n
		}
		if accounted != s.Frames.Offered {
			p.t.Errorf("%s: %+v", s.Name, *s.Frames)
		}
	}
	return r
}

// ping waits for count answers, and returns what ping printed.
func ping(from rig.Host, count int, options string) string {
	from.T.Helper()
	return from.Start(fmt.Sprintf("ping -n -i 0.02 -w 50 -c %d %s", count, options)).Succeeds()
}

func TestPingCrossesAtFullMTU(t *testing.T) {
	p := startPair(t)
	ping(p.a, 3, "-M do -s 1472 "+p.b.IPv4)
	ping(p.b, 3, "-M do -s 1452 "+p.a.IPv6)
	ping(p.a, 3, "-s 9000 "+p.b.IPv4)
	rig.Eventually(t, "a multicast ping is answered", func() bool {
		return p.a.Start("ping -n -L -c 1 -W 1 ff02::1%lmac0").Wait() == nil
	})
	p.finish()
	if _, err := os.Stat("/run/netns/" + p.a.Netns); err == nil {
		t.Errorf("%s is still there", p.a.Netns)
	}
}

func TestAnyEtherTypeCrossesBetweenTAPs(t *testing.T) {
	const etherType = 0x88b5
	p := startPair(t)
	open := func(h rig.Host) (conn *packet.Conn) {
		rig.Check(t, namespace.Do(h.Netns, func() error {
			tap, err := net.InterfaceByName("lmac0")
			if err == nil {
				conn, err = packet.Listen(tap, packet.Raw, etherType, nil)
			}
			return err
		}))
		t.Cleanup(func() { _ = conn.Close() })
		rig.Check(t, conn.SetDeadline(time.Now().Add(rig.Patience)))
		return conn
	}
	from, to := open(p.a), open(p.b)
	src, dst := radio.AddrOf("sta1"), radio.AddrOf("sta2")
	frame := slices.Concat(dst[:], src[:], []byte{etherType >> 8, etherType & 0xff}, bytes.Repeat([]byte("abc"), 500))
	_, err := from.WriteTo(frame, &packet.Addr{HardwareAddr: dst[:]})
	rig.Check(t, err)
	got := make([]byte, 2000)
	if n, _, err := to.ReadFrom(got); err != nil || !bytes.Equal(got[:n], frame) {
		t.Errorf("%d of %d bytes came: %v", n, len(frame), err)
	}
}

func TestIperfOverTCP(t *testing.T) {
	p := startPair(t)
	p.b.ListenIperf("5201")
	if mbps := p.a.Iperf(p.b, "5201", "--bytes 1M").ReceivedMbps(); mbps <= 0 || mbps > 11 {
		t.Errorf("%v Mb/s on an air of 11", mbps)
	}
	p.finish()
}

func TestUDPAtTwiceTheLoadFillsTheAirAndDropsTheRest(t *testing.T) {
	const queue, datagram = 200, 1472
	cycle := phy.B.Success(1500) + 15*phy.B.Slot // one frame in a schedule of 16
	allowed := 8 * datagram / cycle.Seconds() / 1e6
	p := startPair(t, fmt.Sprint("--queue=", queue), "--mac=l-mac")
	p.b.ListenIperf("5201")
	test := p.a.Iperf(p.b, "5201", fmt.Sprintf("--udp --length %d --bitrate %.0fK --time 5", datagram, 2000*allowed))

	from := rig.Until(p.Daemon, "the sender's queue overflows", func(m *status.Medium) bool { return m.Stations[0].Frames.Dropped["queue_full"] > 0 })
	to := rig.Until(p.Daemon, "two seconds pass", func(m *status.Medium) bool { return m.AirSeconds > from.AirSeconds+2 })
	frames := to.Stations[0].Delivered - from.Stations[0].Delivered
	rig.Near(t, "the goodput in air time", 8e-6*datagram*frames/(to.AirSeconds-from.AirSeconds), allowed, 0.03)
	mbps := test.ReceivedMbps()

	r := p.finish()
	if r.Medium.LagMs.Max < 50 { // iperf3 goes by the wall clock, which a busy host does not keep
		rig.Near(t, "iperf3's goodput", mbps, allowed, 0.03)
	}
	sender := r.Stations[0].Frames
	if share := float64(sender.Dropped["queue_full"]) / float64(sender.Offered); share < 0.3 || to.Stations[0].Frames.Queued > queue || r.AccessDelay.P99 > 2*report.Ms(cycle) {
		t.Errorf("%+v, with an access delay of %+v", *sender, r.AccessDelay)
	}
}

func TestPingStopsAndResumesWithItsLink(t *testing.T) {
	p := startPair(t)
	link := func(change string) { rig.Lmac(t, "link sta1 sta2 --http "+p.HTTP+" "+change).Succeeds() }
	ping(p.a, 2, p.b.IPv4)
	link("--down")
	if p.a.Start("ping -n -c 2 -i 0.02 -W 0.3 "+p.b.IPv4).Wait() == nil {
		t.Error("ping crossed a link that is down")
	}
	link("--up --ack-loss 40%")
	if out := ping(p.a, 30, p.b.IPv4); strings.Contains(out, "DUP") {
		t.Error(out)
	}
	if r := p.finish(); r.Lost["out_of_range"] == 0 || r.AcksLost == 0 || r.Stations[1].Frames.Discarded["duplicate"] == 0 {
		t.Errorf("%+v; %+v", r.Counts, *r.Stations[1].Frames)
	}
}

func TestAKilledRunNeedsNoCleanUp(t *testing.T) {
	killed, other := startPair(t), startPair(t)
	if killed.a.Netns == other.a.Netns {
		t.Fatalf("both have %s", other.a.Netns)
	}
	killed.Signal(syscall.SIGKILL)
	_ = killed.Wait()
	ping(other.a, 1, other.b.IPv4)
	next := startPair(t)
	ping(next.a, 1, next.b.IPv4)
	next.finish()
	if _, err := os.Stat("/run/netns/" + killed.a.Netns); err == nil {
		t.Errorf("%s is still there", killed.a.Netns)
	}
}
