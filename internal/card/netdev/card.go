// Package netdev looks after a Linux wireless interface: it puts it in monitor
// mode on a channel, keeps it there, gives it back, and carries its packets.
package netdev

import (
	"errors"
	"fmt"
	"io"
	"net"

	"github.com/mdlayher/wifi"
	"golang.org/x/sys/unix"
)

// ethernetHeader is how much longer than the MTU a write may be.
const ethernetHeader = 14

// Settings say what a [Card] is wanted for.
type Settings struct {
	Name    string
	Channel Channel
	Packet  int  // the longest packet to inject, which the MTU is raised for
	Force   bool // take the interface even if it is in a network
}

// A Card is the exclusive use of one interface. It is not safe for concurrent use.
type Card struct {
	want   Settings
	kernel *kernel
	lock   io.Closer
	before *State // as it was found; nil until something may have changed
	taken  State
}

// Open reserves the interface's name, and changes nothing yet.
func Open(want Settings) (*Card, error) {
	if err := Privileges(); err != nil {
		return nil, err
	}
	// An abstract socket is a lock that is per network namespace, as interface
	// names are, and that a crash releases.
	lock, err := net.ListenPacket("unixgram", "@lmac/wlan/"+want.Name)
	if errors.Is(err, unix.EADDRINUSE) {
		return nil, fmt.Errorf("%s is in use by another lmac: stop that one first", want.Name)
	} else if err != nil {
		return nil, fmt.Errorf("reserve %s: %w", want.Name, err)
	}
	k, err := dialKernel()
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", want.Name, err), lock.Close())
	}
	return &Card{want: want, kernel: k, lock: lock}, nil
}

// State reads how the interface is now.
func (c *Card) State() (State, error) { return c.kernel.state(c.want.Name) }

// Abilities reads what the card behind the interface can do.
func (c *Card) Abilities(s State) (Abilities, error) { return c.kernel.abilities(s) }

// Take sets monitor mode and the channel, and reads them back. Call it again to
// mend whatever [Card.Verify] has found.
func (c *Card) Take() error {
	s, err := c.State()
	if err != nil {
		return err
	}
	can, err := c.Abilities(s)
	if err != nil {
		return err
	}
	for _, err := range []error{s.Available(c.want.Force), Unblocked(s.Name), can.Monitor(), can.Send(c.want.Channel)} {
		if err != nil {
			return err
		}
	}
	if c.before == nil || c.before.index != s.index { // new, or plugged in anew
		c.before = &s
	}
	wanted := s
	wanted.mode, wanted.up, wanted.Frequency = wifi.InterfaceTypeMonitor, true, c.want.Channel.Frequency()
	if err := c.kernel.apply(s, wanted); err != nil {
		return err
	}
	if mtu := c.want.Packet - ethernetHeader; s.mtu < mtu {
		_ = c.kernel.setMTU(s, mtu) // MaxPacket tells the truth if the driver refuses
	}
	if c.taken, err = c.State(); err != nil {
		return err
	}
	return c.taken.differs(c.taken, c.want.Channel)
}

// MaxPacket is the longest packet that the taken interface injects.
func (c *Card) MaxPacket() int { return c.taken.mtu + ethernetHeader }

// Verify says how the interface is no longer as Take left it.
func (c *Card) Verify() error {
	s, err := c.State()
	if err != nil {
		return err
	}
	return s.differs(c.taken, c.want.Channel)
}

// Listen opens a socket on the taken interface.
func (c *Card) Listen() (Port, error) { return listen(c.want.Name, c.taken.index) }

// Close puts the interface back as it was found. One that has gone, or that
// something else has joined to a network, is left alone.
func (c *Card) Close() error {
	var restoreErr error
	if s, err := c.State(); err == nil && c.before != nil && s.index == c.before.index && !s.inNetwork {
		restoreErr = errors.Join(c.kernel.setMTU(s, c.before.mtu), c.kernel.apply(s, *c.before))
	}
	if restoreErr != nil {
		restoreErr = fmt.Errorf("restore %s: %w", c.want.Name, restoreErr)
	}
	return errors.Join(restoreErr, c.kernel.close(), c.lock.Close())
}
