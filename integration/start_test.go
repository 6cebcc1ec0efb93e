package integration

import (
	"fmt"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/rig"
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
