// Package captures gives tests the radiotap captures of real cards that lie in
// shared/captures beside the repository.
package captures

import (
	"bytes"
	"errors"
	"io"
	"os"
	"testing"

	"github.com/gopacket/gopacket/pcapgo"

	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// A File is one capture.
type File struct {
	Path    string
	Packets [][]byte
}

// Read returns every capture, and skips the test if there is none.
func Read(t testing.TB) []File {
	t.Helper()
	paths := testenv.Shared(t, "captures/*.pcap")
	files := make([]File, len(paths))
	for i, path := range paths {
		packets, err := packetsOf(path)
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		files[i] = File{path, packets}
	}
	return files
}

func packetsOf(path string) (packets [][]byte, _ error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	r, err := pcapgo.NewReader(bytes.NewReader(content))
	if err != nil {
		return nil, err
	}
	for {
		packet, _, err := r.ReadPacketData()
		if errors.Is(err, io.EOF) {
			return packets, nil
		} else if err != nil {
			return nil, err
		}
		packets = append(packets, packet)
	}
}
