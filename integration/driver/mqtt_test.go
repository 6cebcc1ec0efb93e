package driver

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// useMQTTExample copies the example to a folder, with the test's driver and image.
func (d *driver) useMQTTExample(to string) {
	for _, file := range []string{"compose.yaml", "mosquitto.conf"} {
		text := rig.ReadFile(d.T, testenv.Top(d.T, "examples/mqtt", file))
		text = strings.NewReplacer("driver: lmac", "driver: "+d.name, "  init: true", "  init: true\n  dns: "+deafDNS).Replace(text)
		rig.WriteFile(d.T, filepath.Join(to, file), text, 0o644)
	}
	d.Shell = d.With("MQTT_IMAGE=" + d.image)
}

func TestMosquittoLosesItsLinkAndReconnects(t *testing.T) {
	t.Parallel()
	d := newDriver(t).start()
	d.useMQTTExample(d.Dir)
	d.compose("up --detach")
	broker, sensor, display := d.containers("broker")[0], d.containers("sensor")[0], d.containers("display")[0]
	brokerLog, displayLog := d.Start("docker", "logs", "--follow", broker), d.Start("docker", "logs", "--follow", display)
	shown := func() int { return strings.Count(displayLog.Stdout.String(), "21.5C") }

	rig.Eventually(t, "ten messages have come", func() bool { return shown() >= 10 })
	if v := d.look(); v.station(sensor).Delivered < 10 || v.station(broker).Delivered < 10 {
		t.Errorf("the medium has not counted their frames: %+v", v.Stations)
	}

	rig.Contains(t, d.link("broker display --down"), broker+" -> "+display+": down", display+" -> "+broker+": down")
	sent := d.look().station(sensor).Delivered
	rig.Poll(t, 200*time.Millisecond, "what was under way has been logged", func() bool { return d.look().station(sensor).Delivered >= sent+5 })
	before := shown()
	brokerLog.Await("display has exceeded timeout")
	if after := shown(); after != before {
		t.Errorf("%d messages crossed a link that is down", after-before)
	}

	d.link("broker display --up")
	brokerLog.Await(`(?s)exceeded timeout.* as display`)
	rig.Eventually(t, "messages come again", func() bool { return shown() >= before+5 })
	d.downLeavesNothing()
}

// TestTheManualsFirstExample runs the first line in a terminal of its own, and the others in a second.
func TestTheManualsFirstExample(t *testing.T) {
	t.Parallel()
	d := newDriver(t)
	snippet := regexp.MustCompile("(?s)```sh\n(.*?)```").FindStringSubmatch(rig.ReadFile(t, testenv.Top(t, "docs/docker.md")))[1]
	if lines := strings.Count(snippet, "\n"); lines > 10 {
		t.Errorf("it has %d lines", lines)
	}
	bin := t.TempDir()
	env, _ := exec.LookPath("env")
	rig.Check(t, os.Symlink(env, filepath.Join(bin, "sudo"))) // the test is root already
	rig.Check(t, os.Symlink(rig.Binary(), filepath.Join(bin, "lmac")))
	d.Shell = d.With("PATH=" + bin + ":" + os.Getenv("PATH"))
	d.Dir = rig.Checkout(t).Dir
	d.useMQTTExample(filepath.Join(d.Dir, "examples/mqtt"))

	first, rest, _ := strings.Cut(snippet, "\n")
	terminal := d.With("LMAC_NAME="+d.name, "LMAC_STATE_DIR="+d.state, "CGO_ENABLED=0", "GOFLAGS=-trimpath").Command("sh", "-c", first)
	terminal.SysProcAttr.Setpgid = true
	p := rig.Start(t, terminal)
	t.Cleanup(func() { _ = syscall.Kill(-terminal.Process.Pid, syscall.SIGINT); _ = p.Wait() })
	d.adopt(p)
	p.Await("driver is up")

	rest = strings.NewReplacer("docker compose", strings.Join(rig.Compose(t), " "), "mqtt_default", d.network()).Replace(rest)
	rig.Contains(t, d.Run("sh", "-ec", rest), "3 stations", "up, loss 30%", "Live page: http://127.0.0.1:")
}
