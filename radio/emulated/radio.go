// Package emulated is the radio that talks to an lmac medium over UDP.
//
// It mends lost, repeated and reordered datagrams, and joins again by itself
// when the medium restarts or the network comes back.
package emulated

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/config/netaddr"
	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/emu/socket"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/radio"
)

// Config says which medium to join.
type Config struct {
	// Medium is its host:port. The host is looked up at every join.
	Medium string
	// Key is the medium's secret of at least 16 bytes, or empty if it has none.
	Key []byte
	// Settings are a scenario's keys for this station's radio, by the names of their
	// flags, such as "mcs": "auto" or "position": "10,0". They override the medium's.
	Settings map[string]string
	// Log may be nil.
	Log *zap.Logger
}

// The radio's counters. docs/monitoring.md explains each.
const (
	rejoins           = "rejoins"
	segmentsResent    = "segments_resent"
	datagramsRepeated = "datagrams_repeated"
	datagramsRefused  = "datagrams_refused"
	sendErrors        = "send_errors"
)

type udpRadio struct {
	medium string
	dial   func(context.Context) (socket.Line, error)
	key    wire.Key
	log    *zap.Logger
	born   time.Time
	join   wire.Join

	mu      sync.Mutex
	session *session // nil while not joined
	card    card
	iface   *attachment.Interface // nil until it is set
	status  radio.Status
	scratch []byte
}

// New returns a radio for the medium. It sends nothing until it is opened.
func New(c Config) (radio.Radio, error) {
	if err := netaddr.Check(c.Medium); err != nil {
		return nil, fmt.Errorf("the medium's address %w", err)
	}
	key, err := wire.NewKey(c.Key)
	if err != nil {
		return nil, err
	}
	r := &udpRadio{medium: c.Medium, key: key, log: cmp.Or(c.Log, zap.NewNop()), born: time.Now(), scratch: make([]byte, wire.MaxTrain)}
	r.dial, r.join.Radio = r.dialUDP, maps.Clone(c.Settings)
	r.status.Detail = "has not joined the medium at " + c.Medium + " yet"
	r.status.Counters = map[string]uint64{rejoins: 0, segmentsResent: 0, datagramsRepeated: 0, datagramsRefused: 0, sendErrors: 0}
	return r, nil
}

func (r *udpRadio) now() time.Duration { return time.Since(r.born) }

func (r *udpRadio) Open(ctx context.Context, id radio.Identity) (radio.Link, error) {
	r.join = wire.Join{
		Name: id.Name, Addr: id.Addr, MAC: cmp.Or(id.MAC, "custom"), IP: id.IP, AnyIP: id.AnyIP,
		Instance: rand.Text(), Features: wire.Known, Radio: r.join.Radio,
	}
	welcome, err := r.connect(ctx)
	return linkOf(&welcome), err
}

func (r *udpRadio) Run(ctx context.Context, host radio.Host) error {
	r.mu.Lock()
	_, follows := host.(attachment.Host)
	r.card.host, r.join.AnyIP = host, r.join.AnyIP && follows // no other could be told of a new address
	r.mu.Unlock()
	for {
		err := r.session.serve(ctx, r.take)
		if ctx.Err() != nil || errors.Is(err, errEnded) {
			return nil
		}
		if isFinal(err) {
			return err
		}
		if errors.Is(err, errSilent) {
			if r.doubt(); !r.wayHasChanged(ctx) {
				continue
			}
		}
		r.log.Warn("lost the medium; joining again", zap.String("medium", r.medium), zap.Error(err))
		r.drop(err)
		if _, err := r.connect(ctx); ctx.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func (r *udpRadio) Wake() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.session != nil && r.card.main.planned {
		r.card.loadAll(r.session.conn)
		r.session.flush(r.now())
	}
}

func (r *udpRadio) Status() radio.Status {
	r.mu.Lock()
	defer r.mu.Unlock()
	status := r.status
	status.Counters = maps.Clone(status.Counters)
	return status
}

func (r *udpRadio) Close() error {
	if r.session != nil {
		r.session.sayBye()
		r.drop(errors.New("closed"))
	}
	return nil
}

// doubt takes the link down, but keeps the session for when the medium answers.
func (r *udpRadio) doubt() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.session.doubted {
		r.log.Warn("the medium does not answer", zap.String("medium", r.medium))
		r.linkDown(errSilent)
	}
	r.session.doubted = true
}

// wayHasChanged reports whether a new session would run between other addresses than this one.
func (r *udpRadio) wayHasChanged(ctx context.Context) bool {
	line, err := r.dial(ctx)
	if err != nil {
		return false
	}
	defer func() { _ = line.Close() }()
	return line.Ends() != r.session.line.Ends()
}

// drop forgets the session, and with it whatever the medium held.
func (r *udpRadio) drop(why error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.session != nil {
		_ = r.session.line.Close()
	}
	r.linkDown(why)
	r.session = nil
	r.card.forgetSession()
}
