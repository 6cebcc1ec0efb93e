package namespace

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
)

// Busy reports whether any of the sandbox's programs in these network namespaces
// is computing, or waiting for a CPU or a disk, and not for something to happen.
func (s *Sandbox) Busy(netns []string) bool {
	var places []os.FileInfo
	for _, name := range netns {
		if place, err := os.Stat(pathOf(name)); err == nil {
			places = append(places, place)
		}
	}
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/root/proc/[0-9]*/task/*", s.keeper.Process.Pid))
	return slices.ContainsFunc(threads, func(thread string) bool {
		stat, err := os.ReadFile(thread + "/stat")
		if err != nil {
			return true // it has just ended, and its parent goes on
		}
		if state := stat[bytes.LastIndexByte(stat, ')')+1:]; !bytes.HasPrefix(state, []byte(" R")) && !bytes.HasPrefix(state, []byte(" D")) {
			return false
		}
		place, err := os.Stat(thread + "/ns/net")
		return err == nil && slices.ContainsFunc(places, func(p os.FileInfo) bool { return os.SameFile(p, place) })
	})
}

// openPort matches a row of /proc/net/tcp or udp that has no peer, and is in the state of either's servers.
const openPort = `:0000 (0A|07) `

// Listens reports whether a TCP or UDP port is open in a network namespace.
func Listens(netns string) (open bool) {
	_ = Do(netns, func() error { // one that is gone has none
		open = slices.ContainsFunc([]string{"tcp", "tcp6", "udp", "udp6"}, func(table string) bool {
			rows, _ := os.ReadFile("/proc/thread-self/net/" + table)
			return regexp.MustCompile(openPort).Match(rows)
		})
		return nil
	})
	return open
}
