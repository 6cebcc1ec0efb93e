// Package hwsim tests the monitor radio on the real Linux Wi-Fi stack. It boots
// Debian's kernel with mac80211_hwsim under QEMU, and runs its own test binary
// there. hwsim has no airtime and no collisions, so this proves attachment,
// framing and recovery; contention is tested in internal/card/softmac.
package hwsim

import (
	"bufio"
	"context"
	"encoding/base64"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

const guestInit = `#!/bin/busybox sh
/bin/busybox --install -s /bin
export PATH=/usr/local/bin:/bin HWSIM_GUEST=1
mkdir -p /proc /sys /dev /run /tmp /var
ln -s /run /var/run
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
for module in /modules/*; do
	case $module in
	*hwsim*) insmod "$module" radios=7 support_p2p_device=0 ;;
	*) insmod "$module" ;;
	esac
done
hwsim.test -test.v
echo "guest exit status $?"
poweroff -f
`

func TestOnHwsim(t *testing.T) {
	if os.Getenv("HWSIM_GUEST") != "" {
		testInGuest(t)
		return
	}
	if testing.Short() {
		t.Skip("boots a virtual machine")
	}
	if runtime.GOARCH != "amd64" {
		testenv.Unavailable(t, "needs an amd64 host, whose busybox and iw go into the guest")
	}
	testenv.Need(t, "qemu-system-x86_64", "busybox", "iw", "cpio", "depmod", "apt-get", "tshark")
	fetch := exec.Command("./fetch-kernel.sh")
	fetch.Stderr = t.Output()
	kernel, err := fetch.Output()
	if err != nil {
		testenv.Unavailable(t, "needs Debian's kernel, and fetch-kernel.sh failed: "+err.Error())
	}
	dir := t.TempDir()
	boot(t, strings.TrimSpace(string(kernel)), dir)
	t.Run("tshark finds nothing malformed", func(t *testing.T) { dissect(t, dir) })
}

// boot runs the guest's tests. What they write to the second serial port ends
// up in dir/serial.
func boot(t *testing.T, kernel, dir string) {
	root := filepath.Join(dir, "root")
	rig.Install(t, root, "busybox", "bin")
	rig.Install(t, root, "iw", "usr/local/bin")
	rig.Check(t, rig.Build(root+"/usr/local/bin/lmac"))
	rig.Shell{T: t}.With("CGO_ENABLED=0").Run("go", "test", "-c", "-trimpath", "-vet=off", "-ldflags=-s", "-o", root+"/usr/local/bin/hwsim.test")
	rig.Check(t, os.CopyFS(root+"/modules", os.DirFS(kernel+"/modules")))
	rig.WriteFile(t, root+"/init", guestInit, 0o755)
	rig.Run(t, "sh", "-c", `cd "$0" && find . | cpio --quiet -o -H newc >../initrd`, root)

	ctx, cancel := context.WithTimeout(t.Context(), 8*time.Minute)
	defer cancel()
	// With -icount the guest's clock counts instructions, so a busy host makes
	// the test slower and never makes a station late.
	qemu := exec.CommandContext(ctx, "qemu-system-x86_64", "-accel", "tcg", "-smp", "1", "-m", "768",
		"-nic", "none", "-display", "none", "-monitor", "none", "-no-reboot", "-icount", "shift=0,sleep=off",
		"-serial", "stdio", "-serial", "file:"+dir+"/serial",
		"-kernel", kernel+"/vmlinuz", "-initrd", dir+"/initrd", "-append", "console=ttyS0 quiet panic=-1")
	qemu.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	qemu.Stderr = t.Output()
	console, err := qemu.StdoutPipe()
	rig.Check(t, err)
	rig.Check(t, qemu.Start())
	passed := false
	for lines := bufio.NewScanner(console); lines.Scan(); {
		fmt.Fprintln(t.Output(), "|", lines.Text()) // the bar sets the guest's results apart from the host's
		passed = passed || lines.Text() == "guest exit status 0"
	}
	if err := qemu.Wait(); err != nil || !passed {
		t.Fatalf("the guest's tests did not pass (QEMU: %v)", err)
	}
}

// dissect gives tshark the frames that the guest has captured.
func dissect(t *testing.T, dir string) {
	capture, err := base64.StdEncoding.DecodeString(rig.ReadFile(t, dir, "serial"))
	rig.Check(t, err)
	frames := rig.Tshark(t, rig.TempFile(t, "air.pcap.gz", string(capture)), "-E occurrence=f",
		"frame.protocols llc.oui _ws.malformed _ws.expert.message data.data")
	kinds := map[string]int{}
	for _, fields := range frames {
		row := strings.Join(fields, "\t")
		// The OUI is 02:4c:4d, and the header starts with its version and kind.
		header, ok := strings.CutPrefix(row, "radiotap:wlan_radio:wlan:llc:data\t150605\t\t\t01")
		if !ok {
			t.Fatalf("tshark reads a frame as %.200q", row)
		}
		kinds[header[:2]]++
	}
	t.Logf("frames by kind: %v", kinds)
	if len(kinds) != 4 {
		t.Error("want claims, data, ends and acknowledgements")
	}
}
