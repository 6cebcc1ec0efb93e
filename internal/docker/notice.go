package docker

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// noticeDir has a notice for each network of every driver, under the network's ID.
const noticeDir = "/run/lmac-docker"

// A Notice tells any user where a network's medium answers.
type Notice struct {
	Version int    `json:"version"`
	HTTP    string `json:"http"`
	// KeyFile is set if HTTP is off loopback, and so needs the key.
	KeyFile  string   `json:"key_file,omitempty"`
	Warnings []string `json:"warnings"`
}

// Find returns the notice of a Docker network, given by its name or ID.
func Find(ctx context.Context, nameOrID string) (Notice, error) {
	e, err := newEngine()
	if err != nil {
		return Notice{}, err
	}
	n, err := e.network(ctx, nameOrID)
	if errors.Is(err, errNotFound) || err == nil && !isID(n.ID) {
		return Notice{}, fmt.Errorf(`there is no Docker network %q: "docker network ls" lists them, and Compose calls its own PROJECT_default`, nameOrID)
	} else if err != nil {
		return Notice{}, err
	}
	notice, err := readNotice(n.ID)
	if errors.Is(err, fs.ErrNotExist) {
		return notice, fmt.Errorf(`the Docker network %q, whose driver is %s, has no medium: it needs "driver: lmac", and "lmac docker" running`, n.Name, n.Driver)
	}
	return notice, err
}

func readNotice(id string) (n Notice, err error) {
	err = readJSON(filepath.Join(noticeDir, id), &n)
	return n, err
}

func writeNotice(id string, n Notice) error {
	if err := os.Mkdir(noticeDir, 0o755); err == nil {
		_ = os.Chmod(noticeDir, 0o755) // whatever the umask
	}
	return writeJSON(filepath.Join(noticeDir, id), n, 0o644)
}

func removeNotice(id string) error {
	path := filepath.Join(noticeDir, id)
	return errors.Join(os.RemoveAll(path), os.RemoveAll(draftOf(path)))
}
