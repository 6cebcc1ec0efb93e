package hwsim

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/learning-mac/lmac/internal/card/netdev"
	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/radio"
)

// perShape is how many frames of each sender, kind and size are kept for
// tshark. The serial port is too slow for all of them.
const perShape = 2

const maxLatest = 200

type shape struct {
	from radio.Addr
	kind byte
	size int
}

// air is what the onlooker has captured.
type air struct {
	mu      sync.Mutex
	claims  map[radio.Addr][]uint32 // slot numbers
	shapes  map[shape]int
	packets [][]byte
	latest  [][]byte // since takeLatest
}

// watch listens until the test ends.
func (a *air) watch(t *testing.T) {
	port := openPort(t, onlooker)
	var done atomic.Bool
	var watcher sync.WaitGroup
	t.Cleanup(func() { done.Store(true); port.Interrupt(); watcher.Wait() })
	watcher.Go(func() {
		for !done.Load() && port.Wait(time.Hour) == nil {
			if packet, _ := port.Read(); packet != nil {
				a.record(packet)
			}
		}
	})
}

func newAir() *air { return &air{claims: map[radio.Addr][]uint32{}, shapes: map[shape]int{}} }

// openPort has an interface in monitor mode until the test ends.
func openPort(t *testing.T, name string) netdev.Port {
	card, err := netdev.Open(netdev.Settings{Name: name, Channel: 6, Packet: 2000})
	rig.Check(t, err)
	rig.Check(t, card.Take())
	port, err := card.Listen()
	rig.Check(t, err)
	t.Cleanup(func() { rig.Check(t, errors.Join(port.Close(), card.Close())) })
	return port
}

// takeLatest returns the first packets since the last call.
func (a *air) takeLatest() (packets [][]byte) {
	a.mu.Lock()
	defer a.mu.Unlock()
	packets, a.latest = a.latest, nil
	return packets
}

// record reads lmac's header as docs/monitor-radio.md gives it. A frame that does not
// parse is kept too, for tshark to object to.
func (a *air) record(packet []byte) {
	_, frame, _ := radiotap.Parse(packet)
	h, body, _ := dot11.Parse(frame)
	a.mu.Lock()
	defer a.mu.Unlock()
	s := shape{from: h.Src, size: len(frame)}
	if len(body) >= 8 {
		s.kind = body[1]
	}
	const claim = 1
	if len(a.latest) < maxLatest {
		a.latest = append(a.latest, slices.Clone(packet))
	}
	if s.kind == claim && body[0] == 1 {
		a.claims[h.Src] = slices.Compact(append(a.claims[h.Src], binary.BigEndian.Uint32(body[4:])))
	}
	if a.shapes[s]++; a.shapes[s] <= perShape {
		a.packets = append(a.packets, slices.Clone(packet))
	}
}

// takeClaims returns the slots that each station has claimed since the last call.
func (a *air) takeClaims() map[radio.Addr][]uint32 {
	a.mu.Lock()
	defer a.mu.Unlock()
	claims := a.claims
	a.claims = map[radio.Addr][]uint32{}
	return claims
}

// export writes frames to a serial port, as a compressed pcap file in base64.
func export(t *testing.T, path string, packets [][]byte) {
	var file bytes.Buffer
	compressor := gzip.NewWriter(&file)
	w := pcapgo.NewWriter(compressor)
	rig.Check(t, w.WriteFileHeader(1<<16, layers.LinkTypeIEEE80211Radio))
	for _, packet := range packets {
		rig.Check(t, w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(packet), Length: len(packet)}, packet))
	}
	rig.Check(t, compressor.Close())
	rig.Check(t, os.WriteFile(path, []byte(base64.StdEncoding.EncodeToString(file.Bytes())), 0))
}
