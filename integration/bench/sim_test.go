package bench

import (
	"fmt"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/study/sim"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func cpuSeconds(p *rig.Process) float64 {
	return (p.Cmd.ProcessState.UserTime() + p.Cmd.ProcessState.SystemTime()).Seconds()
}

func BenchmarkSimAgainstNS3(b *testing.B) {
	program := buildNS3(b, "dcf")
	once(b, func() {
		theirs := rig.Start(b, exec.Command(program, "16", "30"))
		goodput, err := strconv.ParseFloat(strings.TrimSpace(theirs.Succeeds()), 64)
		rig.Check(b, err)
		ours := rig.Lmac(b, "sim --mac dcf --phy 11b --duration 10000s --json")
		r := rig.JSON[report.Report](ours)
		speed, baseline := r.AirSeconds/cpuSeconds(ours), 30/cpuSeconds(theirs)
		row{
			"sim, 16 DCF stations: air seconds per CPU second", fmt.Sprintf("%.0f, or %.0f times (%.2f Mb/s)", speed, speed/baseline, r.GoodputMbps),
			fmt.Sprintf("ns-3: %.2f (%.2f Mb/s)", baseline, goodput), "300 times", speed >= 300*baseline,
		}.add()
	})
}

// simulated returns the CPU time and the allocations for each transmission, less those of starting.
func simulated(b *testing.B, mac string, stations int) (cost time.Duration, allocations float64) {
	var seconds, mallocs, attempts float64
	for _, run := range []struct {
		duration string
		sign     float64
	}{{"3100s", +1}, {"100s", -1}} {
		s := scenario.Default()
		rig.Check(b, s.Set("mac", mac, "stations", strconv.Itoa(stations), "phy", "11b", "duration", run.duration))
		spec, err := s.Resolve()
		rig.Check(b, err)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		started := ownCPU(b)
		r, err := sim.Run(b.Context(), spec, sim.Options{})
		rig.Check(b, err)
		seconds += run.sign * (ownCPU(b) - started).Seconds()
		runtime.ReadMemStats(&after)
		mallocs, attempts = mallocs+run.sign*float64(after.Mallocs-before.Mallocs), attempts+run.sign*r.Attempts
	}
	return time.Duration(1e9 * seconds / attempts), max(0, mallocs/attempts)
}

func ownCPU(b *testing.B) time.Duration {
	var usage syscall.Rusage
	rig.Check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func BenchmarkSimScaling(b *testing.B) {
	once(b, func() {
		for _, mac := range []string{"dcf", "a-l-zc"} {
			small, allocations := simulated(b, mac, 16)
			large, _ := simulated(b, mac, 1000)
			row{"sim, " + mac + ": allocations per transmission", fmt.Sprintf("%.5f", allocations), "", "none", allocations < 1e-4}.add()
			row{
				"sim, " + mac + ": CPU per transmission, 1000 stations", fmt.Sprintf("%v, or %.2f times", large, float64(large)/float64(small)),
				fmt.Sprintf("16 stations: %v", small), "3 times", large <= 3*small,
			}.add()
			line := "sim --phy 11b --stations 1000 --mac " + mac
			short, long := peakMB(b, line+" --duration 1000s"), peakMB(b, line+" --duration 10000s")
			row{"sim, " + mac + ": peak memory, 1000 stations, 10000 s", fmt.Sprintf("%.1f MB", long), fmt.Sprintf("1000 s: %.1f MB", short), "no growth", long < 1.1*short}.add()
		}
	})
}

// peakMB polls, because the peak that the kernel reports of a child includes its parent's.
func peakMB(b *testing.B, line string, args ...string) (peak float64) {
	p := rig.Lmac(b, line, args...)
	rig.Eventually(b, "the simulation ends", func() bool {
		peak = max(peak, memoryMB(p.Cmd.Process.Pid, "status", "VmHWM"))
		return p.Ended()
	})
	p.Succeeds()
	return peak
}
