package namespace

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/sys/priority"
)

// Grace is how long a sandbox's programs have to end, from SIGTERM to SIGKILL.
const Grace = 3 * time.Second

// A Sandbox is a PID namespace with an /etc/hosts of its own. Its first process,
// the keeper, ends when this one does, however that ends; and the kernel then
// kills all the others, wherever they have forked to. It is no barrier: its
// programs keep their user's files and rights.
type Sandbox struct {
	keeper *exec.Cmd
	orders io.WriteCloser
}

// NewSandbox starts the keeper, a program that must call [Keep].
func NewSandbox(keeper *exec.Cmd, hosts string) (_ *Sandbox, err error) {
	s := &Sandbox{keeper: keeper}
	keeper.SysProcAttr = &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWPID | unix.CLONE_NEWNS, Setsid: true}
	if s.orders, err = keeper.StdinPipe(); err != nil {
		return nil, err
	}
	answer, err := keeper.StdoutPipe()
	if err == nil {
		err = keeper.Start()
	}
	if err != nil {
		return nil, explain(fmt.Errorf("making a PID namespace: %w", err))
	}
	var problem string
	if err = errors.Join(json.NewEncoder(s.orders).Encode(hosts), json.NewDecoder(answer).Decode(&problem)); problem != "" {
		err = errors.New(problem)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("giving programs their own /etc/hosts: %w", err), s.Close())
	}
	return s, nil
}

// Keep is the life of a sandbox's keeper.
func Keep() error {
	if os.Getpid() != 1 {
		return errors.New("this is for lmac's own use")
	}
	signal.Ignore(syscall.SIGCHLD, syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP) // the first has the kernel reap orphans
	orders := json.NewDecoder(os.Stdin)
	var hosts, problem string
	if err := orders.Decode(&hosts); err != nil {
		return err
	}
	if err := furnish(hosts); err != nil {
		problem = err.Error()
	}
	if err := json.NewEncoder(os.Stdout).Encode(problem); err != nil {
		return err
	}
	if gently := false; orders.Decode(&gently) == nil && gently {
		const everyone = -1
		_ = unix.Kill(everyone, unix.SIGTERM)
		time.AfterFunc(Grace, func() { os.Exit(0) })
		go func() { _ = orders.Decode(&gently); os.Exit(0) }() // the owner is killed meanwhile
		for unix.Kill(everyone, 0) == nil {
			time.Sleep(5 * time.Millisecond)
		}
	}
	return nil
}

// furnish mounts what the sandbox's programs share, unseen by the host.
func furnish(hosts string) error {
	const scratch = "/proc" // any folder will do for a moment
	if err := unix.Mount("", "/", "", unix.MS_REC|unix.MS_SLAVE, ""); err != nil {
		return err
	}
	if err := unix.Mount("tmpfs", scratch, "tmpfs", 0, ""); err != nil {
		return err
	}
	err := errors.Join(
		os.WriteFile(scratch+"/hosts", []byte(hosts), 0o644),
		os.Chmod(scratch+"/hosts", 0o644), // whatever the umask
		unix.Mount(scratch+"/hosts", "/etc/hosts", "", unix.MS_BIND, ""),
		unix.Unmount(scratch, unix.MNT_DETACH),
	)
	mountView("proc", "/proc")
	return err
}

// mountView has /proc or /sys show the caller's namespaces. A container that hides
// parts of them forbids that, and programs then see the container's.
func mountView(kind, at string) {
	_ = unix.Mount(kind, at, kind, unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, "")
}

// Start starts a program in the sandbox and in a network namespace, under a host name.
// It starts in / if its folder is closed to the user.
func (s *Sandbox) Start(cmd *exec.Cmd, netns, hostname string) error {
	if cmd.Dir == "" { // entering a mount namespace leads to its top
		cmd.Dir, _ = os.Getwd()
	}
	if unix.Access(cmd.Dir, unix.X_OK) != nil { // as after "sudo -u", in another's home
		cmd.Dir = "/"
	}
	return Do(netns, func() error {
		keeper := fmt.Sprintf("/proc/%d/ns/", s.keeper.Process.Pid)
		err := errors.Join(unix.Unshare(unix.CLONE_FS), join(keeper+"pid", unix.CLONE_NEWPID), join(keeper+"mnt", unix.CLONE_NEWNS))
		if err == nil {
			err = unix.Unshare(unix.CLONE_NEWNS | unix.CLONE_NEWUTS)
		}
		if err == nil {
			mountView("sysfs", "/sys")
			err = unix.Sethostname([]byte(hostname))
		}
		if err != nil {
			return explain(fmt.Errorf("entering the station: %w", err))
		}
		priority.RestoreThread()
		return cmd.Start()
	})
}

// Close ends the programs, and returns when none is left. Whoever started one must be waiting for it.
func (s *Sandbox) Close() error {
	_ = json.NewEncoder(s.orders).Encode(true) // if the keeper is dead, Wait says why
	return s.keeper.Wait()
}
