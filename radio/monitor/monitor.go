// Package monitor is the radio for a real Wi-Fi card, on Linux.
//
// It puts the card in monitor mode and runs MAC slots of about a millisecond on
// top of the card's own CSMA, with acknowledgements in software. Stations need
// no leader and no shared clock. With [Config.Key], every frame is encrypted and
// authenticated, and replays are refused.
//
// The process needs CAP_NET_ADMIN and CAP_NET_RAW.
package monitor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/card/netdev"
	"github.com/learning-mac/lmac/internal/card/seal"
	"github.com/learning-mac/lmac/internal/card/softmac"
	"github.com/learning-mac/lmac/radio"
)

// Config describes a radio. A zero field takes the default beside it. Stations
// of one network must agree on Channel, Network, SlotTime and Key.
type Config struct {
	Interface string        // such as "wlan0"; required
	Channel   int           // at 2.4 or 5 GHz; 6
	Network   string        // keeps networks on one channel apart; "lmac"
	Rate      float64       // an 802.11a, b or g rate in Mb/s; 24
	SlotTime  time.Duration // an idle slot; 1 ms
	Burst     time.Duration // the air time that one frame of a plan stands for; a share by who is active
	// Key is the network's secret, of at least 16 random bytes. Without one, anyone
	// in range can read, forge and replay frames. It is a string so that a Config stays comparable.
	Key string
	// Force takes the interface even if that cuts it off from a network.
	Force bool
	// Log may be nil.
	Log *zap.Logger
}

const (
	// minMTU is the least that IPv4 hosts must accept.
	minMTU = 576
	// minWindow is DCF's on an OFDM card.
	minWindow = 16
)

// card is the part of [netdev.Card] that a radio uses.
type card interface {
	Take() error
	Verify() error
	MaxPacket() int
	Listen() (netdev.Port, error)
	Close() error
}

type monitorRadio struct {
	settings netdev.Settings
	link     radio.Link
	engine   softmac.Config
	log      *zap.Logger
	openCard func(netdev.Settings) (card, error)
	// watchEvery is how often the interface is read back, and mending tried.
	watchEvery time.Duration
	card       card

	mu        sync.Mutex
	port      netdev.Port // nil while the radio is down
	detail    string
	counters  softmac.Counters
	warning   softmac.Warning
	faults    uint64
	overflows uint64
}

// New checks c and makes a radio. The interface is not touched before Open,
// which fails at once if it is missing. Faults after that are ridden out.
func New(c Config) (radio.Radio, error) {
	if c.Interface == "" {
		return nil, errors.New("the monitor radio needs an interface, such as wlan0")
	}
	channel, rate, err := netdev.Tuning(c.Channel, c.Rate)
	if err != nil {
		return nil, err
	}
	timing, err := softmac.Timing{Slot: c.SlotTime, Burst: c.Burst, Rate: rate}.Resolve()
	if err != nil {
		return nil, err
	}
	engine := softmac.Config{Timing: timing, BSSID: softmac.BSSIDOf(cmp.Or(c.Network, softmac.DefaultNetwork))}
	if c.Key != "" {
		if engine.Key, err = seal.NewKey([]byte(c.Key), engine.BSSID); err != nil {
			return nil, err
		}
	}
	return &monitorRadio{
		settings:   netdev.Settings{Name: c.Interface, Channel: channel, Packet: softmac.Overhead(engine.Key != nil) + softmac.FullMTU, Force: c.Force},
		engine:     engine,
		log:        cmp.Or(c.Log, zap.NewNop()).With(zap.String("interface", c.Interface)),
		openCard:   func(s netdev.Settings) (card, error) { return netdev.Open(s) },
		watchEvery: 500 * time.Millisecond,
		detail:     "not open",
	}, nil
}

func (r *monitorRadio) Open(_ context.Context, id radio.Identity) (radio.Link, error) {
	c, err := r.openCard(r.settings)
	if err != nil {
		return radio.Link{}, err
	}
	r.card, r.engine.Addr = c, id.Addr
	if err := r.attach(); err != nil {
		return radio.Link{}, err
	}
	mtu := min(softmac.FullMTU, c.MaxPacket()-softmac.Overhead(r.engine.Key != nil))
	if mtu < minMTU {
		return radio.Link{}, fmt.Errorf("%s only carries payloads of %d bytes: raise its MTU", r.settings.Name, mtu)
	}
	if r.engine.Key == nil {
		r.log.Warn("the network is open: anyone in range can read, forge and replay its frames. Give every station the same --key-file")
	}
	r.link = radio.Link{MTU: mtu, MinWindow: minWindow, IP: id.IP, Lookahead: softmac.Window}
	return r.link, nil
}

// attach takes the interface and opens a port on it.
func (r *monitorRadio) attach() error {
	if err := r.card.Take(); err != nil {
		return err
	}
	port, err := r.card.Listen()
	if err != nil {
		return err
	}
	r.log.Info("in monitor mode", zap.Stringer("on", r.settings.Channel), zap.Stringer("bssid", r.engine.BSSID),
		zap.Stringer("bitrate", r.engine.Rate), zap.Duration("slot_time", r.engine.Slot), zap.Bool("encrypted", r.engine.Key != nil))
	r.mu.Lock()
	defer r.mu.Unlock()
	r.port, r.detail = port, ""
	return nil
}

// detach closes the port, if there is one, and records why the radio is down.
func (r *monitorRadio) detach(why string) error {
	r.mu.Lock()
	port := r.port
	if port != nil {
		r.overflows += port.Overflows()
	}
	r.port, r.detail = nil, why
	r.mu.Unlock()
	if port == nil {
		return nil
	}
	return port.Close()
}

func (r *monitorRadio) Wake() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.port != nil {
		r.port.Interrupt()
	}
}

func (r *monitorRadio) Status() radio.Status {
	r.mu.Lock()
	defer r.mu.Unlock()
	s := radio.Status{Up: r.port != nil, Detail: r.detail, Counters: r.counters.ByName()}
	if s.Up {
		r.overflows += r.port.Overflows()
		s.Detail = r.warning.String()
	}
	s.Counters["interface_faults"], s.Counters["dropped_socket_full"] = r.faults, r.overflows
	return s
}

func (r *monitorRadio) Close() error {
	err := r.detach("closed")
	if r.card != nil {
		err = errors.Join(err, r.card.Close())
		r.card = nil
	}
	return err
}
