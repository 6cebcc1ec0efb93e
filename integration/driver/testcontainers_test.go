package driver

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

func TestTheTestcontainersExample(t *testing.T) {
	t.Parallel()
	d := newDriver(t).start()
	d.Dir = testenv.Top(t, "examples/testcontainers")
	out := d.With("APP_IMAGE="+d.image, "NETWORK_DRIVER="+d.name, "PATH="+filepath.Dir(rig.Binary())+":"+os.Getenv("PATH"),
		"TESTCONTAINERS_RYUK_DISABLED=true", // its image would have to be pulled
	).Run("go", "test", "-count=1", "-v", ".")
	rig.Contains(t, out, "--- PASS: TestTheClientUnderLoss")
}
