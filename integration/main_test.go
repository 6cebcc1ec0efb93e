// Package integration tests the real binary, as several processes.
package integration

import (
	"testing"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

var (
	reportOf     = rig.Result[report.Report]
	mediumStatus = rig.Status[*status.Medium]
)
