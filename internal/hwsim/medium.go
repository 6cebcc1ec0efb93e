// Package hwsim puts lmac's air under the kernel's mac80211_hwsim, so that
// hostapd, wpa_supplicant, 802.11s and monitor interfaces meet airtime, backoff
// and collisions. The kernel hands over each frame with the rates to try, and
// is told who received it and how many attempts it took.
package hwsim

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/seed"
	"github.com/learning-mac/lmac/internal/emu/control"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/sys/fdio"
	"github.com/learning-mac/lmac/radio"
)

// Config describes a medium. No field may be nil but Links.
type Config struct {
	Air   air.Config // less its PHY, which follows from each channel's band
	Links []scenario.TimedChanges
	// Profile is asked about each radio that comes.
	Profile func(name string, addr radio.Addr) Profile
	// Opened is given each channel's air before anything is sent on it.
	Opened func(*air.Air)
	// Shown is given the transmissions of the channel that [Medium.Do] shows.
	Shown func(*air.Transmission)
	Log   *zap.Logger
}

// The medium's counters. docs/hwsim.md explains each.
const (
	joins           = "joins"
	leaves          = "leaves"
	framesAbandoned = "frames_abandoned"
	framesUnplaced  = "frames_unplaced"
	malformed       = "messages_malformed"
	overruns        = "socket_overruns"
	statusesRefused = "statuses_refused"
)

const (
	// readBatch is how many messages a turn reads, so that a flood cannot stop the air.
	readBatch = 256
	// writeBatch is about how many bytes go in one write, well within a socket's buffer.
	writeBatch  = 64 << 10
	surveyEvery = 250 * time.Millisecond
)

// A Medium implements [control.Medium].
type Medium struct {
	config Config
	kernel kernel
	log    *zap.Logger
	rng    *rand.Rand

	mu         sync.Mutex // held by Serve except while it sleeps
	closed     bool
	err        error
	now        time.Duration
	roster     roster
	channels   []*channel
	shown      *channel // the busiest
	slotOffset int64    // keeps the shown slots running on from one channel to another
	byTag      map[uint32]*port
	lastTag    uint32
	out        batch
	counters   map[string]uint64
	rates      control.Rates
	links      control.LinkList
	surveyAt   time.Duration
}

// Open takes the place of the module's own air. Call [Medium.Serve] or [Medium.Close] next.
func Open(c Config) (*Medium, error) {
	k, err := register()
	if err != nil {
		return nil, err
	}
	return newMedium(c, k), nil
}

func newMedium(c Config, k kernel) *Medium {
	return &Medium{
		config: c, kernel: k, log: c.Log, rng: seed.Stream(c.Air.Seed, "hwsim"), out: batch{family: k.family()}, byTag: map[uint32]*port{},
		roster:   roster{byID: map[radio.Addr]*hwRadio{}, byAddr: map[radio.Addr]*hwRadio{}},
		counters: map[string]uint64{joins: 0, leaves: 0, framesAbandoned: 0, framesUnplaced: 0, malformed: 0, overruns: 0, statusesRefused: 0},
	}
}

// Serve runs the medium until ctx is done, and closes it. The module then goes back to its perfect air.
func (m *Medium) Serve(ctx context.Context) error {
	defer fdio.SharpenTimers()()
	defer context.AfterFunc(ctx, m.kernel.interrupt)()

	m.mu.Lock()
	for ctx.Err() == nil && m.err == nil && !m.closed {
		sleep := m.turn() - m.kernel.now()
		m.mu.Unlock()
		err := m.kernel.wait(sleep)
		m.mu.Lock()
		m.fail(err)
	}
	err := m.err
	m.mu.Unlock()
	return errors.Join(err, m.Close())
}

func (m *Medium) fail(err error) {
	if m.err == nil {
		m.err = err
	}
}

// turn does all that is due, and returns when something next will be.
func (m *Medium) turn() time.Duration {
	m.advance() // first, so that new frames find the air at the right time
	if m.now >= m.surveyAt {
		m.surveyAt = m.now + surveyEvery
		m.fail(m.survey())
		m.sampleRates()
	}
	m.flush()
	for range readBatch {
		datagram, err := m.kernel.read()
		if errors.Is(err, unix.ENOBUFS) {
			m.counters[overruns]++
			continue
		}
		if m.fail(err); datagram == nil {
			break
		}
		m.handle(datagram)
	}
	m.flush()
	next := m.surveyAt
	for _, c := range m.channels {
		next = c.pacer.Rest(next)
	}
	return next
}

func (m *Medium) advance() {
	m.now = m.kernel.now()
	if m.shown == nil {
		m.shown = m.channelAt(firstFrequency)
	}
	for _, c := range m.channels {
		c.advance()
	}
}

func (m *Medium) handle(datagram []byte) {
	n, err := parse(datagram, m.out.family)
	switch {
	case err != nil:
		m.counters[malformed]++
	case n.command == 0 && n.tag == 0: // the kernel had given the frame up: its interface went down
		m.counters[statusesRefused]++
	case n.command == 0 && m.byTag[n.tag] != nil:
		m.byTag[n.tag].judged(n.refusal == 0)
	case n.command == commandFrame:
		m.take(n.radio, &n.frame)
	case n.command == commandAddAddr && m.radioOf(n.radio) != nil:
		m.roster.assign(n.addr, m.radioOf(n.radio))
	case n.command == commandDelAddr && m.roster.byAddr[n.addr] == m.roster.byID[n.radio]:
		delete(m.roster.byAddr, n.addr)
	}
}

// take queues a frame on its radio's channel.
func (m *Medium) take(id radio.Addr, f *outgoing) {
	r, c := m.radioOf(id), m.channelAt(f.frequency)
	if r == nil || c == nil {
		m.counters[framesUnplaced]++
		m.out.conclude(id, f, 0, false, 0)
		return
	}
	m.roster.learn(f, r)
	c.ports[r].tune()
	c.ports[r].offer(f)
}

func (m *Medium) flushIfFull() {
	if len(m.out.bytes) >= writeBatch {
		m.flush()
	}
}

func (m *Medium) flush() {
	if len(m.out.bytes) == 0 {
		return
	}
	if err := m.kernel.write(m.out.bytes); err != nil {
		m.fail(fmt.Errorf("write to mac80211_hwsim: %w", err))
	}
	m.out.bytes = m.out.bytes[:0]
}

// Close gives the module its own air back. The frames that were waiting are
// reported as lost, or their radios would hold them for ever.
func (m *Medium) Close() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		return nil
	}
	m.closed = true
	for _, p := range m.byTag {
		for _, q := range p.queue {
			m.out.conclude(p.radio.id, &q.outgoing, q.attempts, false, 0)
		}
		m.flush()
	}
	return m.kernel.close()
}
