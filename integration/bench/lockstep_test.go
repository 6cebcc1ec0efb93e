package bench

import (
	"fmt"
	"log"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// echoVariable makes the test binary one of the baseline's processes.
const echoVariable = "BENCH_ECHO_TO"

const frameLen = 1052

// echo answers each short datagram with a frame, and reads frames without answering.
func echo(address string) {
	conn, err := net.Dial("udp", address)
	buffer := make([]byte, frameLen)
	for n := 0; err == nil; n, err = conn.Read(buffer) {
		if n < frameLen {
			_, _ = conn.Write(buffer)
		}
	}
	log.Fatal(err)
}

// bareSlotsPerSecond is the least that a lock-step medium does: for each slot it
// asks one process for a frame, waits, and hands the frame to another.
func bareSlotsPerSecond(b *testing.B, processes, slots int) float64 {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	rig.Check(b, err)
	defer func() { _ = conn.Close() }()
	rig.Check(b, conn.SetDeadline(time.Now().Add(rig.Patience)))
	buffer, peers := make([]byte, frameLen), make([]netip.AddrPort, processes)
	for i := range peers {
		cmd := exec.Command(os.Args[0])
		cmd.Env = []string{echoVariable + "=" + conn.LocalAddr().String(), "GOMAXPROCS=1"}
		defer rig.Start(b, cmd).Signal(syscall.SIGKILL)
		_, peers[i], err = conn.ReadFromUDPAddrPort(buffer)
		rig.Check(b, err)
	}
	started := time.Now()
	for slot := 0; slot < slots && err == nil; slot++ {
		_, _ = conn.WriteToUDPAddrPort(buffer[:16], peers[slot%processes])
		_, _, err = conn.ReadFromUDPAddrPort(buffer)
		_, _ = conn.WriteToUDPAddrPort(buffer, peers[(slot+processes/2)%processes])
	}
	rig.Check(b, err)
	return float64(slots) / time.Since(started).Seconds()
}

func BenchmarkLockstep(b *testing.B) {
	once(b, func() {
		var ours, bare []float64
		for range 3 {
			r := reportOf(b, "run --speed max --mac l-mac --duration 60s")
			ours, bare = append(ours, r.Delivered/r.WallSeconds), append(bare, bareSlotsPerSecond(b, 16, 60000))
		}
		share := median(ours) / median(bare)
		row{
			"run --speed max, 16 L-MAC daemons: busy slots a second", fmt.Sprintf("%.0f, or %.0f%%", median(ours), 100*share),
			fmt.Sprintf("bare lock-step UDP: %.0f", median(bare)), "70%", share >= 0.7,
		}.add()
	})
}
