// Package hwsim tests the monitor radio and "lmac hwsim" on the real Linux Wi-Fi
// stack. It boots Debian's kernel with mac80211_hwsim under QEMU, once, and runs
// its own test binary there.
package hwsim

import (
	"bufio"
	"encoding/base64"
	"flag"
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
mkdir -p /proc /sys /dev /run /tmp /var /etc
echo "127.0.0.1 localhost" >/etc/hosts
ln -s /run /var/run
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
ln -s /proc/self/fd/0 /dev/stdin
ip link set lo up
for module in /modules/*; do
	case $module in
	*hwsim*) mv "$module" /hwsim.ko ;; # for the tests to load
	*) insmod "$module" ;;
	esac
done
hwsim.test -test.v -test.run "$run"
echo "guest exit status $?"
poweroff -f
`

var only = flag.String("guest", "", "run only those of the guest's tests that match this `pattern`, which has no spaces")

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
	if *only == "" {
		t.Run("tshark reads the monitor radio's frames", func(t *testing.T) { dissect(t, dir) })
		t.Run("tshark reads the medium's capture", func(t *testing.T) { dissectWLAN(t, dir) })
	}
}

// boot runs the guest's tests. What they write to the other serial ports ends
// up in dir/ttyS1 and dir/ttyS2.
func boot(t *testing.T, kernel, dir string) {
	root := filepath.Join(dir, "root")
	rig.Install(t, root, "busybox", "bin")
	rig.Install(t, root, "iw", "usr/local/bin")
	t.Setenv("PATH", kernel+"/bin:"+os.Getenv("PATH"))
	for _, program := range []string{"hostapd", "wpa_supplicant"} {
		if out, err := exec.Command(program, "-v").CombinedOutput(); !strings.Contains(string(out), program+" v") {
			testenv.Unavailable(t, fmt.Sprintf("needs the libraries of %s, as .ci/run installs them: %v: %s", program, err, out))
		}
		rig.Install(t, root, program, "usr/local/bin")
	}
	buildRelease(t, root+"/usr/local/bin/"+releasedProgram)
	rig.Check(t, rig.Build(root+"/usr/local/bin/lmac"))
	rig.Shell{T: t}.With("CGO_ENABLED=0").Run("go", "test", "-c", "-trimpath", "-vet=off", "-ldflags=-s", "-o", root+"/usr/local/bin/hwsim.test")
	rig.Check(t, os.CopyFS(root+"/modules", os.DirFS(kernel+"/modules")))
	rig.WriteFile(t, root+"/init", guestInit, 0o755)
	rig.Run(t, "sh", "-c", `cd "$0" && find . | cpio --quiet -o -H newc >../initrd`, root)

	// With -icount the guest's clock counts instructions, so a busy host makes
	// the test slower and never makes a station late.
	qemu := exec.Command("qemu-system-x86_64", "-accel", "tcg", "-cpu", "qemu64,+rdrand", "-smp", "1", "-m", "768",
		"-nic", "none", "-display", "none", "-monitor", "none", "-no-reboot", "-icount", "shift=0,sleep=off",
		"-serial", "stdio", "-serial", "file:"+dir+"/ttyS1", "-serial", "file:"+dir+"/ttyS2",
		"-kernel", kernel+"/vmlinuz", "-initrd", dir+"/initrd", "-append", "console=ttyS0 quiet panic=-1 random.trust_cpu=on run=TestOnHwsim/"+*only)
	qemu.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} // so the test's own timeout ends it
	qemu.Stderr = t.Output()
	console, err := qemu.StdoutPipe()
	rig.Check(t, err)
	rig.Check(t, qemu.Start())
	passed := false
	for lines := bufio.NewScanner(console); lines.Scan(); {
		fmt.Fprintln(t.Output(), "|", lines.Text()) // the bar sets the guest's results apart from the host's
		passed = passed || lines.Text() == "guest exit status 0"
	}
	err = qemu.Wait()
	if t.Logf("QEMU used %v of a processor", (qemu.ProcessState.UserTime() + qemu.ProcessState.SystemTime()).Round(time.Second)); err != nil || !passed {
		t.Fatalf("the guest's tests did not pass (QEMU: %v)", err)
	}
}

// buildRelease builds the first release, whose air header is version 1.
func buildRelease(t *testing.T, path string) {
	source := rig.Shell{T: t, Dir: t.TempDir()}
	if out, err := exec.Command("git", "-C", testenv.Top(t), "archive", "--output", source.Dir+"/source.tar", "edd1b5a").CombinedOutput(); err != nil {
		testenv.Unavailable(t, fmt.Sprintf("needs the git history back to the first release: %v: %s", err, out))
	}
	source.Run("tar", "--extract", "--file", "source.tar")
	source.With("CGO_ENABLED=0").Run("go", "build", "-trimpath", "-buildvcs=false", "-ldflags=-s", "-o", path, "./cmd/lmac")
}

// imported returns the file of a capture that the guest has exported.
func imported(t *testing.T, dir, port string) string {
	capture, err := base64.StdEncoding.DecodeString(rig.ReadFile(t, dir, port))
	rig.Check(t, err)
	return rig.TempFile(t, "air.pcap.gz", string(capture))
}

func dissectWLAN(t *testing.T, dir string) {
	var rows []string
	for _, fields := range rig.Tshark(t, imported(t, dir, "ttyS2"), "-E occurrence=f", "wlan.fc.type_subtype radiotap.channel.freq radiotap.datarate _ws.malformed") {
		if rows = append(rows, strings.Join(fields, " ")); fields[len(fields)-1] != "" && len(fields) > 3 {
			t.Errorf("tshark reads a frame as %q", fields)
		}
	}
	const beacon, probe, data, ack = "0x0008 ", "0x0004 ", "0x0020 ", "0x001d "
	rig.Contains(t, strings.Join(rows, "\n"), beacon+"2437 6", probe+"2412 1", data+"2437 54", ack+"2437 24")
}

// dissect gives tshark the frames that the guest has captured.
func dissect(t *testing.T, dir string) {
	frames := rig.Tshark(t, imported(t, dir, "ttyS1"), "-E occurrence=f",
		"frame.protocols llc.oui _ws.malformed _ws.expert.message data.data")
	kinds := map[string]int{}
	for _, fields := range frames {
		row := strings.Join(fields, "\t")
		// The OUI is 02:4c:4d, and the header starts with its version, and then its kind or cipher.
		header, ok := strings.CutPrefix(row, "radiotap:wlan_radio:wlan:llc:data\t150605\t\t\t")
		if !ok {
			t.Fatalf("tshark reads a frame as %.200q", row)
		}
		kinds[header[:4]]++
	}
	t.Logf("frames by kind: %v", kinds)
	if kinds["0101"]*kinds["0102"]*kinds["0103"]*kinds["0104"]*kinds["0200"]*kinds["0201"] == 0 {
		t.Error("want claims, data, ends and acknowledgements of version 1, and version 2 in clear and sealed")
	}
}
