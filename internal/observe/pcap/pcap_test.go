package pcap

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/study/sim"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// capture runs an air that carries about twice what may be pending, and returns its number of frames.
func capture(t *testing.T, c *Capture) uint64 {
	simulate(t, "{duration: 15s, mac: l-mac}", c.Attach)
	return c.seen
}

func simulate(t *testing.T, file string, attach func(*air.Air)) {
	s := scenario.Default()
	rig.Check(t, s.LoadBytes("s.yaml", []byte(file)))
	spec, err := s.Resolve()
	rig.Check(t, err)
	_, err = sim.Run(t.Context(), spec, sim.Options{Attach: attach})
	rig.Check(t, err)
}

func counters(c *Capture) (written, dropped uint64) {
	counts := map[string]uint64{}
	c.Count(counts)
	return counts["pcap_written"], counts["pcap_dropped"]
}

func TestASlowReaderLosesWholeFramesAndNeverStallsTheAir(t *testing.T) {
	reader, writer := io.Pipe()
	core, logs := observer.New(zap.WarnLevel)
	c := start(func() (io.WriteCloser, error) { return writer, nil }, zap.New(core))
	frames := capture(t, c) // with nobody reading
	var file bytes.Buffer
	read := make(chan struct{})
	go func() {
		defer close(read)
		_, _ = file.ReadFrom(reader)
	}()
	err := c.Close()
	<-read
	body := file.Bytes()[len(fileHeader()):]
	size, records := wholeRecords(body)
	if written, dropped := counters(c); size != len(body) || records != written || dropped == 0 || written+dropped != frames {
		t.Errorf("%d records; %d written and %d dropped of %d", records, written, dropped, frames)
	}
	if err == nil || !strings.Contains(err.Error(), "too slow") || logs.Len() != 1 {
		t.Errorf("%v, with %d warnings", err, logs.Len())
	}
}

func TestOnlyACaptureIsOverwritten(t *testing.T) {
	path := filepath.Join(t.TempDir(), "air")
	for range 2 {
		c, err := Open(path, zap.NewNop())
		rig.Check(t, err)
		rig.Check(t, c.Close())
	}
	rig.Check(t, os.WriteFile(path, []byte("version: 1"), 0o600))
	_, err := Open(path, zap.NewNop())
	if kept, _ := os.ReadFile(path); err == nil || string(kept) != "version: 1" {
		t.Errorf("it holds %q: %v", kept, err)
	}
}

func TestAFullDiskIsReportedAndTheAirGoesOn(t *testing.T) {
	c, err := Open("/dev/full", zap.NewNop())
	rig.Check(t, err)
	c.Patient = true
	frames := capture(t, c)
	err = c.Close()
	if _, dropped := counters(c); !errors.Is(err, syscall.ENOSPC) || dropped != frames {
		t.Errorf("%d of %d dropped: %v", dropped, frames, err)
	}
}
