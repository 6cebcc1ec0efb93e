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

// BenchmarkStart starts three programs in turn, so that a busy host slows them alike.
// Each one's CPU time includes the kernel's, from the fork to the end of its exit.
func BenchmarkStart(b *testing.B) {
	const starts, most = 200, 3
	once(b, func() {
		program, dir := buildEmptyProgram(b), b.TempDir()
		key := "--key-file=" + filepath.Join(dir, "key")
		_, medium := rig.StartMedium(b, key, "--create-key")
		notices, err := net.ListenPacket("unixgram", filepath.Join(dir, "notices"))
		rig.Check(b, err)
		defer func() { _ = notices.Close() }()
		var empty, version, station []float64
		for range starts {
			empty = append(empty, cpuToEnd(b, exec.Command(program)))
			version = append(version, cpuToEnd(b, exec.Command(rig.Binary(), "version")))
			station = append(station, cpuToReady(b, exec.Command(rig.Binary(), "station", "--radio=udp:"+medium, key), notices))
		}
		compare := func(what string, ms []float64) {
			times := median(ms) / median(empty)
			row{
				what + ": median CPU time", fmt.Sprintf("%.1f ms, or %.2f times", median(ms), times),
				fmt.Sprintf("an empty Go program: %.1f ms", median(empty)), fmt.Sprint(most, " times at most"), times <= most,
			}.add()
		}
		compare("lmac version", version)
		compare("lmac station with a key, until it has joined", station)
	})
}

// buildEmptyProgram builds one as [rig.Build] does lmac.
func buildEmptyProgram(b *testing.B) string {
	program := filepath.Join(b.TempDir(), "empty")
	build := exec.Command("go", "build", "-trimpath", "-o", program, rig.TempFile(b, "empty.go", "package main\n\nfunc main() {}\n"))
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	rig.Check(b, build.Run())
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
