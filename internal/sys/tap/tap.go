// Package tap gives a station its TAP interface. One that it makes lasts as long
// as it is held open, so that even a killed daemon leaves none behind. One that
// it adopts is persistent, and its owner may move and rename it at any time.
package tap

import (
	"errors"
	"net/netip"
	"strconv"
	"strings"

	"github.com/learning-mac/lmac/radio"
)

// A State is what the interface's user may change.
type State struct {
	Name        string
	Addr        radio.Addr
	Promiscuous bool // also under a bridge or a macvlan
	MTU         int
	IPs         []netip.Prefix // all but link-local ones, IPv4 first
}

// CheckName refuses what is neither an interface's name to Linux, nor fd:N.
func CheckName(name string) error {
	if _, ok := inherited(name); ok {
		return nil
	}
	if name == "" || len(name) > 15 || strings.ContainsAny(name, "/:% \t\n") {
		return errors.New("must be 1 to 15 characters without spaces, slashes, colons or percent signs, such as lmac0")
	}
	return nil
}

// inherited reads fd:N, which stands for the interface that descriptor N is attached to.
func inherited(name string) (fd int, ok bool) {
	const stderr = 2
	number, found := strings.CutPrefix(name, "fd:")
	fd, err := strconv.Atoi(number)
	return fd, found && err == nil && fd > stderr
}
