// Package example shows a testcontainers-go test on an lmac network. It needs
// "lmac docker" running, and lmac on the PATH.
package example

import (
	"cmp"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/testcontainers/testcontainers-go"
	tcexec "github.com/testcontainers/testcontainers-go/exec"
	"github.com/testcontainers/testcontainers-go/network"
	"github.com/testcontainers/testcontainers-go/wait"
)

var (
	image  = cmp.Or(os.Getenv("APP_IMAGE"), "busybox")
	driver = cmp.Or(os.Getenv("NETWORK_DRIVER"), "lmac")
)

func TestTheClientUnderLoss(t *testing.T) {
	wlan, err := network.New(t.Context(), network.WithDriver(driver), network.WithInternal())
	testcontainers.CleanupNetwork(t, wlan)
	check(t, err)
	start := func(alias, script string) (testcontainers.Container, string) {
		c, err := testcontainers.Run(t.Context(), image, network.WithNetwork([]string{alias}, wlan),
			testcontainers.WithCmd("sh", "-c", script+" && echo ready && sleep 600"), testcontainers.WithWaitStrategy(wait.ForLog("ready")))
		testcontainers.CleanupContainer(t, c, testcontainers.StopTimeout(0))
		check(t, err)
		info, err := c.Inspect(t.Context())
		check(t, err)
		return c, strings.TrimPrefix(info.Name, "/") // a station goes by its container's name
	}
	_, serverName := start("server", "busybox mkdir /site && busybox seq 20000 >/site/page && httpd -h /site")
	client, clientName := start("client", "true")

	setLoss := func(loss string) {
		if out, err := exec.Command("lmac", "link", "--docker", wlan.Name, serverName, clientName, "--loss", loss).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
	}
	fetch := func(patience string) string {
		_, output, err := client.Exec(t.Context(), []string{"sh", "-c", "busybox timeout " + patience + " wget -qO- http://server/page | busybox wc -l"}, tcexec.Multiplexed())
		check(t, err)
		text, err := io.ReadAll(output)
		check(t, err)
		return string(text)
	}

	setLoss("30%")
	if lines := fetch("60"); lines != "20000\n" {
		t.Errorf("with 30%% of frames lost, the client got %q lines", lines)
	}
	setLoss("100%")
	if lines := fetch("2"); strings.Contains(lines, "20000") {
		t.Error("with every frame lost, the client got the page")
	}
	setLoss("0")
	if lines := fetch("60"); lines != "20000\n" {
		t.Errorf("once the link is back, the client got %q lines", lines)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
