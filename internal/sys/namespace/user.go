package namespace

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"
)

// rerunVariable marks the process that [Rerun] starts.
const rerunVariable = "_LMAC_RERUN"

var isRerun = os.Getenv(rerunVariable) != "" && os.Unsetenv(rerunVariable) == nil

// IsRerun reports whether [Rerun] started this process.
func IsRerun() bool { return isRerun }

// Allowed reports whether this process may make namespaces.
func Allowed() bool {
	const needed = 1<<unix.CAP_SYS_ADMIN | 1<<unix.CAP_NET_ADMIN
	var sets [2]unix.CapUserData
	return unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0]) == nil && sets[0].Effective&needed == needed
}

// Rerun runs this program again in a user namespace, where it may make other
// namespaces, and returns its exit status. A process with threads cannot move
// there itself. The user stays the same, since servers that find themselves root
// would change to an account that the namespace does not have.
func Rerun() (status int, err error) {
	if _, err := runDir(); err != nil { // only here can its owner be told from all others
		return 0, err
	}
	program, err := os.Executable()
	if err != nil {
		return 0, err
	}
	same := func(id int) []syscall.SysProcIDMap {
		return []syscall.SysProcIDMap{{ContainerID: id, HostID: id, Size: 1}}
	}
	cmd := exec.Command(program, os.Args[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.Env = os.Stdin, os.Stdout, os.Stderr, append(os.Environ(), rerunVariable+"=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: unix.CLONE_NEWUSER, UidMappings: same(os.Geteuid()), GidMappings: same(os.Getegid()),
		AmbientCaps: []uintptr{unix.CAP_SYS_ADMIN, unix.CAP_SYS_CHROOT, unix.CAP_NET_ADMIN, unix.CAP_NET_RAW, unix.CAP_NET_BIND_SERVICE},
		Setsid:      true, // or Ctrl-C would reach it twice: from the terminal, and from here
		Pdeathsig:   syscall.SIGKILL,
	}
	runtime.LockOSThread() // the kernel kills the child when the thread that forked it ends
	defer runtime.UnlockOSThread()
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	defer close(signals)
	defer signal.Stop(signals)
	if err := cmd.Start(); err != nil {
		return 0, forbidden(err)
	}
	go func() {
		for s := range signals {
			_ = cmd.Process.Signal(s) // it may have ended
		}
	}()
	return ExitStatus(cmd.Wait())
}

func forbidden(err error) error {
	if failure, ok := errors.AsType[*os.PathError](err); ok && failure.Op == "fork/exec" {
		err = failure.Err
	}
	return fmt.Errorf("this system forbids user namespaces (%w), which stand in for CAP_SYS_ADMIN and CAP_NET_ADMIN: "+
		"run this with sudo, or in Docker with --privileged", err)
}

// ExitStatus turns the result of [exec.Cmd.Wait] into the number that a shell would give.
func ExitStatus(waited error) (int, error) {
	exit, ok := errors.AsType[*exec.ExitError](waited)
	if !ok {
		return 0, waited
	}
	if status := exit.Sys().(syscall.WaitStatus); status.Signaled() {
		return 128 + int(status.Signal()), nil
	}
	return exit.ExitCode(), nil
}
