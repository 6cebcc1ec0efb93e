// Package medium embeds the emulated shared medium in a Go program, such as an
// integration test. Stations reach it through package radio/emulated.
//
// Fields may be added to the structs here, so build them with field names.
package medium

import (
	"cmp"
	"context"
	"fmt"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/udpmedium"
	"github.com/learning-mac/lmac/internal/scenario"
)

// Config describes a medium. The zero value is an 11b medium on a free loopback port.
type Config struct {
	// Listen is a host:port. Anywhere but loopback needs a Key.
	Listen string
	// Key is a secret of at least 16 bytes that stations must share.
	Key []byte
	// PHY is "paper", "11b" or "11a".
	PHY string
	// Seed fixes which frames the links lose.
	Seed uint64
	// Log may be nil.
	Log *zap.Logger
}

// A Medium is one channel, paced to the wall clock. It is safe for concurrent use.
type Medium struct{ server *udpmedium.Server }

// Listen opens the medium's socket, which [Medium.Serve] or [Medium.Close] closes.
func Listen(c Config) (*Medium, error) {
	s := scenario.Default()
	if err := s.Set("phy", cmp.Or(c.PHY, "11b")); err != nil {
		return nil, err
	}
	s.Air.Seed = c.Seed
	opened, err := udpmedium.Listen(udpmedium.Config{Listen: cmp.Or(c.Listen, "127.0.0.1:0"), Secret: c.Key, Spec: &scenario.Spec{Air: s.Air}, Log: c.Log})
	if err != nil {
		return nil, err
	}
	return &Medium{opened}, nil
}

// Addr is the host:port that stations join.
func (m *Medium) Addr() string { return m.server.Addr().String() }

// Serve runs the medium, once, until ctx is done.
func (m *Medium) Serve(ctx context.Context) error { return m.server.Serve(ctx) }

// Close releases a medium that is not being served.
func (m *Medium) Close() error { return m.server.Close() }

// A Link is the way from one station to another. The zero value is perfect.
type Link struct {
	Down    bool    // the far end neither receives nor senses anything
	Loss    float64 // the chance of a frame error
	AckLoss float64 // the chance that a frame's acknowledgement does not come back
}

// SetLink sets one direction between two stations that are on the medium. The
// setting stays if they leave and come back.
func (m *Medium) SetLink(from, to string, l Link) error {
	if !(l.Loss >= 0 && l.Loss <= 1 && l.AckLoss >= 0 && l.AckLoss <= 1) {
		return fmt.Errorf("a loss of %v and an ack loss of %v: each must be from 0 to 1", l.Loss, l.AckLoss)
	}
	_, err := m.server.ChangeLinks(air.LinkChange{From: from, To: to, Down: &l.Down, Loss: &l.Loss, AckLoss: &l.AckLoss})
	return err
}
