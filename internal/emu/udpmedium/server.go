// Package udpmedium offers an air to station daemons over UDP, and paces it to the
// wall clock. Virtual time is the truth: a slow host makes the air run late,
// and never makes a collision or a loss.
package udpmedium

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"runtime"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/config/netaddr"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/internal/scenario"
)

// MaxSpeed runs the air as fast as the stations can answer.
const MaxSpeed = -1

// Config describes a medium.
type Config struct {
	Listen   string // host:port
	Secret   []byte
	Insecure bool // allow listening off loopback without a secret
	// Spec gives the air and its links. If it has members, only they may join,
	// the air starts once all have, and Serve returns at the end of its duration.
	Spec        *scenario.Spec
	Speed       float64 // air seconds per wall second; 0 means 1
	MaxStations int     // 0 means [air.MaxStations]
	Log         *zap.Logger
}

// A Server is a medium. Its methods are safe for concurrent use.
type Server struct {
	config Config
	key    wire.Key
	socket *socket
	born   time.Time
	log    *zap.Logger

	mu       sync.Mutex // held by Serve except while it sleeps
	closed   bool
	now      time.Duration // on the wall, since born
	air      *air.Air
	members  []*member
	sessions map[uint32]*session
	gate     gate
	outbox   outbox
	pacer    pacer
	script   *script // nil if anyone may join
	counters counters
	rates    rates
	sweepAt  time.Duration
	inbound  [wire.MaxDatagram + 1]byte
}

// Listen opens the medium's socket. Call [Server.Serve] or [Server.Close] next.
func Listen(c Config) (*Server, error) {
	key, err := wire.NewKey(c.Secret)
	if err != nil {
		return nil, err
	}
	address, err := netaddr.Resolve(c.Listen)
	if err != nil {
		return nil, fmt.Errorf("listen: %w", err)
	}
	if !address.Addr().IsLoopback() && len(c.Secret) == 0 && !c.Insecure {
		return nil, fmt.Errorf("listen: %s is not loopback, so anyone who reaches it could join and read frames: give --key-file (with --create-key for a new one), or --insecure", c.Listen)
	}
	c.MaxStations = cmp.Or(c.MaxStations, air.MaxStations)
	s := &Server{
		config: c, key: key, born: time.Now(), log: cmp.Or(c.Log, zap.NewNop()),
		air: c.Spec.NewAir(), sessions: map[uint32]*session{}, gate: newGate(), counters: newCounters(),
	}
	s.pacer.speed, s.outbox.timersAt = cmp.Or(c.Speed, 1), wire.Never
	s.air.Observe(s.measureLag)
	if len(c.Spec.Members) > 0 {
		s.script = newScript(s)
	}
	if s.socket, err = listen(address); err != nil {
		return nil, err
	}
	return s, nil
}

// Addr is where the medium listens.
func (s *Server) Addr() netip.AddrPort { return s.socket.local }

// Serve runs the medium until ctx is done or its scenario is over, and closes it.
func (s *Server) Serve(ctx context.Context) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0) // the default makes every sleep 50 µs long
	defer context.AfterFunc(ctx, func() { s.Do(func(*air.Air) {}) })()

	s.mu.Lock()
	if s.script == nil {
		s.pacer.start(time.Since(s.born))
	}
	for !s.closed && !s.finished(ctx) {
		if sleep := s.turn(); sleep > 0 {
			s.mu.Unlock()
			s.socket.wait(sleep)
		} else {
			s.mu.Unlock()
		}
		s.mu.Lock()
	}
	err := s.script.failure()
	s.mu.Unlock()
	return errors.Join(err, s.Close())
}

func (s *Server) finished(ctx context.Context) bool {
	if s.script == nil {
		return ctx.Err() != nil
	}
	return s.script.step(ctx.Err() != nil)
}

// batch is how many datagrams a turn reads, so that a flood cannot stop the air.
const batch = 64

// turn does all that is due, and returns how long nothing will be.
func (s *Server) turn() time.Duration {
	s.tick()
	s.advance() // first, so that new frames find the air at the right time
	read := 0
	for ; read < batch; read++ {
		datagram, from, ok := s.socket.receive(s.inbound[:])
		if !ok {
			break
		}
		s.handle(datagram, &from)
	}
	if read > 0 {
		s.advance()
	}
	s.judgeHolder()
	if s.now >= s.sweepAt {
		s.sweep()
	}
	s.flush()
	if read == batch || len(s.outbox.relaxed) > 0 || s.script.due() {
		return 0
	}
	return min(s.airDeadline(), s.outbox.timersAt, s.sweepAt) - time.Since(s.born)
}

func (s *Server) tick() {
	now := time.Since(s.born)
	s.chargeHolder(now - s.now)
	s.now = now
}

// Do calls f with the air as it is now, between two turns of the medium.
func (s *Server) Do(f func(*air.Air)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		s.tick()
		s.advance()
		s.socket.interrupt()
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
	return s.socket.close()
}
