package integration

import (
	"crypto/rand"
	"io"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

func TestExecInAStation(t *testing.T) {
	testenv.Need(t, "ping", "ip")
	withAndWithoutRoot(t, func(t *testing.T, sh rig.Shell) {
		prefix, mark := "test"+rand.Text()[:8], "MARK="+rand.Text()
		sh = sh.With("LMAC_NETNS_PREFIX=" + prefix)
		run := sh.Daemon("run --netns --stations 2")
		run.Await("lmac exec --netns-prefix " + prefix + " sta1 ping 10.77.0.2\nThe WLAN is up")
		sh.Lmac("run --netns").Fails("another run has the prefix")

		sh.Lmac("exec sta1 ping -c2 -i0.02 -w50 sta2").Succeeds()
		if m := rig.Status[status.Medium](run); m.Stations[0].Delivered < 2 {
			t.Errorf("the ping went round the air: %+v", m.Stations[0])
		}
		sh.Lmac("exec sta1 -- ip address add 10.9.0.1/24 dev lmac0").Succeeds()
		if sh.Run("id", "-u") == "0" {
			rig.Contains(t, sh.Run("ip", "netns", "exec", prefix+"-sta1", "ip", "address"), "10.9.0.1/24")
		}
		sh.Lmac("exec sta3").Fails(`no station is named "sta3"`, "sta1, sta2")
		sh.Lmac("exec sta1 no-such-program").Fails("no-such-program")

		cmd := sh.With("SHELL=sh", "WORD=ours").Command(rig.Binary(), "exec", "sta2")
		cmd.Stdin = strings.NewReader("echo $STATION $WORD $PWD; echo aside >&2; exit 7")
		shell := rig.Start(t, cmd)
		if shell.Fails(); cmd.ProcessState.ExitCode() != 7 || shell.Stdout.String() != "sta2 ours "+sh.Dir+"\n" || shell.Stderr.String() != "aside\n" {
			t.Errorf("%v, with %q and %q", cmd.ProcessState, &shell.Stdout, &shell.Stderr)
		}

		linger := func() *rig.Process {
			p := sh.With(mark).Lmac("exec sta1 sh -c", "trap 'echo caught; exit' INT; echo ready; while sleep 0.02; do :; done")
			p.Await("ready")
			return p
		}
		linger().Interrupt().Await("caught")
		linger().Signal(syscall.SIGKILL)
		rig.Eventually(t, "the program has followed its caller", func() bool { return marked(mark) == nil })
		last := linger()
		run.Interrupt().Succeeds()
		if last.Fails(); marked(mark) != nil {
			t.Errorf("%v outlive the run", marked(mark))
		}
	})
}

func TestExecFindsItsRun(t *testing.T) {
	sh := rig.UnprivilegedWithTUN(t)
	sh.Lmac("exec sta1").Fails("no run going on", "sudo")
	sh.Lmac("run --netns --netns-prefix ../up").Fails(`--netns-prefix: "../up" must be`)
	sh.Lmac("run --netns --stations 1").Await("The WLAN is up")
	sh.Lmac("exec sta1 true").Succeeds()
	second := sh.Lmac("run --netns --stations 2")
	second.Await("The WLAN is up")
	sh.Lmac("exec sta1 true").Fails("--netns-prefix: lmac or lmac2")
	sh.Lmac("exec --netns-prefix lmac2 sta2 true").Succeeds()
	second.Signal(syscall.SIGKILL)
	rig.Eventually(t, "the killed run is forgotten", func() bool { return sh.Lmac("exec sta1 true").Wait() == nil })
}

func TestAShellInAStationHasATerminal(t *testing.T) {
	sh := rig.UnprivilegedWithTUN(t).With("SHELL=sh")
	sh.Lmac("run --netns --stations 2").Await("The WLAN is up")
	keyboard, terminal, err := pty.Open()
	rig.Check(t, err)
	t.Cleanup(func() { _, _ = terminal.Close(), keyboard.Close() })
	rig.Check(t, pty.Setsize(keyboard, &pty.Winsize{Rows: 31, Cols: 97}))
	cmd := sh.Command(rig.Binary(), "exec", "sta2")
	cmd.Stdin, cmd.Stdout = terminal, terminal
	shell := rig.Start(t, cmd)
	go func() { _, _ = io.Copy(&shell.Stdout, keyboard) }()
	press := func(keys string) {
		_, err := io.WriteString(keyboard, keys)
		rig.Check(t, err)
	}
	press("stty size; sh -c 'echo in $STATION; exec sleep 1000'\n")
	shell.Await(`31 97\s+in sta2`)
	press("\x03") // Ctrl-C ends the job, and not the shell
	press("echo status $?; exit\n")
	shell.Await("status 130")
	shell.Succeeds()
}
