//go:build !linux

package tap

import (
	"errors"
	"io"
	"net/netip"

	"github.com/learning-mac/lmac/radio"
)

// An Interface cannot be opened on this system. See the Linux one for its methods.
type Interface struct{ methods }

type methods interface {
	io.Closer
	Read(take func(frame []byte)) error
	Write(frame []byte)
	Flush() (refused uint64)
	Up(mtu int, ips []netip.Prefix) error
	Overruns() uint64
	Watch(func(State))
	SetAddr(radio.Addr) error
	SetMTU(int) error
	ReplaceIP(old, next netip.Prefix) error
	SetCarrier(bool)
}

// Open fails.
func Open(string, string, radio.Addr) (*Interface, error) {
	return nil, errors.New("a TAP interface needs Linux: here, use package lmactest, or the daemon's Send and Receive")
}
