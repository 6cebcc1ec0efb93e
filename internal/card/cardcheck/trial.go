package cardcheck

import (
	"context"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/learning-mac/lmac/internal/card/netdev"
	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/radio"
)

// The probes: short ones, one at a time, as claims go; then one burst of the
// longest. All are for an address that nobody has, which is what makes a card
// retry if it is going to.
const (
	shortProbes = 200
	longProbes  = 32
	probes      = shortProbes + longProbes
	shortPacket = 60
	probeGap    = 5 * time.Millisecond
	// linger is for the burst, which takes 0.4 s at 1 Mb/s.
	linger = 600 * time.Millisecond
	// maxSightings bounds a record, should a card repeat itself without end.
	maxSightings = 64 * probes
)

// A trial is probes sent from one card, and what became of them.
type trial struct {
	channel          netdev.Channel
	rate             radiotap.Rate
	sender, listener string
	longest          int // packet

	sentAt   [probes]time.Duration
	refused  int
	refusal  error      // the last
	echoes   []sighting // on the sender
	arrivals []sighting // on the listener
}

// A sighting is one capture of a probe.
type sighting struct {
	radiotap.Header
	probe int
	at    time.Duration
}

// run sends the probes on the first port, and watches for them on every one.
func (t *trial) run(ctx context.Context, ports []netdev.Port) error {
	h := dot11.Header{OUI: dot11.Private, Type: dot11.TypeSynthetic}
	for _, addr := range []*radio.Addr{&h.Dst, &h.Src, &h.BSSID} {
		binary.BigEndian.PutUint32(addr[2:], rand.Uint32())
		addr[0] = 0x02
	}
	start := time.Now()
	listening, stop := context.WithCancel(ctx)
	var watchers sync.WaitGroup
	errs := make([]error, len(ports))
	for i, port := range ports {
		record := []*[]sighting{&t.echoes, &t.arrivals}[i]
		watchers.Go(func() { *record, errs[i] = watch(listening, port, h.BSSID, i == 0, start) })
	}
	for i := 0; i < probes && ctx.Err() == nil; i++ {
		size := t.longest
		if i < shortProbes {
			size = shortPacket
		}
		h.Seq = uint16(i)
		packet := binary.BigEndian.AppendUint16(h.Append(radiotap.AppendInjection(nil, t.rate)), uint16(i))
		packet = append(packet, make([]byte, size-len(packet))...)
		t.sentAt[i] = time.Since(start)
		if err := ports[0].Inject(packet); err != nil {
			t.refused, t.refusal = t.refused+1, err
		}
		if i < shortProbes {
			time.Sleep(probeGap)
		}
	}
	select {
	case <-ctx.Done():
	case <-time.After(linger):
	}
	stop()
	watchers.Wait()
	return errors.Join(append(errs, ctx.Err())...)
}

// watch records the probes that a port captures, either echoes or arrivals.
func watch(ctx context.Context, port netdev.Port, bssid radio.Addr, echoes bool, start time.Time) (seen []sighting, err error) {
	defer context.AfterFunc(ctx, port.Interrupt)()
	for err == nil && ctx.Err() == nil && len(seen) < maxSightings {
		var packet []byte
		if packet, err = port.Read(); packet == nil {
			if err == nil {
				err = port.Wait(time.Second)
			}
			continue
		}
		info, frame, tapErr := radiotap.Parse(packet)
		h, body, frameErr := dot11.Parse(frame)
		if tapErr != nil || frameErr != nil || info.BadFCS || info.Echo != echoes || h.BSSID != bssid || len(body) < 2 {
			continue
		}
		if probe := int(binary.BigEndian.Uint16(body)); probe < probes {
			seen = append(seen, sighting{info, probe, time.Since(start)})
		}
	}
	return seen, err
}
