package bench

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// BenchmarkStart starts four programs in turn, so that a busy host slows them alike.
// Each one's CPU time includes the kernel's, from the fork to the end of its exit.
func BenchmarkStart(b *testing.B) {
	const starts, most = 200, 3
	once(b, func() {
		emptyProgram := build(b, rig.TempFile(b, "empty.go", "package main\n\nfunc main() {}\n"))
		bareProgram, dir := build(b, "./testdata/bare"), b.TempDir()
		key := filepath.Join(dir, "key")
		_, medium := rig.StartMedium(b, "--create-key", "--key-file", key)
		notices, err := net.ListenPacket("unixgram", filepath.Join(dir, "notices"))
		rig.Check(b, err)
		defer func() { _ = notices.Close() }()
		var empty, version, bare, station []float64
		for range starts {
			empty = append(empty, cpuToEnd(b, exec.Command(emptyProgram)))
			version = append(version, cpuToEnd(b, exec.Command(rig.Binary(), "version")))
			bare = append(bare, cpuToReady(b, exec.Command(bareProgram, medium, key), notices))
			station = append(station, cpuToReady(b, exec.Command(rig.Binary(), "station", "--radio=udp:"+medium, "--key-file", key), notices))
		}
		times := func(ms []float64) float64 { return median(ms) / median(empty) }
		cost := func(ms []float64) string { return fmt.Sprintf("%.1f ms, or %.2f times", median(ms), times(ms)) }
		target := fmt.Sprint(most, " times the empty program's")
		row{"lmac version: median CPU time", cost(version), fmt.Sprintf("an empty Go program: %.1f ms", median(empty)), target, times(version) <= most}.add()
		row{"lmac station with a key, until it has joined", cost(station), "a bare station: " + cost(bare), target, times(station) <= most}.add()
	})
}

// build builds a program as [rig.Build] does lmac.
func build(b *testing.B, source string) string {
	program := filepath.Join(b.TempDir(), "program")
	cmd := exec.Command("go", "build", "-trimpath", "-o", program, source)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, out)
	}
	return program
}

func cpuToEnd(b *testing.B, cmd *exec.Cmd) (ms float64) {
	rig.Check(b, cmd.Run())
	return cpuMs(cmd.ProcessState)
}

// cpuToReady kills a daemon as soon as it tells systemd's socket that it is ready.
func cpuToReady(b *testing.B, cmd *exec.Cmd, notices net.PacketConn) (ms float64) {
	cmd.Env = append(os.Environ(), "NOTIFY_SOCKET="+notices.LocalAddr().String())
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	rig.Check(b, notices.SetReadDeadline(time.Now().Add(rig.Patience)))
	rig.Check(b, cmd.Start())
	_, _, err := notices.ReadFrom(make([]byte, 64))
	_ = cmd.Process.Kill() // it may have failed by itself
	_ = cmd.Wait()
	rig.Check(b, err)
	return cpuMs(cmd.ProcessState)
}

func cpuMs(p *os.ProcessState) float64 { return 1000 * (p.UserTime() + p.SystemTime()).Seconds() }
