package integration

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// Every station pays for the initialisers of all that the binary links. Their time
// varies with the host, but follows the memory that they touch.
func TestNoPackageIsCostlyToInitialise(t *testing.T) {
	const mostBytesEach, mostBytes, mostAllocations = 48 << 10, 240 << 10, 2300
	version := rig.Shell{T: t}.With("GODEBUG=inittrace=1").Lmac("version")
	version.Succeeds()
	var allBytes, allAllocations int
	for line := range strings.Lines(version.Stderr.String()) {
		var name, at, clock string
		var bytes, allocations int
		_, err := fmt.Sscanf(line, "init %s %s ms, %s ms clock, %d bytes, %d allocs", &name, &at, &clock, &bytes, &allocations)
		rig.Check(t, err)
		if bytes > mostBytesEach {
			t.Errorf("initialising %s allocates %d bytes: make that lazy, or do without the package", name, bytes)
		}
		allBytes, allAllocations = allBytes+bytes, allAllocations+allocations
	}
	if allBytes == 0 || allBytes > mostBytes || allAllocations > mostAllocations {
		t.Errorf("initialisers allocate %d bytes in %d pieces, and may %d in %d", allBytes, allAllocations, mostBytes, mostAllocations)
	}
}

func TestTheAirComesBeforeItsPrograms(t *testing.T) {
	testenv.Need(t, "root", "nice")
	if out, _ := exec.Command("sh", "-c", "nice; nice -n -1 nice").Output(); string(out) != "0\n-1\n" {
		t.Skip("this needs the usual niceness, and the right to lower it")
	}
	for chosen, air := range map[string]string{"0": "-20", "3": "3"} {
		run := rig.Shell{T: t}.Start("nice", "-n", chosen, rig.Binary(), "run", "--netns", "--stations=1", "--background", "--command=nice; sleep 1000")
		if got := run.Await(`sta1 \| (\S+)\n`)[1]; got != chosen {
			t.Errorf("under a niceness of %s, a program has %s", chosen, got)
		}
		stations := slices.DeleteFunc(run.Children(), func(pid int) bool {
			return !strings.Contains(rig.ReadFile(t, fmt.Sprintf("/proc/%d/cmdline", pid)), "\x00station\x00")
		})
		for _, pid := range []int{run.Cmd.Process.Pid, stations[0]} {
			threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", pid))
			const nicenessField = 18
			others := slices.DeleteFunc(threads, func(path string) bool {
				stat, err := os.ReadFile(path)
				return err != nil || strings.Fields(string(stat))[nicenessField] == air
			})
			if len(others) > 0 {
				t.Errorf("under a niceness of %s, these do not have %s: %v", chosen, air, others)
			}
		}
		run.Interrupt().Succeeds()
	}
}
