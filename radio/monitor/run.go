package monitor

import (
	"context"
	cryptorand "crypto/rand"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/card/softmac"
	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/radio"
)

// readBatch bounds the packets read between two looks at the clock.
const readBatch = 256

// warningGap keeps frames from the air from flooding the log.
const warningGap = 10 * time.Second

// A session is one Run. Its engine outlives faults, so the station keeps its
// queue and what its MAC has learned.
type session struct {
	*monitorRadio
	slots  *softmac.Engine
	start  time.Time
	warnAt time.Duration // at the earliest
}

func (r *monitorRadio) Run(ctx context.Context, host radio.Host) error {
	if r.port == nil {
		return errors.New("the monitor radio is not open")
	}
	config := r.engine
	config.FirstSlot = rand.Uint32()
	_, _ = cryptorand.Read(config.Session[:]) // it never fails
	s := &session{monitorRadio: r, start: time.Now()}
	s.slots = softmac.New(config, host, s, 0)
	for {
		fault, err := s.serve(ctx)
		if err != nil || ctx.Err() != nil {
			return err
		}
		r.mu.Lock()
		r.faults++
		r.mu.Unlock()
		follower, follows := host.(attachment.Host)
		if follows {
			follower.LinkDown()
		}
		for ; fault != nil; fault = r.attach() {
			if fault.Error() != r.detail {
				r.log.Warn("off the air, and trying again", zap.Error(fault))
			}
			_ = r.detach(fault.Error()) // the fault says more than a failed close
			if !r.pause(ctx) {
				return nil
			}
		}
		if follows {
			follower.LinkUp(r.link, attachment.Abilities{})
		}
	}
}

// Inject implements [softmac.Card] on whichever port is open.
func (s *session) Inject(packet []byte) error { return s.port.Inject(packet) }

// serve drives the engine until ctx is done, the interface has a fault, which
// can pass, or there is an error, which cannot.
func (s *session) serve(ctx context.Context) (fault, err error) {
	ctx, stop := context.WithCancelCause(ctx)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	defer stop(nil)
	watcher.Go(func() {
		stop(s.watch(ctx))
		s.Wake()
	})
	for ctx.Err() == nil {
		// Read first: what has been heard may put off what is due.
		if fault := s.hear(); fault != nil {
			return fault, nil
		}
		now := time.Since(s.start)
		next, err := s.slots.Advance(now)
		if err != nil {
			return nil, err
		}
		s.publish(now)
		if fault := s.port.Wait(next - time.Since(s.start)); fault != nil {
			return fault, nil
		}
	}
	return context.Cause(ctx), nil
}

// publish keeps for Status what only this goroutine may ask the engine.
func (s *session) publish(now time.Duration) {
	warning := s.slots.Warning(now)
	if warning != s.warning && warning != (softmac.Warning{}) && now >= s.warnAt {
		s.warnAt = now + warningGap
		s.log.Warn(warning.String())
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counters, s.warning = s.slots.Counters(), warning
}

func (s *session) hear() error {
	for range readBatch {
		packet, err := s.port.Read()
		if packet == nil {
			return err
		}
		s.slots.Hear(time.Since(s.start), packet)
	}
	return nil
}

// watch reads the interface back until it has changed or ctx is done. The kernel
// announces no change of a monitor's channel, so it has to poll.
func (r *monitorRadio) watch(ctx context.Context) error {
	for r.pause(ctx) {
		if err := r.card.Verify(); err != nil {
			return err
		}
	}
	return nil
}

// pause waits one watch interval, and reports whether ctx is still alive.
func (r *monitorRadio) pause(ctx context.Context) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(r.watchEvery):
		return true
	}
}
