// Package medium embeds the emulated shared medium in a Go program, such as an
// integration test. Stations reach it through package radio/emulated.
//
// Fields may be added to the structs here, so build them with field names.
package medium

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/emu/udpmedium"
	"github.com/learning-mac/lmac/internal/observe/pcap"
	"github.com/learning-mac/lmac/internal/scenario"
)

// Config describes a medium. The zero value is an 11b medium on a free loopback port.
type Config struct {
	// Listen is a host:port. Anywhere but loopback needs a Key.
	Listen string
	// Key is a secret of at least 16 bytes that stations must share.
	Key []byte
	// Scenario is the text of a scenario file, for its air and its topology. If it
	// has stations, only they may join, and the air runs from when all have until
	// the end of its duration, if it gives one. The fields below override it.
	Scenario string
	// PHY is the name of one, such as "paper", "11b" or "11a".
	PHY string
	// Seed fixes which frames the links lose.
	Seed uint64
	// DefaultLink holds wherever no other has been set.
	DefaultLink Link
	// Patient stops the air's clock while the host is too busy, where it would otherwise
	// go on without slow stations and hurry to catch up. It suits stations in this process.
	Patient bool
	// Log may be nil.
	Log *zap.Logger
}

func (c *Config) spec() (*scenario.Spec, error) {
	s := scenario.ForPrograms()
	if c.Scenario == "" {
		s.Air.PHY, s.Air.Seed = phy.B, 0
	} else if err := s.LoadBytes("scenario", []byte(c.Scenario)); err != nil {
		return nil, err
	}
	if c.PHY != "" {
		if err := s.Set("phy", c.PHY); err != nil {
			return nil, err
		}
	}
	s.Air.Seed = cmp.Or(c.Seed, s.Air.Seed)
	if l, to := c.DefaultLink, &s.Air.Default; l != (Link{}) {
		if err := checkChances(&l.Loss, &l.AckLoss); err != nil {
			return nil, err
		}
		to.Down, to.Loss, to.AckLoss = l.Down, l.Loss, l.AckLoss
	}
	return s.ResolveAsGiven()
}

// A Medium is one channel, paced to the wall clock. It is safe for concurrent use.
type Medium struct {
	server *udpmedium.Server
	log    *zap.Logger

	mu      sync.Mutex
	closed  bool
	capture *pcap.Capture
}

// Listen opens the medium's socket, which [Medium.Serve] or [Medium.Close] closes.
func Listen(c Config) (*Medium, error) {
	spec, err := c.spec()
	if err != nil {
		return nil, err
	}
	opened, err := udpmedium.Listen(udpmedium.Config{Listen: cmp.Or(c.Listen, "127.0.0.1:0"), Secret: c.Key, Spec: spec, Patient: c.Patient, Log: c.Log})
	if err != nil {
		return nil, err
	}
	return &Medium{server: opened, log: cmp.Or(c.Log, zap.NewNop())}, nil
}

// Addr is the host:port that stations join.
func (m *Medium) Addr() string { return m.server.Addr().String() }

// Serve runs the medium, once, until ctx is done or its scenario is over.
func (m *Medium) Serve(ctx context.Context) error {
	return errors.Join(m.server.Serve(ctx), m.endCapture())
}

// Close releases a medium that is not being served.
func (m *Medium) Close() error { return errors.Join(m.server.Close(), m.endCapture()) }

// Capture writes all that the air carries from now on to a file for Wireshark.
// The file is whole once [Medium.Serve] has returned, with an error if it is not.
func (m *Medium) Capture(path string) (err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed || m.capture != nil {
		return errors.New("a medium takes one capture, before it is closed")
	}
	if m.capture, err = pcap.Open(path, m.log); err == nil {
		m.server.Do(m.capture.Attach)
	}
	return err
}

func (m *Medium) endCapture() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.closed = true
	return m.capture.Close()
}
