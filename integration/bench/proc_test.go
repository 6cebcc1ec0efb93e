package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// memoryMB reads a figure from one of a process's files, or returns 0 if it has ended.
func memoryMB(pid int, file, key string) float64 {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, file))
	_, after, _ := strings.Cut(string(text), "\n"+key+":")
	var kib float64
	_, _ = fmt.Sscan(after, &kib)
	return kib * 1024 / 1e6
}

// cpuOf sums the time that the threads of running processes have had, to the nanosecond.
func cpuOf(pids []int) (total time.Duration) {
	for _, pid := range pids {
		threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
		for _, thread := range threads {
			text, _ := os.ReadFile(thread)
			var ran time.Duration
			_, _ = fmt.Sscan(string(text), &ran)
			total += ran
		}
	}
	return total
}
