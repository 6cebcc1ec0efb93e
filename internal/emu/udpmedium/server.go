// Package udpmedium offers a paced air to station daemons over UDP.
package udpmedium

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/config/netaddr"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/control"
	"github.com/learning-mac/lmac/internal/emu/pacer"
	"github.com/learning-mac/lmac/internal/emu/socket"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/internal/scenario"
)

// MaxSpeed runs the air as fast as the stations can answer.
const MaxSpeed = pacer.MaxSpeed

// Config describes a medium.
type Config struct {
	Listen   string          // host:port
	Socket   socket.Listener // in place of Listen
	Secret   []byte
	Insecure bool // allow listening off loopback without a secret
	// Spec gives the air and its links. If it has members, only they may join,
	// the air starts once all have, and Serve returns at the end of its duration.
	Spec        *scenario.Spec
	Speed       float64 // air seconds per wall second; 0 means 1
	Patient     bool    // see [pacer.Pacer]
	MaxStations int     // 0 means [air.MaxStations]
	Log         *zap.Logger
}

// A Server is a medium. Its methods are safe for concurrent use.
type Server struct {
	config Config
	key    wire.Key
	socket socket.Listener
	born   time.Time
	log    *zap.Logger

	mu           sync.Mutex // held by Serve except while it sleeps
	closed, over bool
	now          time.Duration // on the wall, since born
	air          *air.Air
	members      []*member
	sessions     map[uint32]*session
	gate         gate
	outbox       outbox
	pacer        *pacer.Pacer
	script       *script // nil if anyone may join
	placed       bool    // the members have the defaults of an air with positions
	counters     counters
	rates        control.Rates
	links        control.LinkList
	sweepAt      time.Duration
	warnAt       time.Duration // of lag, at the earliest
}

// Listen opens the medium's socket. Call [Server.Serve] or [Server.Close] next.
func Listen(c Config) (*Server, error) {
	key, err := wire.NewKey(c.Secret)
	if err != nil {
		return nil, err
	}
	if c.Socket == nil {
		if c.Socket, err = c.listen(); err != nil {
			return nil, err
		}
	}
	c.MaxStations = cmp.Or(c.MaxStations, air.MaxStations)
	s := &Server{
		config: c, key: key, socket: c.Socket, born: time.Now(), log: cmp.Or(c.Log, zap.NewNop()),
		air: c.Spec.NewAir(), sessions: map[uint32]*session{}, gate: newGate(), counters: newCounters(),
	}
	end := air.Never
	if len(c.Spec.Members) > 0 {
		s.script, end = newScript(s), c.Spec.Duration
	}
	s.pacer, s.outbox.timersAt = pacer.New(s.air, cmp.Or(c.Speed, 1), end), wire.Never
	s.pacer.Patient = c.Patient
	return s, nil
}

func (c *Config) listen() (socket.Listener, error) {
	address, err := netaddr.Resolve(c.Listen)
	if err != nil {
		return nil, fmt.Errorf("listen: %w", err)
	}
	if !address.Addr().IsLoopback() && len(c.Secret) == 0 && !c.Insecure {
		return nil, fmt.Errorf("listen: %s is not loopback, so anyone who reaches it could join and read frames: give --key-file (with --create-key for a new one), or --insecure", c.Listen)
	}
	return socket.Listen(address)
}

// Addr is where the medium listens.
func (s *Server) Addr() netip.AddrPort { return s.socket.Addr() }

// Serve runs the medium until ctx is done or its scenario is over, and closes it.
func (s *Server) Serve(ctx context.Context) error {
	defer s.socket.Sharpen()()
	defer context.AfterFunc(ctx, func() { s.Do(func(*air.Air) {}) })()

	s.mu.Lock()
	if s.script == nil {
		s.tick()
		s.pacer.Start()
	}
	for s.proceed(ctx); !s.closed && !s.over; s.proceed(ctx) {
		sleep := s.turn()
		s.mu.Unlock()
		if sleep > 0 {
			s.socket.Wait(sleep)
		}
		s.mu.Lock()
	}
	err := s.script.failure()
	s.mu.Unlock()
	return errors.Join(err, s.Close())
}

// proceed moves a scenario on, and notes whether the medium's work is over.
func (s *Server) proceed(ctx context.Context) {
	if s.over = ctx.Err() != nil; s.script != nil {
		s.over = s.script.step(s.over)
	}
}

// batch is how many datagrams a turn reads, so that a flood cannot stop the air.
const batch = 64

// turn does all that is due, and returns how long nothing will be.
func (s *Server) turn() time.Duration {
	read := 0
	for ; read < batch; read++ {
		datagram, from, ok := s.socket.Receive()
		if !ok {
			break
		}
		s.tick() // for each, or one that came during a pause of ours would be on the air before it was sent
		if s.pacer.LookBack(from.Age); read == 0 {
			s.pacer.Advance() // so that new frames find the air at the right time
		}
		s.handle(datagram, from)
	}
	s.tick()
	s.pacer.Advance()
	s.pacer.Chase()
	s.followPositions()
	s.warnOfLag()
	if s.now >= s.sweepAt {
		s.sweep()
	}
	s.flush()
	latest := min(s.outbox.timersAt, s.sweepAt)
	if read == batch || len(s.outbox.relaxed) > 0 || s.script.due() {
		latest = s.now
	}
	return s.pacer.Rest(latest) - time.Since(s.born)
}

func (s *Server) tick() {
	s.now = time.Since(s.born)
	s.pacer.Tick(s.now)
}

// lagWarning is the lag that is logged, at most once in lagWarningGap.
const (
	lagWarning    = 250 * time.Millisecond
	lagWarningGap = 10 * time.Second
)

func (s *Server) warnOfLag() {
	if lag := s.pacer.Lateness().Lag; lag > lagWarning && s.now >= s.warnAt {
		s.warnAt = s.now + lagWarningGap
		s.log.Warn("the air is running late: the host is busy, or stations are slow to answer", zap.Duration("lag", lag))
	}
}

// Do calls f with the air as it is now, between two turns of the medium.
func (s *Server) Do(f func(*air.Air)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		s.tick()
		s.pacer.Advance()
		s.socket.Interrupt()
	}
	f(s.air)
}

// Close releases the socket of a medium that is not being served.
func (s *Server) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil
	}
	s.closed = true
	return s.socket.Close()
}
