package cardcheck

import (
	"encoding/binary"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/learning-mac/lmac/internal/card/netdev"
	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/card/softmac"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/radio"
)

// A series is probes of one sort, by their numbers.
type series struct{ first, count int }

func (s series) end() int { return s.first + s.count }

func (s series) has(probe int) bool { return probe >= s.first && probe < s.end() }

// The probes, in the order that they go.
var (
	singles  = series{0, 200}                        // short, and one at a time, as claims go
	burst    = series{singles.end(), softmac.Window} // the longest, all at once
	unicasts = series{burst.end(), 16}               // short, to an address that nobody has, which a driver may retry
	probes   = unicasts.end()
)

const (
	shortPacket = 60
	probeGap    = 5 * time.Millisecond
	// A series is over when nothing of it has been seen for quiet, or after longestWait.
	quiet       = 300 * time.Millisecond
	longestWait = 5 * time.Second
	// maxSightings bounds a record, should a card repeat itself without end.
	maxSightings = 1 << 14
)

// A bench is the card under test and a clock.
type bench interface {
	softmac.Card
	Now() time.Duration
	// Pass lets time pass, and reports whether to go on.
	Pass(time.Duration) bool
}

// A trial is probes sent from one card, and what became of them.
type trial struct {
	channel          netdev.Channel
	rate             radiotap.Rate
	sender, listener string
	longest          int // packet

	header  dot11.Header
	sentAt  []time.Duration
	refused int
	refusal error // the last

	mu       sync.Mutex // of the rest, until the trial is over
	lastSeen time.Duration
	echoes   []sighting // on the sender
	arrivals []sighting // on the listener
}

// A sighting is one capture of a probe.
type sighting struct {
	radiotap.Header
	probe int
	at    time.Duration
}

// prepare gives the probes addresses of their own.
func (t *trial) prepare() {
	t.header = dot11.Header{OUI: dot11.Private, Type: dot11.TypeSynthetic}
	for _, addr := range []*radio.Addr{&t.header.Dst, &t.header.Src, &t.header.BSSID} {
		binary.BigEndian.PutUint32(addr[2:], rand.Uint32())
		addr[0] = 0x02
	}
}

// run sends the probes. Meanwhile, what the cards capture must go to see.
func (t *trial) run(b bench) {
	for _, s := range []series{singles, burst, unicasts} {
		for probe := s.first; probe < s.end(); probe++ {
			if t.send(b, probe); s != burst && !b.Pass(probeGap) {
				return
			}
		}
		for began := b.Now(); b.Now()-began < longestWait && b.Now()-max(began, t.lastSighting()) < quiet; {
			if !b.Pass(quiet / 10) {
				return
			}
		}
	}
}

func (t *trial) send(b bench, probe int) {
	h, size := t.header, shortPacket
	if h.Seq = uint16(probe); !unicasts.has(probe) {
		h.Dst = dot11.Broadcast
	}
	if burst.has(probe) {
		size = t.longest
	}
	packet := binary.BigEndian.AppendUint16(h.Append(radiotap.AppendInjection(nil, t.rate)), uint16(probe))
	packet = append(packet, make([]byte, max(0, size-len(packet)))...)
	t.sentAt = append(t.sentAt, b.Now())
	if err := b.Inject(packet); err != nil {
		t.refused, t.refusal = t.refused+1, err
	}
}

func (t *trial) lastSighting() time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.lastSeen
}

// see records a packet if it is a probe's echo on the sender, or its arrival on the listener.
func (t *trial) see(onSender bool, packet []byte, at time.Duration) {
	info, frame, tapErr := radiotap.Parse(packet)
	h, body, frameErr := dot11.Parse(frame)
	if tapErr != nil || frameErr != nil || info.BadFCS || info.Echo != onSender || h.BSSID != t.header.BSSID || len(body) < 2 {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	record := &t.arrivals
	if onSender {
		record = &t.echoes
	}
	if probe := int(binary.BigEndian.Uint16(body)); probe < probes && len(*record) < maxSightings {
		*record, t.lastSeen = append(*record, sighting{info, probe, at}), at
	}
}
