package metrics

import (
	"bytes"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// addProcess leaves out whatever Linux does not tell, as where /proc is hidden.
func (s Scrape) addProcess() {
	var usage unix.Rusage
	if err := unix.Getrusage(unix.RUSAGE_SELF, &usage); err == nil {
		s.Counter("process_cpu_seconds", "CPU time, in the program and in the kernel.", time.Duration(usage.Utime.Nano()+usage.Stime.Nano()).Seconds())
	}
	if open, err := os.ReadDir("/proc/self/fd"); err == nil {
		s.Gauge("process_open_fds", "Open file descriptors.", float64(len(open)))
	}
	s.addLimit("process_max_fds", "The limit on file descriptors.", unix.RLIMIT_NOFILE)
	s.addLimit("process_virtual_memory_max_bytes", "The limit on virtual memory.", unix.RLIMIT_AS)
	s.addStat()
	s.addTraffic()
}

func (s Scrape) addLimit(name, help string, resource int) {
	var limit unix.Rlimit
	if err := unix.Getrlimit(resource, &limit); err == nil {
		s.Gauge(name, help, float64(limit.Cur))
	}
}

func (s Scrape) addStat() {
	const afterName, startTicks, virtualBytes, residentPages = 3, 22, 23, 24 // fields, as proc(5) numbers them
	const ticksPerSecond = 100
	stat, _ := os.ReadFile("/proc/self/stat")
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	if len(fields) <= residentPages-afterName {
		return
	}
	field := func(n int) float64 { return number(fields[n-afterName]) }
	s.Gauge("process_virtual_memory_bytes", "Virtual memory.", field(virtualBytes))
	s.Gauge("process_resident_memory_bytes", "Resident memory.", field(residentPages)*float64(os.Getpagesize()))
	if boot := rowsOf("/proc/stat", "btime"); len(boot) == 1 {
		s.Gauge("process_start_time_seconds", "When the process started, since 1970.", number(boot[0][1])+field(startTicks)/ticksPerSecond)
	}
}

func (s Scrape) addTraffic() {
	rows := rowsOf("/proc/self/net/netstat", "IpExt:") // names, and then their values
	if len(rows) != 2 || len(rows[0]) != len(rows[1]) {
		return
	}
	if in, out := slices.Index(rows[0], "InOctets"), slices.Index(rows[0], "OutOctets"); in >= 0 && out >= 0 {
		s.Counter("process_network_receive_bytes", "IPv4 traffic into the process's network namespace.", number(rows[1][in]))
		s.Counter("process_network_transmit_bytes", "IPv4 traffic out of the process's network namespace.", number(rows[1][out]))
	}
}

// rowsOf returns the words of a file's lines that have a heading and more.
func rowsOf(path, heading string) (rows [][]string) {
	text, _ := os.ReadFile(path)
	for line := range strings.Lines(string(text)) {
		if words := strings.Fields(line); len(words) > 1 && words[0] == heading {
			rows = append(rows, words)
		}
	}
	return rows
}

// number reads one that the kernel wrote.
func number(text string) float64 {
	n, _ := strconv.ParseFloat(text, 64)
	return n
}
