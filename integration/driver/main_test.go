// Package driver tests lmac with Docker's networks: as their driver on the
// machine's Docker, and on an overlay between two Dockers of the test's own.
package driver

import (
	"crypto/rand"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

func TestMain(m *testing.M) { rig.Main(suite{m}) }

// gatewayBridge is the network that Docker makes for the outside world, and leaves.
const gatewayBridge = "docker_gwbridge"

// A suite removes what its tests share.
type suite struct{ *testing.M }

func (s suite) Run() int {
	hadBridge := exec.Command("docker", "network", "inspect", gatewayBridge).Run() == nil
	code := s.M.Run()
	if appImage.tag != "" {
		_ = exec.Command("docker", "rmi", appImage.tag).Run()
	}
	if !hadBridge {
		_ = exec.Command("docker", "network", "rm", gatewayBridge).Run()
	}
	return code
}

// need is [testenv.Need] for a test with containers.
func need(t testing.TB, programs ...string) {
	t.Helper()
	testenv.Need(t, append([]string{"root", "docker"}, programs...)...)
}

func unique() string { return "lmactest" + strings.ToLower(rand.Text()[:8]) }

var appImage struct {
	sync.Mutex
	tag string
}

// image has Debian's busybox and mosquitto, and a file of random bytes at /www/file.
func image(t testing.TB) string {
	t.Helper()
	appImage.Lock()
	defer appImage.Unlock()
	if appImage.tag != "" {
		return appImage.tag
	}
	root, tag := t.TempDir(), unique()
	for _, program := range []string{"busybox", "mosquitto", "mosquitto_pub", "mosquitto_sub"} {
		rig.Install(t, root, program, "bin")
	}
	for applet := range strings.FieldsSeq("sh cat httpd ping sleep wget sha256sum") {
		rig.Run(t, "ln", "-s", "busybox", filepath.Join(root, "bin", applet))
	}
	rig.WriteFile(t, filepath.Join(root, "etc/passwd"), "root:x:0:0::/:\nmosquitto:x:1883:1883::/:\n", 0o644)
	rig.WriteFile(t, filepath.Join(root, "www/file"), string(bigFile()), 0o644)
	rig.WriteFile(t, filepath.Join(root, "www/hello"), "hello", 0o644)
	rig.Run(t, "sh", "-c", `chmod 755 "$0" && tar -C "$0" -c . | docker import - "$1"`, root, tag)
	appImage.tag = tag
	return tag
}
