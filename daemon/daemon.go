// Package daemon runs one station: its queue, retries, duplicate filter and MAC
// on any radio, with frames from a TAP interface, from built-in traffic or from
// the program that embeds it.
//
// Fields may be added to the structs here, so build them with field names.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/internal/emu/ipam"
	"github.com/learning-mac/lmac/internal/sys/tap"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A Daemon is one station. Its methods are safe for concurrent use.
type Daemon struct {
	config Config
	setup  station.Config
	ready  chan struct{}
	begun  atomic.Bool

	mu        sync.Mutex
	ended     bool
	core      *station.Station // nil until the radio is open
	tap       *tap.Interface   // nil if there is none
	link      radio.Link
	abilities attachment.Abilities
	addr      radio.Addr
	ips       []netip.Prefix       // those that it was given
	state     tap.State            // as last seen
	described attachment.Interface // as last told to the radio
	kernel    kernelDrops
	warned    struct{ ofLength, ofRadio bool }
	watch     watch
	frame     []byte        // the last one received, as Ethernet
	unread    chan []byte   // for Receive; nil if there is none
	room      chan struct{} // closed when the queue may have shrunk; nil while nobody waits
}

// New checks the configuration. Nothing happens until [Daemon.Run].
func New(c Config) (*Daemon, error) {
	if c.CustomMAC != nil {
		c.MAC.Name = cmp.Or(c.MAC.Name, "custom")
	}
	c.Log, c.MAC.Name = cmp.Or(c.Log, zap.NewNop()), cmp.Or(c.MAC.Name, macimpl.Auto)
	setup, err := c.station()
	if err != nil {
		return nil, err
	}
	d := &Daemon{config: c, setup: setup, addr: setup.Addr, ready: make(chan struct{})}
	if c.Receive != nil {
		d.unread = make(chan []byte, maxUnread)
	}
	return d, nil
}

// Ready is closed once the station is on the air and its interface is up. If
// [Daemon.Run] fails first it never is, so wait for either.
func (d *Daemon) Ready() <-chan struct{} { return d.ready }

// Run runs the station, once, until ctx is done or the air ends, which both
// return nil. It then removes the interface, if it made it, and closes the radio.
func (d *Daemon) Run(ctx context.Context) (err error) {
	if d.begun.Swap(true) {
		return errors.New("a daemon runs only once: make a new one, with a new radio")
	}
	c := &d.config
	defer d.startReceiving()()
	defer func() {
		d.mu.Lock()
		d.ended = true
		d.wakeSenders()
		d.mu.Unlock()
		err = errors.Join(err, c.Radio.Close())
	}()
	var device *tap.Interface
	if c.TAP != "" {
		if device, err = tap.Open(c.TAP, c.Netns, d.setup.Addr); err != nil {
			return err
		}
		defer d.removeTAP(device)
	}
	if err := d.attach(ctx, device); err != nil {
		if ctx.Err() != nil {
			return nil
		}
		return err
	}
	close(d.ready)
	c.Log.Info("station is up", zap.String("name", c.Name), zap.String("mac", c.MAC.Name),
		zap.Stringer("address", d.setup.Addr), zap.Stringers("ips", d.ips))

	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		defer d.removeTAP(device) // which ends the other two
		return c.Radio.Run(ctx, (*host)(d))
	})
	if device != nil {
		group.Go(func() error { return d.readTAP(device) })
		group.Go(func() error { device.Watch(d.followTAP); return nil })
	}
	return group.Wait()
}

// attach opens the radio. Fixed addresses are there before that, so that
// programs can bind to them while the medium is still to come.
func (d *Daemon) attach(ctx context.Context, device *tap.Interface) error {
	c := &d.config
	ips := slices.Clone(c.IPs)
	for i, ip := range ips {
		if ipam.IsNetwork(ip) {
			ips[i] = ipam.ForName(ip, c.Name)
		}
	}
	id := radio.Identity{Name: c.Name, Addr: d.setup.Addr, MAC: c.MAC.Name}
	if len(ips) > 0 {
		id.IP, id.AnyIP = ips[0], ipam.IsNetwork(c.IPs[0])
	}
	if device != nil {
		if err := device.Up(ethernetMTU, slices.DeleteFunc(slices.Clone(c.IPs), ipam.IsNetwork)); err != nil {
			return err
		}
	}
	link, err := c.Radio.Open(ctx, id)
	if err != nil {
		return err
	}
	if id.AnyIP {
		ips[0] = cmp.Or(link.IP, id.IP)
	}
	if t := d.setup.Traffic; t.Pattern != station.None && t.Payload > link.MTU {
		return fmt.Errorf("payload: %d must be at most this radio's %d", t.Payload, link.MTU)
	}
	if device != nil {
		device.SetCarrier(true)
		if err := device.Up(min(ethernetMTU, link.MTU), ips); err != nil {
			return err
		}
	}
	var abilities attachment.Abilities
	if r, ok := c.Radio.(attachment.Radio); ok {
		abilities = r.Abilities()
	}
	core, err := d.newCore(link, abilities)
	if err != nil {
		return err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.core, d.tap, d.link, d.ips = core, device, link, ips
	d.abilities, core.Overtaking = abilities, abilities.Overtaking
	if device != nil {
		d.kernel.counted = device.Overruns() // from before the station was on the air
	}
	d.wakeSenders()
	return nil
}

// setupFor fits the station to an air.
func (d *Daemon) setupFor(link radio.Link, abilities attachment.Abilities) station.Config {
	setup := d.setup
	setup.PHY, setup.Setup = abilities.PHY, abilities.Setup
	setup.MAC.MinWindow, setup.Lookahead = cmp.Or(setup.MAC.MinWindow, link.MinWindow), link.Lookahead
	return setup
}

func (d *Daemon) newCore(link radio.Link, abilities attachment.Abilities) (core *station.Station, err error) {
	setup, born := d.setupFor(link, abilities), time.Now()
	setup.Clock = func() time.Duration { return time.Since(born) }
	if d.config.CustomMAC != nil {
		core = station.WithMAC(setup, d.config.CustomMAC)
	} else if core, err = station.New(setup); err != nil {
		return nil, err
	}
	core.StartSeqAt(rand.Uint32())
	return core, nil
}

// retuneMAC starts a built-in MAC afresh on an air with another PHY. It needs the lock.
func (d *Daemon) retuneMAC(link radio.Link, abilities attachment.Abilities) {
	if d.config.CustomMAC != nil {
		return
	}
	mac, err := station.NewMAC(d.setupFor(link, abilities))
	if err != nil {
		d.config.Log.Warn("the MAC keeps its old settings", zap.Error(err))
		return
	}
	d.core.ReplaceMAC(mac)
}
