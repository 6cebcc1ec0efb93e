// Package keyfile reads and makes the file that holds a WLAN's secret. Its errors
// never show the contents.
package keyfile

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/learning-mac/lmac/internal/config/conffile"
	"github.com/learning-mac/lmac/internal/emu/wire"
)

const maxSize = 4096

// Read returns the secret in a file. Text gives the same secret in any Unicode
// encoding and with any white space around it; other bytes count as they are.
func Read(path string) ([]byte, error) {
	f, err := os.Open(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("key file %s does not exist: copy the medium's there, or make one with --create-key", path)
	} else if err != nil {
		return nil, fmt.Errorf("key file: %w", err)
	}
	defer func() { _ = f.Close() }()
	secret, err := io.ReadAll(io.LimitReader(f, maxSize+1))
	if err != nil {
		return nil, fmt.Errorf("key file: %w", err)
	}
	size := len(secret)
	if text, err := conffile.ToUTF8(secret); err == nil && !bytes.ContainsFunc(text, func(r rune) bool { return r > '~' }) {
		secret = bytes.TrimSpace(text)
	}
	if len(secret) < wire.MinSecret || size > maxSize {
		return nil, fmt.Errorf("key file %s must hold %d to %d bytes: remove it, and make one with --create-key", path, wire.MinSecret, maxSize)
	}
	return secret, nil
}

// Create writes a random secret that only its owner can read, unless the file
// exists. Of several processes that try at once, one wins and all see its key.
func Create(path string) error {
	if _, err := os.Stat(path); err == nil {
		return nil
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".lmac-key-*")
	if err != nil {
		return fmt.Errorf("making the key file: %w", err)
	}
	_, err = fmt.Fprintln(draft, NewSecret())
	if err = errors.Join(err, draft.Sync(), draft.Close()); err == nil {
		if err = os.Link(draft.Name(), path); errors.Is(err, os.ErrExist) {
			err = nil
		}
	}
	if err = errors.Join(err, os.Remove(draft.Name())); err != nil {
		return fmt.Errorf("making the key file: %w", err)
	}
	return nil
}

// NewSecret returns 256 random bits as text.
func NewSecret() string { return rand.Text() + rand.Text() }
