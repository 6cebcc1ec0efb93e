package docker

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/emu/keyfile"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/radio"
)

// stateVersion is the newest format of a record and of a notice.
const stateVersion = 1

// The files in a network's folder.
const (
	recordFile   = "network.json"
	scenarioFile = "scenario.yaml" // as it was when the network was created
	keyFile      = "key"
)

// A record is what must be known of a network after a restart. Docker tells none of it twice.
type record struct {
	Version   int                       `json:"version"`
	Created   time.Time                 `json:"created"`
	Options   map[string]string         `json:"options"`
	Endpoints map[string]endpointRecord `json:"endpoints"`
	Edits     []edit                    `json:"edits"`
	Moves     []status.Place            `json:"moves,omitempty"` // the latest last
}

// An endpointRecord is one container's place on a network.
type endpointRecord struct {
	Addr    radio.Addr        `json:"address"`
	IP      netip.Prefix      `json:"ip,omitzero"`
	Options map[string]string `json:"options"`
	Netns   string            `json:"netns"` // the container's, from Join until Leave
}

// A store is a folder with a folder for each network, which one driver holds at a time.
type store struct{ dir *os.File }

func openStore(path string) (*store, error) {
	if err := os.MkdirAll(path, 0o700); err != nil {
		return nil, err
	}
	dir, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	if err := unix.Flock(int(dir.Fd()), unix.LOCK_EX|unix.LOCK_NB); err != nil {
		_ = dir.Close()
		return nil, fmt.Errorf("another driver is running on %s (%w): use that one, or stop it, or choose another --name", path, err)
	}
	return &store{dir}, nil
}

func (s *store) close() error { return s.dir.Close() }

func (s *store) path(id, file string) string { return filepath.Join(s.dir.Name(), id, file) }

// list returns the networks' IDs.
func (s *store) list() (ids []string) {
	entries, _ := os.ReadDir(s.dir.Name())
	for _, entry := range entries {
		if entry.IsDir() && len(entry.Name()) == 64 && isID(entry.Name()) {
			ids = append(ids, entry.Name())
		}
	}
	return ids
}

func (s *store) create(id string, r *record, scenario []byte) error {
	err := os.MkdirAll(s.path(id, ""), 0o700)
	if err == nil {
		err = keyfile.Create(s.path(id, keyFile))
	}
	if err == nil && scenario != nil {
		err = replaceFile(s.path(id, scenarioFile), scenario, 0o600)
	}
	if err != nil {
		return err
	}
	return s.save(id, r)
}

func (s *store) save(id string, r *record) error { return writeJSON(s.path(id, recordFile), r, 0o600) }

func (s *store) load(id string) (r record, scenario []byte, err error) {
	if err = readJSON(s.path(id, recordFile), &r); err != nil {
		return r, nil, err
	}
	if _, has := scenarioPath(r.Options); has {
		scenario, err = os.ReadFile(s.path(id, scenarioFile))
	}
	return r, scenario, err
}

func (s *store) remove(id string) error { return os.RemoveAll(s.path(id, "")) }

func readJSON(path string, to any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var head struct{ Version int }
	if err = json.Unmarshal(data, &head); err == nil && head.Version != stateVersion {
		err = fmt.Errorf("version: %d must be %d; a file from a later release needs that release", head.Version, stateVersion)
	}
	if err == nil {
		err = json.Unmarshal(data, to)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func writeJSON(path string, v any, mode fs.FileMode) error {
	data, err := json.MarshalIndent(v, "", "  ")
	if err != nil {
		return err
	}
	return replaceFile(path, data, mode)
}

// draftOf is where a file's next contents wait.
func draftOf(path string) string { return path + ".new" }

// replaceFile leaves the old contents or the new, wherever it is interrupted.
func replaceFile(path string, data []byte, mode fs.FileMode) error {
	draft, err := os.OpenFile(draftOf(path), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err != nil {
		return err
	}
	_, err = draft.Write(data)
	if err = errors.Join(err, draft.Chmod(mode), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}
