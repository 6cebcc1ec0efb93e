// Package pcap captures the air as radiotap frames for Wireshark.
package pcap

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/core/air"
)

const (
	// maxPending is how many bytes wait for a slow reader. More frames are dropped.
	maxPending = 8 << 20
	// closeLimit is how long Close waits for a reader that takes nothing.
	closeLimit = 2 * time.Second
	chunk      = 32 << 10
)

// A Capture writes frames from a goroutine of its own, so that the air never waits.
type Capture struct {
	// Patient makes the air wait for the reader after all. It is for the
	// simulator, which has no clock to keep.
	Patient bool

	log      *zap.Logger
	progress chan struct{} // closed when the writer ends

	mu      sync.Mutex
	changed sync.Cond
	pending []byte
	closing bool
	err     error
	// Frames seen are written, dropped or on their way.
	seen, written, dropped uint64
}

// Open starts a capture to a file, a named pipe, or with "-" standard output.
func Open(path string, log *zap.Logger) (*Capture, error) {
	if path == "-" {
		return start(func() (io.WriteCloser, error) { return os.Stdout, nil }, log), nil
	}
	if info, err := os.Stat(path); err == nil && info.Mode()&os.ModeNamedPipe != 0 {
		// Opening waits for a reader.
		return start(func() (io.WriteCloser, error) { return os.OpenFile(path, os.O_WRONLY, 0) }, log), nil
	}
	if holdsSomethingElse(path) {
		return nil, fmt.Errorf("pcap: %s exists and is not a capture: name another file, such as air.pcap, or remove it", path)
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o644)
	if err != nil {
		return nil, fmt.Errorf("pcap: %w", err)
	}
	return start(func() (io.WriteCloser, error) { return f, nil }, log), nil
}

// holdsSomethingElse guards the scenario in "lmac sim --pcap scenario.yaml".
func holdsSomethingElse(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 || strings.HasPrefix(filepath.Ext(path), ".pcap") {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return true
	}
	defer func() { _ = f.Close() }()
	var magic [4]byte
	_, _ = f.Read(magic[:])
	return !bytes.HasPrefix(fileHeader(), magic[:])
}

func start(open func() (io.WriteCloser, error), log *zap.Logger) *Capture {
	c := &Capture{log: log, progress: make(chan struct{}, 1)}
	c.changed.L = &c.mu
	go func() {
		defer close(c.progress)
		out, err := open()
		if err == nil {
			err = errors.Join(c.drain(out), out.Close())
		}
		if err != nil {
			log.Error("the capture has stopped, and the air goes on", zap.Error(err))
			c.mu.Lock()
			defer c.mu.Unlock()
			c.err, c.dropped, c.pending = err, c.seen-c.written, nil
			c.changed.Broadcast()
		}
	}()
	return c
}

// Attach captures all that the air carries from now on.
func (c *Capture) Attach(a *air.Air) {
	e := newEncoder(a.PHY)
	e.frequency = cmp.Or(a.Frequency, e.frequency)
	a.Observe(func(t *air.Transmission) {
		c.mu.Lock()
		defer c.mu.Unlock()
		for c.Patient && len(c.pending) >= maxPending {
			c.changed.Wait()
		}
		if c.seen++; c.err == nil && len(c.pending) < maxPending {
			c.pending = append(c.pending, e.encode(t)...)
			c.changed.Broadcast()
		} else if c.dropped++; c.dropped == 1 && c.err == nil {
			c.log.Warn("the capture's reader is too slow, so frames are left out of it")
		}
	})
}

func (c *Capture) drain(out io.Writer) error {
	size, err := out.Write(fileHeader())
	offset := int64(size)
	for batch := []byte(nil); err == nil; {
		if batch = c.swap(batch); len(batch) == 0 {
			return nil
		}
		for rest := batch; len(rest) > 0 && err == nil; {
			var records uint64
			size, _ = wholeRecords(rest[:min(len(rest), chunk)])
			size, err = out.Write(rest[:size])
			size, records = wholeRecords(rest[:size])
			rest, offset = rest[size:], offset+int64(size)
			c.advance(records)
		}
	}
	if f, ok := out.(*os.File); ok && f != os.Stdout {
		_ = f.Truncate(offset) // a full disk leaves no half record
	}
	return err
}

// swap waits for pending bytes and takes them, leaving spare in their place.
func (c *Capture) swap(spare []byte) []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.pending) == 0 && !c.closing {
		c.changed.Wait()
	}
	spare, c.pending = c.pending, spare[:0]
	c.changed.Broadcast()
	return spare
}

func (c *Capture) advance(records uint64) {
	c.mu.Lock()
	c.written += records
	c.mu.Unlock()
	select {
	case c.progress <- struct{}{}:
	default:
	}
}

// Count adds the capture's counters to a medium's. It accepts a nil capture.
func (c *Capture) Count(counters map[string]uint64) {
	if c == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	counters["pcap_written"], counters["pcap_dropped"] = c.written, c.dropped
}

// Close writes what is pending, and returns an error if any frame is missing.
// It accepts a nil capture.
func (c *Capture) Close() error {
	if c == nil {
		return nil
	}
	c.mu.Lock()
	c.closing = true
	c.changed.Broadcast()
	c.mu.Unlock()
	for writing := true; writing; {
		select {
		case _, writing = <-c.progress:
		case <-time.After(closeLimit):
			writing = c.Patient
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.dropped = c.seen - c.written; c.dropped > 0 || c.err != nil {
		return fmt.Errorf("pcap: %d of %d frames are missing from the capture: %w", c.dropped, c.seen, cmp.Or(c.err, errors.New("its reader was too slow")))
	}
	return nil
}
