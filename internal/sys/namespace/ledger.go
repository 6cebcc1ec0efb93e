package namespace

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

const (
	rootsRunDir  = "/run/lmac-netns"
	socketSuffix = ".socket"
)

func validPrefix(prefix string) bool {
	return regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,31}$`).MatchString(prefix)
}

// ParsePrefix reads the first part of the namespaces' names, with or without the hyphen that follows it.
func ParsePrefix(text string) (string, error) {
	if prefix := strings.TrimSuffix(text, "-"); validPrefix(prefix) {
		return prefix, nil
	}
	return "", errors.New("must be 1 to 32 letters, digits, hyphens or underscores, such as lab")
}

// canName reports whether this process can give namespaces names that the whole host sees.
func canName() bool { return Allowed() && !IsRerun() && unix.Access("/run", unix.W_OK) == nil }

// runDir makes the private folder with the ledgers and sockets of this user's runs.
func runDir() (string, error) {
	dir, name := rootsRunDir, fmt.Sprint("lmac-netns-", os.Geteuid())
	if !canName() {
		session := os.Getenv("XDG_RUNTIME_DIR")
		if unix.Access(session, unix.W_OK) != nil { // su leaves another user's
			session = ""
		}
		dir = filepath.Join(cmp.Or(session, os.TempDir()), name)
	}
	if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, os.ErrExist) {
		return "", fmt.Errorf("%w: set XDG_RUNTIME_DIR to a folder of your own", err)
	}
	info, err := os.Lstat(dir)
	if err == nil && (!info.IsDir() || info.Mode().Perm()&0o077 != 0 || int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid()) {
		err = fmt.Errorf("%s is not a folder for you alone: remove it, or set XDG_RUNTIME_DIR to a folder of your own", dir)
	}
	return dir, err
}

// A ledger is the file that claims a prefix. It lists the named namespaces and is
// locked while its run lives, so a later run can tell what a killed one left
// behind, and remove exactly that.
type ledger struct{ *os.File }

// withLedgers calls f while no other process claims or frees a prefix.
func withLedgers(f func(dir string) error) error {
	path, err := runDir()
	if err != nil {
		return err
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	if err = unix.Flock(int(dir.Fd()), unix.LOCK_EX); err == nil {
		err = f(path)
	}
	return errors.Join(err, dir.Close())
}

// lockLedger returns nil if a run holds the prefix.
func lockLedger(dir, prefix string) (*ledger, error) {
	file, err := os.OpenFile(filepath.Join(dir, prefix), os.O_RDWR|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	if unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB) != nil {
		return nil, file.Close()
	}
	return &ledger{file}, nil
}

// sweep clears away what killed runs have left, and returns the prefixes of those that live.
func sweep(dir string) (live []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if !validPrefix(entry.Name()) {
			continue
		}
		l, problem := lockLedger(dir, entry.Name())
		if err = errors.Join(err, problem); l != nil {
			err = errors.Join(err, l.remove())
		} else {
			live = append(live, entry.Name())
		}
	}
	return live, err
}

// remove takes the ledger away with all that it stands for, and closes it.
func (l *ledger) remove() error {
	defer func() { _ = l.Close() }()
	listed, err := os.ReadFile(l.Name())
	if err != nil {
		return err
	}
	var paths []string
	for name := range strings.FieldsSeq(string(listed)) {
		_ = unix.Unmount(pathOf(name), unix.MNT_DETACH) // it may never have been mounted
		paths = append(paths, pathOf(name))
	}
	for _, path := range append(paths, l.Name()+socketSuffix, l.Name()) {
		if err := os.Remove(path); err != nil && !errors.Is(err, os.ErrNotExist) {
			return explain(err)
		}
	}
	return nil
}

// Sockets returns the [Set.Socket] of each of this user's sets, by its prefix.
func Sockets() (map[string]string, error) {
	sockets := map[string]string{}
	return sockets, withLedgers(func(dir string) error {
		live, err := sweep(dir)
		for _, prefix := range live {
			sockets[prefix] = filepath.Join(dir, prefix+socketSuffix)
		}
		return err
	})
}
